"""Seeded small models, and what a tool has made of one. The tools' own interpreters import this: no dependencies."""

import random
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

PLAIN_NAMES = [f"x{column}" for column in range(9)]
INDEXED_NAMES = [f"make[{item},{day}]" for item in ("chairs", "tables", "lamps") for day in (1, 2, 3)]
AWKWARD_NAMES = ["st", "bin", "gen", "name", "value", "e1", "a_rather_long_name_of_more_than_thirty_letters", "C", "Rg"]


@dataclass
class Column:
    name: str
    cost: float
    lower: float
    upper: float
    is_integer: bool


@dataclass
class Row:
    name: str
    terms: dict[int, float]
    lower: float
    upper: float


@dataclass
class Seeded:
    maximize: bool
    constant: float
    columns: list[Column]
    rows: list[Row]
    # Only the tools that have logical constraints get a model with these.
    indicators: list[tuple[int, int, Row]] = field(default_factory=list)  # a binary, its value, a row with one side
    sos: list[tuple[int, list[int]]] = field(default_factory=list)
    semicontinuous: list[int] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def has_logic(self) -> bool:
        return bool(self.indicators or self.sos or self.semicontinuous)


@dataclass
class ModelFile:
    label: str
    path: str
    names: list[str]  # of the seeded columns, in this file
    negates: bool = False  # it minimises the negated objective of a maximisation
    drops_sense: bool = False  # it minimises the same objective
    drops_constant: bool = False
    keeps_constant: bool = False  # as it is, though it negates the costs


@dataclass
class SolutionFile:
    label: str
    path: str
    models: list[str]  # the labels of the model files that it goes with; all if empty
    digits: int  # that the layout keeps


@dataclass
class Written:
    """What one tool has written for one model, into the working folder."""

    version: str
    objective: float | None = None  # the tool's own optimum; None if it found no point
    models: list[ModelFile] = field(default_factory=list)
    solutions: list[SolutionFile] = field(default_factory=list)

    def model(self, label: str, path: str, names: list[str], **changes: bool) -> str:
        self.models.append(ModelFile(label, path, names, **changes))
        return path

    def solution(self, label: str, path: str, *models: str, digits: int = 12) -> str:
        self.solutions.append(SolutionFile(label, path, list(models), digits))
        return path

    def text(self, label: str, path: str, text: str, *models: str, digits: int = 12) -> None:
        Path(self.solution(label, path, *models, digits=digits)).write_text(text)


def seeded(seed: int, with_logic: bool = False) -> Seeded:
    """Every kind of bound and row. The names, sense, constant and feasibility take turns."""
    numbers = random.Random(seed)
    kinds = [
        (0, 1, True, 1),  # the bounds, integrality and a value that is feasible
        (0, inf, True, 3),
        (-4, 6, True, -2),
        (0, inf, False, 2.5),
        (-inf, inf, False, -1.25),
        (-inf, -0.5, False, -3),
        (1.5, 8, False, 4),
        (2, 2, False, 2),
        (0, 3, True, 0),  # in no row and without a cost
    ]
    names = (PLAIN_NAMES, INDEXED_NAMES, AWKWARD_NAMES)[seed % 3]
    columns = [Column(name, numbers.randint(-40, 40) / 4, *kind[:3]) for name, kind in zip(names, kinds, strict=True)]
    columns[-1].cost = 0

    def row(name: str, chosen: list[int], below: float, above: float) -> Row:
        terms = {column: numbers.choice([-1, 1]) * numbers.choice([1, 1, 2, 3, 0.7, 12.5]) for column in chosen}
        activity = sum(value * kinds[column][3] for column, value in terms.items())
        return Row(name, terms, round(activity - below, 6), round(activity + above, 6))

    def some() -> list[int]:
        return sorted(numbers.sample(range(8), 4))

    rows = [row("most", some(), inf, 3.5), row("least", some(), 2, inf), row("exact", [0, 2, 4, 6, 7], 0, 0)]
    # These keep the columns without bounds finite.
    rows += [row(f"range{column}", [column % 3, column] if column > 1 else [1, 2], 7, 9.5) for column in (1, 3, 5)]
    if seed % 7 == 6:
        rows.append(Row("never", {0: 2, 2: 2}, 3, 3))
    model = Seeded(seed % 2 == 1, 0 if seed % 4 < 2 else numbers.randint(1, 80) / 4 - 10.125, columns, rows)
    if with_logic:
        model.indicators = [(0, 1, row("on", [1, 3], inf, 0.5)), (0, 0, row("off", [2, 6], 0.5, inf))]
        columns += [Column(f"s{place}", numbers.choice([-3, -2, 2, 3]), 0, 4, False) for place in range(6)]
        model.sos, model.semicontinuous = [(1, [9, 10]), (2, [11, 12, 13])], [14]
        columns[14].lower = 2
        rows.append(Row("sets", dict.fromkeys(range(9, 15), 1), 1, inf))
    return model

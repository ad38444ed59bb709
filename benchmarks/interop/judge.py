"""Holds our reading of what a tool has written against the seeded model and the tool's own optimum."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, isclose
from pathlib import Path

import highspy
import numpy as np

from benchmarks.interop.models import ModelFile, Seeded, SolutionFile, Written
from milpround_cli import InputError, Model, model_from_arrays, read_model, solve_model, verify_solution
from milpround_cli.formats.solutions.spellings import Spellings

_DIRECTIONS = 6  # random objectives, whose optima show a wrong bound, side or integrality


def optimum(model: Model, cost: np.ndarray) -> float:
    """The least value by HiGHS, which gets arrays and so reads no file: inf if there is no point."""
    highs, (starts, rows, values) = highspy.Highs(), model.matrix.by_column
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
        highs.setOptionValue(option, value)
    highs.addRows(model.matrix.row_count, model.row_lower, model.row_upper, 0, [], [], [])
    highs.addCols(len(cost), cost, model.lower, model.upper, len(values), starts[:-1], rows, values)
    for column in np.flatnonzero(model.is_integer).tolist():
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    highs.run()
    status = highs.getModelStatus().name
    return highs.getObjectiveValue() if status == "kOptimal" else inf if status == "kInfeasible" else -inf


def as_model(seeded: Seeded) -> Model:
    columns, rows = seeded.columns, seeded.rows
    return model_from_arrays(
        [one.cost for one in columns],
        [[row.terms.get(column, 0) for column in range(len(columns))] for row in rows],
        [row.lower for row in rows],
        [row.upper for row in rows],
        lower=[one.lower for one in columns],
        upper=[one.upper for one in columns],
        integer=[one.is_integer for one in columns],
    )


def _agree(ours: float | None, theirs: float | None, tolerance: float = 1e-5) -> bool:
    return ours == theirs or (
        None not in (ours, theirs) and isclose(ours, theirs, rel_tol=tolerance, abs_tol=tolerance)
    )


class Case:
    """One seeded model as one tool has written it."""

    def __init__(self, seeded: Seeded, written: Written, folder: Path) -> None:
        self._seeded, self._written, self._folder = seeded, written, folder
        self._directions = np.random.default_rng(0).integers(-9, 10, (_DIRECTIONS, len(seeded.columns))).astype(float)
        self._directions[:, 8] = 0  # writers may drop the unused column
        original = as_model(seeded)
        self._optima = [optimum(original, direction) for direction in self._directions]

    def findings(self) -> Iterator[tuple[str, str, str | None]]:
        """For each model file, and each solution file on it: which of the two, its label, and what is wrong."""
        for file in self._written.models:
            try:
                model = read_model(self._folder / file.path)
            except InputError as error:
                yield "model", file.label, str(error)
                continue
            fault = self._fault_of_model(file, model)
            yield "model", file.label, fault and f"{self._folder / file.path}: {fault}"
            for solution in self._written.solutions:
                if not fault and (file.label in solution.models or not solution.models):
                    wrong = self._fault_of_solution(solution, file, model)
                    yield (
                        "solution",
                        solution.label,
                        wrong and f"{self._folder / solution.path} on {file.path}: {wrong}",
                    )

    def _objective(self, file: ModelFile) -> float | None:
        """The tool's optimum, after what the tool is known to lose in this format."""
        if self._written.objective is None:
            return None
        sign, constant = -1 if file.negates and self._seeded.maximize else 1, self._seeded.constant
        value = sign * (self._written.objective - constant)
        return value if file.drops_constant else value + constant * (1 if file.keeps_constant else sign)

    def _fault_of_model(self, file: ModelFile, model: Model) -> str | None:
        if model.maximize != (self._seeded.maximize and not file.negates and not file.drops_sense):
            return "the sense differs"
        if self._seeded.has_logic:
            ours = solve_model(model, time_limit=10, gap=0).objective
        else:
            sign = -1 if file.drops_sense and self._seeded.maximize else model.sign
            least = optimum(model, sign * model.cost)
            ours = None if least == inf else sign * least + model.constant
        if not _agree(ours, self._objective(file)):
            return f"its optimum is {ours} here and {self._objective(file)} there"
        return None if self._seeded.has_logic else self._fault_of_points(file, model)

    def _fault_of_points(self, file: ModelFile, model: Model) -> str | None:
        spellings = Spellings(model.column_names, None)
        places = [spellings.columns(name.encode()) for name in file.names]
        for direction, expected in zip(self._directions, self._optima, strict=True):
            cost = np.zeros(len(model.cost))
            for name, found, weight in zip(file.names, places, direction, strict=True):
                if weight and len(found) != 1:
                    return f"it has no column {name!r}"
                cost[found] = weight
            if not _agree(ours := optimum(model, cost), expected):
                return f"for the costs {direction.tolist()} its optimum is {ours}, and the seeded model's {expected}"
        return None

    def _fault_of_solution(self, solution: SolutionFile, file: ModelFile, model: Model) -> str | None:
        # Values reach 100 and coefficients 10, so a row loses three or four of the digits that the layout keeps.
        tolerance, path = max(1e-6, 10.0 ** (3 - solution.digits) * 2), self._folder / solution.path
        expected = self._objective(file)
        try:
            verdict = verify_solution(model, path, tolerance=tolerance)
        except InputError as error:
            return error.cause
        if expected is None:
            return "it passes, though the tool found no point" if verdict.status == "feasible" else None
        if verdict.status != "feasible" or not _agree(verdict.objective, expected, max(1e-5, tolerance / 100)):
            return (
                f"{verdict.status} at {verdict.objective}, not {expected}: {verdict.reason or verdict.violations[:2]}"
            )
        # No column that is filled in may pass the point on a model whose rows have moved away from it.
        moved = replace(model, row_lower=model.row_lower + 1000, row_upper=model.row_upper + 1000)
        return "it passes on another model" if verify_solution(moved, path).status == "feasible" else None

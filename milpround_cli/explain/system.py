"""Some constraints of a model, with the columns that they use. Logical constraints are numbered after the rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from milpround_cli.core.model import Decimals, Model, Problem
from milpround_cli.core.records import dataclass
from milpround_cli.core.results import Proof
from milpround_cli.core.sparse import Floats, Indices, Mask, Matrix
from milpround_cli.explain.results import Shortfall
from milpround_cli.formats.solutions.points import solution_from_point
from milpround_cli.formats.text.decimals import only_where, taken
from milpround_cli.lp.scaling import LARGEST_ENTRY
from milpround_cli.proof.lagrangian import EPSILON
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.verify import Verdict, verify


@dataclass(frozen=True, eq=False)
class System:
    model: Model
    tolerance: str
    constraints: Indices  # their numbers in the whole model
    columns: Indices

    @classmethod
    def whole(cls, model: Model, tolerance: str) -> "System":
        count = model.matrix.row_count + len(model.logic)
        return cls(model, tolerance, np.arange(count, dtype=np.int32), np.arange(len(model.cost), dtype=np.int32))

    @property
    def size(self) -> int:
        return len(self.constraints)

    @property
    def row_count(self) -> int:
        return self.model.matrix.row_count

    @property
    def nonzeros(self) -> int:
        return self.model.matrix.nonzeros

    @property
    def is_linear_program(self) -> bool:
        return not self.model.logic and not self.model.is_integer.any()

    @cached_property
    def tolerant(self) -> Tolerant:
        cost = np.zeros(len(self.columns))
        return Tolerant(replace(self.model, cost=cost, constant=0.0), float(self.tolerance))

    @property
    def problem(self) -> Problem:
        """The rows and bounds with no objective, rounded inward where all their columns are integer."""
        return self.tolerant.snapped

    @property
    def widened(self) -> Problem:
        """The same, but it holds every point with whole integers that the verifier passes."""
        return self.tolerant.widened

    @cached_property
    def magnitudes(self) -> Matrix:
        return self.model.matrix.magnitudes()

    @cached_property
    def row_norms(self) -> Floats:
        """The largest coefficient of each row, or 1 for an empty row."""
        norms = np.zeros(self.row_count)
        np.maximum.at(norms, self.magnitudes.by_column.indices, self.magnitudes.by_column.values)
        return np.where(norms > 0, norms, 1.0)

    @cached_property
    def row_lengths(self) -> Indices:
        return np.bincount(self.model.matrix.by_column.indices, minlength=self.row_count).astype(np.int32)

    @cached_property
    def is_in_logic(self) -> Mask:
        """By column."""
        is_used = np.zeros(len(self.columns), dtype=bool)
        is_used[[column for constraint in self.model.logic for column in constraint.columns]] = True
        return is_used

    @cached_property
    def budget(self) -> tuple[int, Floats] | None:
        """The longest inequality, which in a conflict is mostly the hardest, and an objective that seeks room in it."""
        signs = np.isfinite(self.problem.row_upper).astype(np.float64) - np.isfinite(self.problem.row_lower)
        if not signs.any():
            return None
        row = int(np.argmax((1 + self.row_lengths) * np.abs(signs)))
        return row, self.model.matrix.transposed_times(np.where(np.arange(self.row_count) == row, signs, 0.0))

    @cached_property
    def suits_floats(self) -> bool:
        """Whether a verdict that was reached within tolerances is worth going on with."""
        return bool(np.all(self.magnitudes.by_column.values <= LARGEST_ENTRY))

    def everything(self) -> Mask:
        return np.ones(self.size, dtype=bool)

    def with_logic_left_out(self, rows: Mask) -> Mask:
        return np.concatenate([rows, np.zeros(len(self.model.logic), dtype=bool)])

    def places_of(self, part: "System") -> Indices:
        """Where the columns of a part of this system stand in this one."""
        return np.searchsorted(self.columns, part.columns).astype(np.int32)

    def constraints_in(self, other: "System") -> Mask:
        return _among(self.constraints, other.constraints)

    def columns_in(self, other: "System") -> Mask:
        return _among(self.columns, other.columns)

    def select(self, kept: Mask, also: Mask | None = None) -> "System":
        """The kept constraints, with their columns and `also` these."""
        model, rows = self.model, kept[: self.row_count]
        logic = [model.logic[place] for place in np.flatnonzero(kept[self.row_count :])]
        is_used = self.magnitudes.transposed_times(rows.astype(np.float64)) > 0
        is_used[[column for constraint in logic for column in constraint.columns]] = True
        if also is not None:
            is_used |= also
        if logic:
            from milpround_cli.core.logic import renumbered

            places = np.cumsum(is_used) - 1
            logic = [renumbered(constraint, lambda column: int(places[column])) for constraint in logic]
        part = Model(
            model.name,
            False,
            np.zeros(np.count_nonzero(is_used)),
            0.0,
            model.matrix.select(rows, is_used),
            model.row_lower[rows],
            model.row_upper[rows],
            model.lower[is_used],
            model.upper[is_used],
            model.is_integer[is_used],
            _ChosenNames(model.row_names, rows),
            _ChosenNames(model.column_names, is_used),
            _chosen_decimals(model, rows, is_used),
            logic=tuple(logic),
        )
        return System(part, self.tolerance, self.constraints[kept], self.columns[is_used])

    def part_like(self, part: "System") -> "System":
        """The constraints and columns of a part, with the limits and the integrality that they have here."""
        return self.select(self.constraints_in(part), self.columns_in(part))

    def with_cost(self, cost: Floats) -> "System":
        model = self.model
        decimals = replace(model.decimals, cost={}, constant=None)
        return replace(self, model=replace(model, maximize=False, cost=cost, constant=0.0, decimals=decimals))

    def with_limits(self, **limits: Floats) -> "System":
        """With other `row_lower`, `row_upper`, `lower` or `upper`."""
        model = self.model
        decimals: dict[str, Any] = {
            name: only_where(getattr(model.decimals, name), values == getattr(model, name))
            for name, values in limits.items()
        }
        changes: dict[str, Any] = {**limits, "decimals": replace(model.decimals, **decimals)}
        return replace(self, model=replace(model, **changes))

    def inside(self, point: Floats) -> Floats:
        """With whole integers. A value that misses a bound by the tolerance or more moves onto it."""
        box, wide = self.problem, self.widened
        point = box.rounded(np.nan_to_num(point))
        nearest = np.clip(point, box.lower, box.upper)
        is_crossed = box.lower > box.upper
        nearest[is_crossed] = (box.lower[is_crossed] + box.upper[is_crossed]) / 2
        return np.where((wide.lower < point) & (point < wide.upper), point, nearest)

    def verdict(self, point: Floats, limit: int = 1) -> Verdict:
        return verify(self.model, solution_from_point(self.model, point), tolerance=self.tolerance, limit=limit)

    def violated(self, point: Floats) -> Mask | None:
        """The constraints that the verifier would fault at a point with whole integers; None if it faults a bound."""
        model, slack = self.model, float(self.tolerance)
        if not model.logic:
            # Floats decide unless a miss is within their error of the tolerance.
            activities, sizes = model.matrix.times(point), np.abs(point)
            misses = np.maximum(model.row_lower - activities, activities - model.row_upper) - slack
            errors = (self.row_lengths + 4) * EPSILON * (self.magnitudes.times(sizes) + slack)
            outside = np.maximum(model.lower - point, point - model.upper) + 4 * EPSILON * (sizes + slack)
            if np.all(np.abs(misses) > errors) and np.all(outside < slack):
                return misses > 0
        is_violated = np.zeros(self.size, dtype=bool)
        for violation in self.verdict(point, self.size + 1).violations:
            numbers = self._numbers.get((violation.kind, violation.name))
            if numbers is None:
                return None
            is_violated[numbers] = True
        return is_violated

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], list[int]]:
        labels = [("row", name) for name in self.model.row_names]
        numbers: dict[tuple[str, str], list[int]] = {}
        for number, label in enumerate(labels + [(one.kind, one.name) for one in self.model.logic]):
            numbers.setdefault(label, []).append(number)
        return numbers


def _among(numbers: Indices, others: Indices) -> Mask:
    # The other kind imports NumPy's masked arrays, which takes longer than many a conflict.
    return np.isin(numbers, others, kind="table")


def without_rows(problem: Problem, kept: Mask) -> Problem:
    """The same matrix, with no sides on the rows that are not kept."""
    rows = kept[: problem.row_count]
    row_lower, row_upper = np.where(rows, problem.row_lower, -np.inf), np.where(rows, problem.row_upper, np.inf)
    return replace(problem, row_lower=row_lower, row_upper=row_upper)


class _ChosenNames(Sequence[str]):
    """Most systems are never asked for a name."""

    def __init__(self, names: Sequence[str], is_chosen: Mask) -> None:
        self._names: Sequence[str] = names
        self._places: Any = np.flatnonzero(is_chosen)
        if isinstance(names, _ChosenNames):
            self._names, self._places = names._names, names._places[is_chosen]

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._names[place] for place in self._places[index].tolist()]
        return self._names[int(self._places[index])]

    def __iter__(self) -> Iterator[str]:
        if 2 * len(self) < len(self._names):
            return iter(self[:])
        return map(list(self._names).__getitem__, self._places.tolist())


def _chosen_decimals(model: Model, rows: Mask, columns: Mask) -> Decimals:
    decimals, matrix = model.decimals, model.matrix
    entries = rows[matrix.by_column.indices]
    return Decimals(
        entries=taken(decimals.entries, entries),
        row_lower=taken(decimals.row_lower, rows),
        row_upper=taken(decimals.row_upper, rows),
        lower=taken(decimals.lower, columns),
        upper=taken(decimals.upper, columns),
    )


@dataclass(frozen=True, eq=False)
class Refutation:
    """Why the constraints of `system` leave no point.

    A `farkas_certificate` with `multipliers` has been checked only in plain floats so far.
    """

    system: System
    proof: Proof
    multipliers: Floats | None = None
    certificate: str | None = None
    has_minimal_bounds: bool = False
    has_minimal_integers: bool = False

    @property
    def is_mere_word(self) -> bool:
        """Whether it rests on a search in floats, which leaves nothing to check."""
        return self.proof in ("highs", "unchecked_search")


class SmallConflict(NamedTuple):
    refutation: Refutation
    is_irreducible: bool = False
    is_certified: bool = False  # if not, its sum may yet pass a check
    shortfall: Shortfall | None = None

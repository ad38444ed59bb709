"""By how much a point violates rows, bounds and integrality.

Floats give each violation as an interval that is sure to hold it. Only what that leaves open is computed exactly.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from fractions import Fraction
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.formats.solutions.points import Solution
from milpround_cli.formats.text._numbers import ExactView
from milpround_cli.formats.text.decimals import Listed
from milpround_cli.formats.text.slices import slices
from milpround_cli.verify import _rows
from milpround_cli.verify.rules import Rule

# Several times the relative error of one conversion or operation, and the same for numbers near zero.
_ROUNDING = 2.0**-50
_TINY = 1e-300


@dataclass(frozen=True)
class Violation:
    kind: str  # row, bound, integrality, or a kind of logical constraint
    name: str
    amount: float


@dataclass(frozen=True)
class Findings:
    max_violation: float  # even if it is allowed
    count: int  # of the violations that are not allowed
    worst: list[Violation]


@dataclass(frozen=True, eq=False)
class Screening:
    """The items that may miss at all. Each one's miss lies from `least` to `most`."""

    items: Indices
    least: Floats
    most: Floats
    is_violated: Mask  # for certain
    is_open: Mask


_NO_MISS = Screening(np.zeros(0, np.int32), np.zeros(0), np.zeros(0), np.zeros(0, np.bool_), np.zeros(0, np.bool_))


class Checkable(Protocol):
    """One kind of constraint at one point."""

    def holds(self, rule: Rule) -> bool: ...

    def findings(self, rule: Rule, limit: int) -> Findings:
        """At most `limit` violations are named."""


class Check(ABC):
    """A `Checkable` that screens in floats first."""

    kind: str

    def __init__(self, model: Model, solution: Solution, deadline: Deadline | None) -> None:
        self._model = model
        self._solution = solution
        self._point = ExactView(solution.values, solution.decimals)
        self._deadline = deadline

    @abstractmethod
    def screen(self, rule: Rule) -> Screening: ...

    @abstractmethod
    def _run(self, judge: _rows.Judge, items: Indices) -> None: ...

    def name(self, item: int) -> str:
        return self._model.column_names[item]

    def holds(self, rule: Rule) -> bool:
        screening = self.screen(rule)
        if screening.is_violated.any():
            return False
        return not (screening.is_open.any() and self._judge(screening.items[screening.is_open], rule)[1].any())

    def findings(self, rule: Rule, limit: int) -> Findings:
        screening = self.screen(rule)
        may_be_largest = screening.most >= screening.least.max(initial=0.0)
        may_be_named = screening.is_violated & (
            screening.most >= _kth_largest(screening.least[screening.is_violated], limit)
        )
        is_chosen = screening.is_open | may_be_largest | may_be_named
        items = screening.items[is_chosen]
        amounts, is_violated = self._judge(items, rule)
        violated = np.flatnonzero(is_violated)
        worst = violated[np.argsort(-amounts[violated], kind="stable")[:limit]]
        return Findings(
            max_violation=finite(float(amounts.max(initial=0.0))),
            count=len(violated) + int(np.count_nonzero(screening.is_violated & ~is_chosen)),
            worst=[Violation(self.kind, self.name(int(items[at])), finite(float(amounts[at]))) for at in worst],
        )

    def _judge(self, items: Indices, rule: Rule) -> tuple[Floats, Mask]:
        """Each item's exact violation, rounded to the nearest float, and whether the rule forbids it."""
        amounts, is_violated = np.zeros(len(items)), np.zeros(len(items), np.bool_)
        if len(items):
            self._run(_rows.Judge(self._point, self._sides(), rule, items, amounts, is_violated), items)
        return amounts, is_violated

    def _sides(self) -> tuple[ExactView, ExactView]:
        model = self._model
        return ExactView(model.lower, model.decimals.lower), ExactView(model.upper, model.decimals.upper)


class RowCheck(Check):
    kind = "row"

    def __init__(self, model: Model, solution: Solution, deadline: Deadline | None) -> None:
        super().__init__(model, solution, deadline)
        self._starts, self._indices, values = model.matrix.by_column
        self._entries = ExactView(values, model.decimals.entries)
        self._sums = _rows.row_sums(self._starts, self._indices, self._entries, self._point, model.matrix.row_count)

    def name(self, item: int) -> str:
        return self._model.row_names[item]

    @np.errstate(all="ignore")
    def screen(self, rule: Rule) -> Screening:
        model, (activity, size, error) = self._model, self._sums
        # Rounding keeps order, so a float strictly inside a side's float is inside its decimal too.
        is_inside = (activity - 2 * error > model.row_lower) & (activity + 2 * error < model.row_upper)
        is_exact = (error == 0) & ~_listed(len(error), model.decimals.row_lower, model.decimals.row_upper)
        is_inside |= is_exact & (activity >= model.row_lower) & (activity <= model.row_upper)
        rows = np.flatnonzero(~is_inside)
        positive_part = (size[rows] + activity[rows]) / 2
        return _against_sides(
            rows, activity[rows], error[rows], positive_part, (model.row_lower, model.row_upper), rule
        )

    def _sides(self) -> tuple[ExactView, ExactView]:
        model, listed = self._model, self._model.decimals
        return ExactView(model.row_lower, listed.row_lower), ExactView(model.row_upper, listed.row_upper)

    def _run(self, judge: _rows.Judge, items: Indices) -> None:
        places = np.full(self._model.matrix.row_count, -1, np.int32)
        places[items] = np.arange(len(items))
        terms = _rows.terms_of_rows(self._starts, self._indices, self._solution.values, places, len(items))
        for part in slices(len(items), self._deadline, terms[0]):
            judge.rows(terms, self._entries, *part)


class BoundCheck(Check):
    kind = "bound"

    @np.errstate(all="ignore")
    def screen(self, rule: Rule) -> Screening:
        model, values = self._model, self._solution.values
        is_outside = (values < model.lower) | (values > model.upper)
        # Equal floats stand for equal decimals, unless one of them is listed.
        is_listed = _listed(len(values), self._solution.decimals, model.decimals.lower, model.decimals.upper)
        if is_listed.any():
            is_outside |= is_listed & ((values == model.lower) | (values == model.upper))
        columns = np.flatnonzero(is_outside)
        size = np.abs(values[columns])
        return _against_sides(columns, values[columns], _ROUNDING * size, size, (model.lower, model.upper), rule)

    def _run(self, judge: _rows.Judge, items: Indices) -> None:
        for part in slices(len(items), self._deadline):
            judge.bounds(*part)


class IntegralityCheck(Check):
    kind = "integrality"

    def screen(self, rule: Rule) -> Screening:
        values = self._solution.values
        is_suspect = (values != np.rint(values)) | _listed(len(values), self._solution.decimals)
        columns = np.flatnonzero(is_suspect & self._model.is_integer)
        if len(columns) == 0:
            return _NO_MISS
        distance = np.abs(values[columns] - np.rint(values[columns]))
        error = _ROUNDING * np.abs(values[columns]) + _TINY
        tolerance = float(rule.tolerance)
        return _screening(columns, distance - error, distance + error, tolerance, tolerance)

    def _run(self, judge: _rows.Judge, items: Indices) -> None:
        for part in slices(len(items), self._deadline):
            judge.integrality(*part)


def _kth_largest(values: Floats, rank: int) -> float:
    return float(np.partition(values, -rank)[-rank]) if 0 < rank <= len(values) else 0.0


def finite(value: float) -> float:
    """Reports cannot hold an infinity, so the largest float stands for anything beyond it."""
    return math.copysign(min(abs(value), float(np.finfo(np.float64).max)), value)


def _listed(count: int, *decimals: Mapping[int, Fraction]) -> Mask:
    mask = np.zeros(count, np.bool_)
    for listed in filter(None, decimals):
        mantissas = Listed.of(listed).mantissas
        mask[: len(mantissas)] |= mantissas != 0
    return mask


def _against_sides(
    items: NDArray[np.intp], values: Floats, error: Floats, scale: Floats, sides: tuple[Floats, Floats], rule: Rule
) -> Screening:
    """`error` bounds the error of both `values` and `scale`."""
    if len(items) == 0:
        return _NO_MISS
    lower, upper = sides[0][items], sides[1][items]
    miss = np.maximum(lower - values, values - upper)
    # The side that is missed lies within |miss| of the value, and so does its own rounding error.
    error = error + _ROUNDING * (np.abs(values) + np.abs(miss)) + _TINY
    least_allowed: Floats | float = float(rule.tolerance)
    most_allowed = least_allowed
    if rule.is_relative:
        unit = np.maximum(np.maximum(1.0, scale), np.abs(np.where(values - upper > lower - values, upper, lower)))
        # Where the sides cross, the smaller miss may be the one that is too large.
        least_allowed = least_allowed * np.where(lower > upper, 1.0, np.maximum(1.0, unit - 4 * error))
        most_allowed = most_allowed * (unit + 4 * error)
    return _screening(items, miss - error, miss + error, least_allowed, most_allowed)


def _screening(
    items: NDArray[np.intp], least: Floats, most: Floats, least_allowed: Floats | float, most_allowed: Floats | float
) -> Screening:
    # A sum that overflowed gives NaN or an infinite error, and so stays open.
    least, most = np.fmax(least, 0.0), np.where(np.isnan(most), np.inf, most)
    is_violated = least > most_allowed * (1 + _ROUNDING) + _TINY
    is_allowed = most < least_allowed * (1 - _ROUNDING)
    return Screening(items.astype(np.int32), least, most, is_violated, ~is_violated & ~is_allowed)

"""Sums of rows that prove something: that a box has no point, or that its points cost at least so much.

A sum is first checked in floats with safe rounding. On a column with an infinite bound any error is fatal, so the
multipliers are then nudged until its sign is safe, and at last solved for in exact numbers so that it cancels.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model, exact
from milpround_cli.core.sparse import Compressed, Floats, Indices, Matrix
from milpround_cli.formats.certificate import MAX_DIGITS
from milpround_cli.lp.scaling import scaling_for
from milpround_cli.proof import _box
from milpround_cli.proof._domain import SafeDomain
from milpround_cli.proof.exact import OPERATION_WORK, Effort, End, Sparse, cancelling, whole_multiple
from milpround_cli.proof.tolerance import Tolerant

# A row that adds less than this share of what the largest one adds is noise from the LP.
_NOISE = 1e-13
_NUDGE, _NUDGE_PASSES = 1e-11, 60
_MOST_OPERATIONS = 2_000_000
# Cancelling some columns can upset others, which then join them.
_EXACT_ROUNDS = 6


class Sum(NamedTuple):
    """A positive multiplier takes its row's upper side, and a negative one the lower side."""

    rows: Indices
    multipliers: Sequence[float]  # floats, or whole numbers of any size


class LeastCost(NamedTuple):
    widened: float = -math.inf
    sliver: float = 0.0  # how much higher it is for a point whose continuous columns do not use the tolerance


class SafeRows:
    """The widened model's rows, then its objective, then cuts; and the `domain` over which they are summed."""

    def __init__(self, tolerant: Tolerant, deadline: Deadline) -> None:
        model, widened, snapped = tolerant.model, tolerant.widened, tolerant.snapped
        self.tolerant, self.deadline = tolerant, deadline
        self.objective_row = widened.row_count
        self._other_work = 0
        self._exact_rows: dict[int, Sparse] = {}
        self._matrix: Matrix | None = None
        cost, has_exact_entries = tolerant.objective[0], not (model.decimals.entries or model.decimals.cost)
        boxes = tolerant.widened_box, tolerant.snapped_box
        self.domain = SafeDomain(
            model.matrix.by_column, cost, model.is_integer, *boxes, has_exact_entries, widened.row_count
        )
        self.by_row = model.matrix.by_row
        self.lower, self.upper = widened.row_lower, widened.row_upper
        self.stated_lower, self.stated_upper = snapped.row_lower, snapped.row_upper
        scaling = scaling_for(snapped)
        self._units = np.ones(len(cost)) if scaling is None else scaling.units
        priced = np.flatnonzero(cost).astype(np.int32)
        self.append(Compressed(np.array([0, len(priced)], np.int32), priced, cost[priced]), np.array([-np.inf]))

    @property
    def work(self) -> int:
        return self.domain.work + self._other_work

    def append(self, rows: Compressed, lower: Floats) -> None:
        old, upper = self.by_row, np.full(len(lower), np.inf)
        starts = np.append(old.starts, old.starts[-1] + rows.starts[1:])
        self.by_row = Compressed(starts, np.append(old.indices, rows.indices), np.append(old.values, rows.values))
        self.lower, self.stated_lower = np.append(self.lower, lower), np.append(self.stated_lower, lower)
        self.upper, self.stated_upper = np.append(self.upper, upper), np.append(self.stated_upper, upper)
        self.domain.set_rows(self.by_row, (self.lower, self.upper), (self.stated_lower, self.stated_upper))
        self._sizes = np.zeros(len(self.lower))
        is_filled = self.by_row.lengths() > 0
        # In the columns' units, or a row of balances near 1e12 would look like noise beside their big M.
        entries = np.abs(self.by_row.values) * self._units[self.by_row.indices]
        self._sizes[is_filled] = np.maximum.reduceat(entries, starts[:-1][is_filled])
        self._sizes[~is_filled] = 1.0
        self._matrix = None

    @property
    def matrix(self) -> Matrix:
        if self._matrix is None:
            self._matrix = Matrix.from_rows(self.by_row, self.domain.column_count)
        return self._matrix

    def columns_of(self, row: int) -> Indices:
        return self.by_row.indices[self.by_row.starts[row] : self.by_row.starts[row + 1]]

    def refutation(self, rows: Indices, multipliers: Floats, *, is_needed: bool = False) -> Sum | None:
        """A sum of these rows, near the given one, that has no point in the box.

        With `is_needed`, the domain marks the bounds that it rests on.
        """
        rows, multipliers = self._cleaned(rows, multipliers)
        if len(rows) == 0:
            return None
        multipliers = multipliers / np.abs(multipliers).max()
        excess, found = self._safe_excess(rows, multipliers)
        if excess > 0:
            if is_needed:
                self.domain.need_last_sum(excess / 2)
            return Sum(found[0], found[1].tolist())
        if excess == -math.inf:
            for start, is_eager in (((rows, multipliers), True), (found, False), ((rows, multipliers), False)):
                repaired = self._repaired(*start, is_eager=is_eager)
                if repaired is not None and (proof := self.exact_refutation(repaired, is_needed=is_needed)):
                    return proof
        return None

    def exact_refutation(self, multipliers: Sparse, *, is_needed: bool = False) -> Sum | None:
        if self.deadline.expired():
            return None
        whole = whole_multiple(multipliers)
        excess, sums = self._exact_excess(whole)
        if excess is None or excess <= 0 or any(number.bit_length() > 3 * MAX_DIGITS for number in whole.values()):
            return None
        if is_needed:
            self.domain.need_columns(list(sums))
        return Sum(np.array(list(whole), np.int32), list(whole.values()))

    def least_cost(self, rows: Indices, multipliers: Floats, *, insists: bool) -> LeastCost:
        """At most the cost, without the constant, of any point in the box. Exact repair is tried if it `insists`."""
        rows, multipliers = self._cleaned(rows, multipliers)
        rows, multipliers = np.append(rows, np.int32(self.objective_row)), np.append(multipliers, 1.0)
        excess, found = self._safe_excess(rows, multipliers, nudges=insists)
        if excess == -math.inf and insists and (repaired := self._repaired(*found)) is not None:
            return self.exact_least_cost(repaired)
        return LeastCost(excess, self.domain.sliver)

    def exact_least_cost(self, multipliers: Sparse) -> LeastCost:
        if (weight := multipliers.get(self.objective_row, 0)) <= 0:
            return LeastCost()
        multipliers = {row: value / weight for row, value in multipliers.items() if value}
        excess, sums = self._exact_excess(multipliers)
        if excess is None or max(abs(excess), *map(abs, multipliers.values())) > 1e200:
            return LeastCost()
        tolerant = self.tolerant
        mixed = (row for row in multipliers if row < self.objective_row and not tolerant.is_integer_row[row])
        sliver = tolerant.exact_tolerance * sum(abs(multipliers[row]) for row in mixed)
        for column, value in sums.items():
            stated, used = tolerant.bounds[value < 0].exactly(column, Fraction(0)), self.exact_bound(column, value < 0)
            if stated is not None and used is not None and not tolerant.model.is_integer[column]:
                sliver += max(Fraction(0), value * (stated - used))
        return LeastCost(_rounded_down(excess), _rounded_down(sliver))

    def _cleaned(self, rows: Indices, multipliers: Floats) -> tuple[Indices, Floats]:
        is_used = (multipliers != 0) & (np.abs(multipliers) < 1e200)
        rows, multipliers = rows[is_used], multipliers[is_used]
        sides, sizes = np.where(multipliers > 0, self.upper[rows], self.lower[rows]), self._sizes[rows]
        sizes = np.where(np.isfinite(sides), np.abs(multipliers) * sizes, 0.0)
        is_used = sizes > _NOISE * sizes.max(initial=0.0)
        return rows[is_used], multipliers[is_used]

    def _safe_excess(
        self, rows: Indices, multipliers: Floats, nudges: bool = True
    ) -> tuple[float, tuple[Indices, Floats]]:
        excess = self.domain.excess(rows, multipliers)
        if excess == -math.inf and nudges:
            multipliers = self._nudged(rows, multipliers)
            rows, multipliers = rows[multipliers != 0], multipliers[multipliers != 0]
            excess = self.domain.excess(rows, multipliers)
        return excess, (rows, multipliers)

    def _nudged(self, rows: Indices, multipliers: Floats) -> Floats:
        """Nearby multipliers of the same rows that give each column with one finite bound the right sign."""
        signs = np.isfinite(self.domain.lower).astype(np.int8) - np.isfinite(self.domain.upper).astype(np.int8)
        moved, weights = np.zeros(len(self.lower)), np.zeros(len(self.lower))
        moved[rows], weights[rows] = multipliers, np.clip(self._sizes[rows], 1e-100, None) ** -2
        weights[self.objective_row] = 0.0
        # Columns far from cancelling are safe from so small a move.
        matrix, no_cost = self.matrix, np.zeros(len(signs))
        sizes = _box.term_sizes(*matrix.by_column, moved)
        is_near = signs * matrix.transposed_times(moved) < 1e-6 * sizes
        columns = np.flatnonzero((signs != 0) & is_near).astype(np.int32)
        least, most = np.where(np.isfinite(self.lower), -np.inf, 0.0), np.where(np.isfinite(self.upper), np.inf, 0.0)
        most[self.objective_row] = np.inf
        work = _NUDGE_PASSES * int((matrix.by_column.lengths()[columns] + 2).sum())
        _box.repair(*matrix.by_column, no_cost, columns, signs[columns], weights, least, most, moved, _NUDGE, work)
        self._other_work += work // 2 + 2 * matrix.nonzeros + 20_000
        return moved[rows]

    def _repaired(self, rows: Indices, multipliers: Floats, *, is_eager: bool = False) -> Sparse | None:
        """Exact multipliers near the given ones, in whose sum the columns that lack a bound cancel.

        If it `is_eager`, the first column that is upset brings in all that could be. That saves rounds, or fails.
        """
        self.domain.excess(rows, multipliers)
        rough = dict(zip(rows.tolist(), map(Fraction, multipliers.tolist()), strict=True))
        equations: dict[int, Sparse] = {}
        effort, columns = Effort(_MOST_OPERATIONS, self.deadline), self.domain.open_columns()
        try:
            for _ in range(_EXACT_ROUNDS):
                new: dict[int, Sparse] = {column: {} for column in columns}
                for row in rough:
                    if not effort.allows(len(self.columns_of(row))):
                        return None
                    for column, value in self.exact_row(row).items():
                        if column in new:
                            new[column][row] = value
                equations |= new
                if (solution := cancelling(equations.values(), rough, effort)) is None or self.deadline.expired():
                    return None
                whole = whole_multiple(solution)
                wrong = [row for row, value in whole.items() if self._exact_side(row, value > 0) is None]
                equations |= {-1 - row: {row: Fraction(1)} for row in wrong}
                sums = self.exact_sums(whole).items()
                columns = [column for column, value in sums if self.exact_bound(column, value < 0) is None]
                if not columns and not wrong:
                    return solution
                if is_eager:
                    columns += [
                        column for column in self._nearly_cancelled(rows, multipliers) if column not in equations
                    ]
            return None
        finally:
            self._other_work += OPERATION_WORK * effort.operations

    def _nearly_cancelled(self, rows: Indices, multipliers: Floats) -> list[int]:
        """Among the columns that lack a bound."""
        dense = np.zeros(len(self.lower))
        dense[rows] = multipliers
        is_near = np.abs(self.matrix.transposed_times(dense)) < _NUDGE * _box.term_sizes(*self.matrix.by_column, dense)
        return np.flatnonzero(is_near & np.isinf(self.domain.upper - self.domain.lower)).tolist()

    def exact_sums(self, multipliers: Sparse | dict[int, int]) -> Sparse:
        sums: Sparse = {}
        for row, multiplier in multipliers.items():
            self._other_work += OPERATION_WORK * len(self.exact_row(row))
            for column, value in self.exact_row(row).items():
                sums[column] = sums.get(column, 0) + multiplier * value
        return {column: value for column, value in sums.items() if value}

    def _exact_excess(self, multipliers: Sparse | dict[int, int]) -> tuple[Fraction | None, Sparse]:
        """The sum's least value in the box, or None for −∞; and its terms in the columns that do not cancel."""
        sums = self.exact_sums(multipliers)
        terms = [(-value, self._exact_side(row, value > 0)) for row, value in multipliers.items()]
        terms += [(value, self.exact_bound(column, value < 0)) for column, value in sums.items()]
        excess = Fraction(0)
        for factor, end in terms:
            if end is None:
                return None, {}
            excess += factor * end
        return excess, sums

    @cached_property
    def _listed_entries(self) -> dict[int, Sparse]:
        model = self.tolerant.model
        listed: dict[int, Sparse] = {}
        starts, rows, _ = model.matrix.by_column
        for position, value in model.decimals.entries.items():
            listed.setdefault(int(rows[position]), {})[int(np.searchsorted(starts, position, "right")) - 1] = value
        cost, sign = self.tolerant.objective[0], int(model.sign)
        listed[self.objective_row] = {at: sign * value for at, value in model.decimals.cost.items() if cost[at]}
        return listed

    def exact_row(self, row: int) -> Sparse:
        if row not in self._exact_rows:
            values = self.by_row.values[self.by_row.starts[row] : self.by_row.starts[row + 1]].tolist()
            entries = zip(self.columns_of(row).tolist(), values, strict=True)
            self._exact_rows[row] = {column: Fraction(repr(value)) for column, value in entries}
            self._exact_rows[row] |= self._listed_entries.get(row, {})
        return self._exact_rows[row]

    def _exact_side(self, row: int, is_upper: bool) -> End:
        if row < self.objective_row:
            return self.tolerant.sides[is_upper].exactly(row, self.tolerant.exact_tolerance)
        if row == self.objective_row:
            return Fraction(0) if is_upper else None
        return None if is_upper else exact(self.lower, {}, row)

    def exact_bound(self, column: int, is_upper: bool) -> End:
        if self.domain.is_derived(column, is_upper):
            return exact(self.domain.upper if is_upper else self.domain.lower, {}, column)
        return self.tolerant.bounds[is_upper].exactly(column, self.tolerant.exact_tolerance)


def _rounded_down(number: Fraction) -> float:
    return float(number) if float(number) <= number else math.nextafter(float(number), -math.inf)


def refutes(model: Model, multipliers: Floats, tolerance: float, deadline: Deadline | None = None) -> bool:
    """Whether the rows with nonzero multipliers, and the variable bounds, leave no point within the tolerance."""
    rows = SafeRows(Tolerant(model, tolerance), deadline or Deadline())
    return rows.refutation(np.arange(len(multipliers), dtype=np.int32), multipliers) is not None

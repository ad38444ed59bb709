"""Logical constraints made linear with big Ms that bounds prove."""

from decimal import ROUND_CEILING, Context
from fractions import Fraction
from math import inf, isfinite

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Indices, Mask, Matrix
from milpround_cli.formats.models.extension import Row, extended, held_at
from milpround_cli.transform.disjunctions import Disjunctions, merged

# Times a row's largest coefficient. Past this, the hair by which an LP solver lets a binary be off undoes the row.
LARGEST_M = 1e7
# A smaller M would be lost among an LP solver's tolerances, and any larger one is valid too.
_SMALLEST_M = 1e-3
_ROUNDING = 2.0**-50
_UPWARD = Context(prec=9, rounding=ROUND_CEILING)


class SwitchedRows:
    """What bounds say of the switched rows. Bounds here are on the columns of `disjunctions.base`."""

    def __init__(self, disjunctions: Disjunctions, tolerance: float) -> None:
        self.disjunctions, self.tolerance = disjunctions, tolerance
        base, switched = disjunctions.base, disjunctions.switched
        self.stacked = extended(base, rows=[Row(row.name, row.terms, -inf, row.upper) for row in switched]).problem
        self.first = base.matrix.row_count  # where the switched rows start in `stacked`
        self.upper = self.stacked.row_upper[self.first :]
        is_switched = np.arange(self.stacked.row_count) >= self.first
        self.matrix = self.stacked.matrix.select(is_switched, np.ones(self.stacked.column_count, np.bool_))
        starts = np.cumsum([0, *(len(row.switch.binaries) for row in switched)], dtype=np.int32)
        binaries = np.array([pair for row in switched for pair in row.switch.binaries], np.int32).reshape(-1, 2)
        by_row = Compressed(starts, np.ascontiguousarray(binaries[:, 0]), binaries[:, 1].astype(np.float64))
        self.switches = Matrix.from_rows(by_row, self.stacked.column_count)
        self._constants = np.array([row.switch.constant for row in switched], np.float64)
        self.sizes = np.zeros(len(switched))  # of each row's largest coefficient
        np.maximum.at(self.sizes, self.matrix.by_column.indices, np.abs(self.matrix.by_column.values))
        self.sizes[self.sizes == 0] = 1.0

    def are_on(self, lower: Floats, upper: Floats) -> Mask:
        return self._constants + _largest(self.switches, lower, upper)[0] <= 0

    def are_off(self, lower: Floats, upper: Floats) -> Mask:
        return self._constants - _largest(self.switches, upper, lower, -1)[0] >= 1

    def are_open(self, lower: Floats, upper: Floats) -> Mask:
        """The rows that are neither on nor off, and need too large an M."""
        is_settled = self.are_on(lower, upper) | self.are_off(lower, upper)
        return ~is_settled & ~(self.big_ms(lower, upper) <= LARGEST_M * self.sizes)

    def free_binaries(self, row: int, lower: Floats, upper: Floats) -> list[tuple[int, int]]:
        return [pair for pair in self.disjunctions.switched[row].switch.binaries if lower[pair[0]] < upper[pair[0]]]

    @np.errstate(invalid="ignore")
    def cannot_hold(self, lower: Floats, upper: Floats) -> Mask:
        least, error = _largest(self.matrix, upper, lower, -1)
        return -least - error - _ROUNDING * np.abs(self.upper) > self.upper + 2 * self.tolerance

    @np.errstate(invalid="ignore")
    def big_ms(self, lower: Floats, upper: Floats) -> Floats:
        """With these added to their sides, the rows hold at the tolerance wherever in the box a point lies.

        The box has the tolerance in it already, and a row has that again. Taking one off the other gives `x <= 10 z`
        for a column up to 10.
        """
        own, tolerance = self.stacked, self.tolerance
        is_own_lower = ~own.is_integer & (lower <= own.lower)
        is_own_upper = ~own.is_integer & (upper >= own.upper)
        lower, upper = np.where(is_own_lower, own.lower, lower), np.where(is_own_upper, own.upper, upper)
        most, error = _largest(self.matrix, lower, upper)
        slack = (
            _largest(self.matrix, np.where(is_own_lower, -tolerance, 0.0), np.where(is_own_upper, tolerance, 0.0))[0]
            - tolerance
        )
        error += _ROUNDING * np.abs(self.upper) * ((error > 0) | (self.upper != np.rint(self.upper)))
        return most - self.upper + 2 * error + np.where(slack > 0, slack * (1 + 1e-6), 0.0)

    def misses(self, point: Floats) -> Floats:
        """By how much each row that the point switches on is violated."""
        return np.where(self.are_on(point, point), self.matrix.times(point) - self.upper, 0.0)


@np.errstate(over="ignore", invalid="ignore")
def _largest(matrix: Matrix, lower: Floats, upper: Floats, sign: int = 1) -> tuple[Floats, Floats]:
    """Each row's sum with `upper` at its positive entries and `lower` at the others, times `sign`; and its error."""
    entries, count = matrix.by_column, matrix.row_count
    columns = entries.owners()
    bounds = np.where(entries.values > 0, upper[columns], lower[columns])
    products = sign * entries.values * bounds

    def by_row(values: Floats | Mask) -> Floats:
        return np.bincount(entries.indices, values, count).astype(np.float64)

    size = by_row(np.abs(products))
    is_exact = (by_row((entries.values != np.rint(entries.values)) | (bounds != np.rint(bounds))) == 0) & (size < 1e15)
    return by_row(products), np.where(
        is_exact, 0.0, (np.bincount(entries.indices, minlength=count) + 2) * _ROUNDING * size
    )


class Linearization:
    """The model within a box that is proven to hold every point of interest.

    The `open` rows are those that need too large an M. Without them this is a relaxation. With a `guess` in place of
    their Ms it is a restriction, whose points are the model's but which proves nothing.
    """

    def __init__(
        self, rows: SwitchedRows, lower: Floats, upper: Floats, deadline: Deadline, guess: float = inf
    ) -> None:
        self._disjunctions = rows.disjunctions
        is_on, is_off, is_open = rows.are_on(lower, upper), rows.are_off(lower, upper), rows.are_open(lower, upper)
        self.open: Indices = np.flatnonzero(is_open).astype(np.int32)
        big_ms = np.where(is_open, guess * rows.sizes, np.maximum(rows.big_ms(lower, upper), _SMALLEST_M * rows.sizes))
        added = []
        for row, on, off, big_m in zip(self._disjunctions.switched, is_on, is_off, big_ms.tolist(), strict=True):
            deadline.require_time()
            if on:
                added.append(Row(row.name, row.terms, -inf, row.upper))
            elif not off and isfinite(big_m):
                size = Fraction(int(big_m)) if big_m.is_integer() else Fraction(_UPWARD.create_decimal(big_m))
                terms = merged([*row.terms, *((binary, -sign * size) for binary, sign in row.switch.binaries)])
                added.append(Row(row.name, terms, -inf, row.upper + size if row.switch.constant else row.upper))
        fixed = np.flatnonzero((lower == upper) & (rows.switches.by_column.lengths() > 0))
        self.model = extended(held_at(self._disjunctions.base, fixed.tolist(), lower), rows=added)

    def transformed(self) -> Problem:
        return self.model.problem

    def project(self, point: Floats) -> Floats:
        return self._disjunctions.with_helpers(point)

    def restore(self, point: Floats) -> Floats:
        return point[: self._disjunctions.original.matrix.column_count].copy()

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        return multipliers[: self._disjunctions.original.matrix.row_count]

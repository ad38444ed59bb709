"""ρ, ω and ⌊·⌋_ω of each row (Section II of the paper), exact on the decimals of the file.

A row on integer columns alone takes only multiples of ω, so its sides can be rounded to such multiples.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from milpround_cli.core.model import Decimals, Problem, exact
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.rounding import _rows

_EPSILON = float(np.finfo(np.float64).eps)
# Below this share of ρ, ω adds nothing to the inner set that a float could hold.
_FINEST = 1e-10
_LARGEST_EXACT = 1e15


@dataclass(frozen=True, eq=False)
class Lattice:
    """The rows without their fixed columns."""

    rho: Floats
    omega: Floats
    norms: Floats
    row_lower: Floats  # ⌈side⌉_ω
    row_upper: Floats  # ⌊side⌋_ω
    error: Floats  # of substituting the fixed columns
    xi_e: float


def integer_box(problem: Problem, decimals: Decimals) -> tuple[Floats, Floats]:
    """The box with the bounds of integer columns rounded inward."""
    lower = np.where(problem.is_integer, np.ceil(problem.lower), problem.lower)
    upper = np.where(problem.is_integer, np.floor(problem.upper), problem.upper)
    for bounds, listed, inward in ((lower, decimals.lower, math.ceil), (upper, decimals.upper, math.floor)):
        for column, value in listed.items():
            if problem.is_integer[column] and math.isfinite(bounds[column]):
                bounds[column] = inward(value)
    return lower, upper


def lattice(problem: Problem, is_open: Mask, fixed: Floats, decimals: Decimals) -> Lattice:
    """`fixed` holds the values of the columns that are not open, and zero elsewhere."""
    rows = _Rows(problem, is_open, fixed, decimals)
    row_upper, upper_excess = rows.floor(problem.row_upper, decimals.row_upper, 1)
    row_lower, lower_excess = rows.floor(problem.row_lower, decimals.row_lower, -1)
    xi_e = max(upper_excess, lower_excess)
    return Lattice(rows.rho, rows.omega, np.sqrt(rows.squares), -row_lower, row_upper, rows.error, xi_e)


class _Rows:
    def __init__(self, problem: Problem, is_open: Mask, fixed: Floats, decimals: Decimals) -> None:
        self._problem, self._fixed, self._decimals = problem, fixed, decimals
        entries = problem.matrix.by_column
        self.rho, self.squares, self._divisor, self._places = _rows.measure(
            *entries, is_open, np.ascontiguousarray(problem.is_integer), problem.row_count
        )
        self._shift, self.error, self._shift_places = _rows.substitute(*entries, fixed, problem.row_count)
        self._divisor[self._divisor < _FINEST * self.rho * 10.0**self._places] = 0
        self._is_long = np.zeros(problem.row_count, bool)
        self._heed_long_decimals(is_open)
        self.omega = self._divisor / 10.0**self._places

    def _heed_long_decimals(self, is_open: Mask) -> None:
        starts, indices, values = self._problem.matrix.by_column
        listed = self._decimals.entries
        positions = np.fromiter(listed, np.int64, len(listed))
        positions = positions[self._divisor[indices[positions]] > 0]
        is_fixed = ~is_open[np.searchsorted(starts, positions, side="right") - 1]
        self._is_long[indices[positions[is_fixed]]] = True
        for position in positions[~is_fixed].tolist():
            if listed[position] != exact(values, {}, position):
                self._divisor[indices[position]] = 0
        for column in self._decimals.lower:
            if not is_open[column]:
                self._is_long[indices[starts[column] : starts[column + 1]]] = True

    def floor(self, sides: Floats, listed: Mapping[int, Fraction], sign: int) -> tuple[Floats, float]:
        """⌊sign · (side − fixed terms)⌋_ω, and the largest share of ω that the floor takes off a side."""
        result = sign * (sides - self._shift)
        rows = np.flatnonzero((self.omega > 0) & np.isfinite(sides))
        error = 2 * self.error[rows] + 4 * _EPSILON * (np.abs(sides[rows]) + np.abs(result[rows]))
        # Floats cannot tell neighbouring multiples apart so far out, so step back by more than one.
        is_far = error > self.omega[rows] / 4
        result[rows[is_far]] -= error[is_far] + self.omega[rows[is_far]]
        rows, error = rows[~is_far], error[~is_far]

        side, omega, divisor, power = result[rows], self.omega[rows], self._divisor[rows], 10.0 ** self._places[rows]
        count = np.rint(side / omega)
        nearest = count * divisor / power
        is_long = self._is_long.copy()
        is_long[list(listed)] = True
        # Rounding to a float keeps the order of two short decimals. Nor can they differ by less than their last place.
        is_ordered = (self.error[rows] == 0) & (np.abs(count) * divisor < _LARGEST_EXACT) & ~is_long[rows]
        places = np.maximum(np.maximum(self._places, self._shift_places)[rows], _rows.decimal_places(sides[rows]))
        is_near = np.abs(side - nearest) <= error
        is_equal = is_near & (4 * error * 10.0**places < 1) & ~is_long[rows]
        count -= (side < nearest) & ~is_equal
        for index in np.flatnonzero(is_near & ~is_equal & ~is_ordered).tolist():
            row = int(rows[index])
            true_side = sign * (exact(sides, listed, row) - self._exact_shift(row))
            count[index] = true_side * int(power[index]) // int(divisor[index])
        result[rows] = count * divisor / power
        excess = np.where(is_equal, 0.0, (side - result[rows]) / omega)
        return result, min(float(excess.max(initial=0.0)), 1 - _EPSILON)

    @cached_property
    def _fixed_entries(self) -> dict[int, list[tuple[int, int]]]:
        """For each row, the position and the column of its entries with a fixed value other than zero."""
        entries = self._problem.matrix.by_column
        owners = entries.owners()
        by_row: dict[int, list[tuple[int, int]]] = {}
        for position in np.flatnonzero((self._fixed[owners] != 0) & (self.omega[entries.indices] > 0)).tolist():
            by_row.setdefault(int(entries.indices[position]), []).append((position, int(owners[position])))
        return by_row

    def _exact_shift(self, row: int) -> Fraction:
        values, total = self._problem.matrix.by_column.values, Fraction(0)
        for position, column in self._fixed_entries.get(row, ()):
            listed = {} if self._problem.is_integer[column] else self._decimals.lower
            total += exact(values, self._decimals.entries, position) * exact(self._fixed, listed, column)
        return total

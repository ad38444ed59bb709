"""Units in which a badly scaled problem suits HiGHS's absolute tolerances. Powers of two change no digit."""

import math
from typing import NamedTuple

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Mask

# Beyond this, a coefficient times HiGHS's own tolerances is not small.
LARGEST_ENTRY = 1e9
# HiGHS's own scaling copes with a problem whose entries, and whose larger sides, lie between the first two,
# if no entry is more than the third times another.
_SMALL, _LARGE, _RATIO = 1e-5, 4e6, 1e8
# A smaller side may be a zero with the tolerance added, and so says nothing of its row's size.
_LEAST_SIDE = 0.02
_PASSES, _SWITCH_WEIGHT, _SHORT_BITS = 12, 0.02, 5
# In bits: scaling must narrow the range of the numbers by this much, or else halve their typical distance from 1.
_LEAST_GAIN = 8
_LARGEST_COST = 2.0**20


class Scaling(NamedTuple):
    """Each row is multiplied by its factor, and each column is counted in its unit. Integer columns keep theirs."""

    rows: Floats
    units: Floats

    def of_cost(self, cost: Floats) -> float:
        """The factor that raises a typical cost to 1, as far as the largest allows."""
        sizes = np.abs(cost * self.units)[cost != 0]
        if not len(sizes):
            return 1.0
        typical = max(min(0.0, float(np.log2(sizes).mean())), math.log2(sizes.max() / _LARGEST_COST))
        return 2.0 ** -round(min(max(typical, -500), 500))

    def of_rows(self, rows: Compressed) -> Floats:
        """The factors of further rows, which bring each one's largest entry to about 1."""
        largest = np.zeros(len(rows.starts) - 1)
        np.maximum.at(largest, rows.owners(), np.abs(rows.values) * self.units[rows.indices])
        return np.ldexp(1.0, -np.frexp(largest)[1])

    def applied_to(self, problem: Problem, cost_factor: float = 1.0) -> Problem:
        rows, units, entries = self.rows, self.units, problem.matrix.by_column
        return Problem(
            problem.cost * units * cost_factor,
            problem.constant * cost_factor,
            problem.matrix.with_values(entries.values * rows[entries.indices] * np.repeat(units, entries.lengths())),
            problem.row_lower * rows,
            problem.row_upper * rows,
            problem.lower / units,
            problem.upper / units,
            problem.is_integer,
        )


def scaling_for(problem: Problem) -> Scaling | None:
    """None if the problem needs none, or if it would not help, as with a big M beside small entries.

    It brings the logarithms of the entries and sides near zero, by least squares (Curtis and Reid, 1972).
    """
    matrix, entries = problem.matrix, np.abs(problem.matrix.by_column.values)
    # A column that its bounds keep from zero, such as a fixed demand, acts as a side of its rows.
    forced = np.abs(np.clip(0.0, problem.lower, problem.upper)) * ~problem.is_integer
    by_bounds = matrix.with_values(entries).times(forced) if forced.any() else np.zeros(problem.row_count)
    ends = np.abs([problem.row_lower, problem.row_upper, by_bounds])
    sides = np.where((ends >= _LEAST_SIDE) & (ends < np.inf), ends, 0.0).max(axis=0)
    least, most = entries.min(initial=1.0), entries.max(initial=1.0)
    if least >= _SMALL and max(most, sides.max(initial=1.0)) <= _LARGE and most <= _RATIO * least:
        return None
    has_side, logarithms = sides > 0, np.log2(entries, where=entries > 0, out=np.zeros(len(entries)))
    side_logarithms = np.log2(sides, where=has_side, out=np.zeros(len(sides)))
    rows, units = _exponents(problem, logarithms, side_logarithms, has_side)
    before = np.concatenate([logarithms, side_logarithms[has_side], [0.0]])
    by_entry = rows[matrix.by_column.indices] + np.repeat(units, matrix.by_column.lengths())
    after = before + np.concatenate([by_entry, rows[has_side], [0.0]])
    gain = np.ptp(before) - np.ptp(after)
    is_better = gain >= _LEAST_GAIN or (gain >= 0 and 4 * (after @ after) <= before @ before)
    return Scaling(2.0**rows, 2.0**units) if is_better else None


def _exponents(problem: Problem, entries: Floats, sides: Floats, has_side: Mask) -> tuple[Floats, Floats]:
    """Those of the rows' factors and of the units, from the logarithms of the entries and sides."""
    matrix, is_integer, owners = problem.matrix, problem.is_integer, problem.matrix.by_column.indices
    # What a switch adds to a row of continuous columns may be a big M, and so says little of their size.
    is_mixed = np.bincount(matrix.by_column.indices_of(~is_integer), minlength=len(sides)) > 0
    is_switch = np.repeat(is_integer, matrix.by_column.lengths()) & is_mixed[owners]
    big_ms = np.full(len(sides), -np.inf)
    np.maximum.at(big_ms, owners[is_switch], entries[is_switch])
    side_weights = has_side * np.where(sides < big_ms + 1, _SWITCH_WEIGHT, 1.0)
    weights = matrix.with_values(np.where(is_switch, _SWITCH_WEIGHT, 1.0))
    weighted = matrix.with_values(weights.by_column.values * entries)
    rows, units = np.ones(problem.row_count), np.ones(problem.column_count)
    row_sums, row_weights = weighted.times(units) + side_weights * sides, weights.times(units) + side_weights
    column_sums, column_weights = weighted.transposed_times(rows), weights.transposed_times(rows)
    largest_units = np.log2(np.maximum(1.0, np.maximum(-problem.lower, problem.upper)))
    # Rows start at the size of the sides, since the passes are slow to move all units the same way.
    is_telling = side_weights == 1
    hints = sides[is_telling & is_mixed]
    if not (has_side & is_mixed).any():
        # With no side, all that sets the size of a point is a bound or a switch.
        hints = np.append(largest_units[~is_integer & np.isfinite(largest_units)], entries[is_switch])
    rows = -np.where(is_telling, sides, hints.mean() if len(hints) else 0.0)
    for _ in range(_PASSES):
        units = -(column_sums + weights.transposed_times(rows)) / np.maximum(column_weights, _SWITCH_WEIGHT)
        units = np.where(is_integer, 0.0, np.minimum(units, largest_units))
        rows = -(row_sums + weights.times(units)) / np.maximum(row_weights, _SWITCH_WEIGHT)
    # A smaller factor or a larger unit loosens HiGHS's tolerances, so those stop short.
    rows, units = rows + np.clip(-rows, 0, _SHORT_BITS), units - np.clip(units, 0, _SHORT_BITS)
    return np.rint(rows.clip(-200, 200)), np.rint(units.clip(-200, 200))

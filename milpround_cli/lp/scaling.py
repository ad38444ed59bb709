"""Units in which a badly scaled problem suits HiGHS's absolute tolerances. Powers of two change no digit."""

import math
from typing import NamedTuple

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats

# HiGHS's own scaling copes with a problem whose entries, and whose larger sides, lie between these.
_SMALL, _LARGE = 1e-5, 4e6
# A smaller side may be a zero with the tolerance added, and so says nothing of its row's size.
_LEAST_SIDE = 0.02
_PASSES = 12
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
    ends = np.abs([problem.row_lower, problem.row_upper])
    sides = np.where((ends >= _LEAST_SIDE) & (ends < np.inf), ends, 0.0).max(axis=0)
    if max(entries.max(initial=1.0), sides.max(initial=1.0)) <= _LARGE and entries.min(initial=1.0) >= _SMALL:
        return None
    has_side, logarithms = sides > 0, np.log2(entries, where=entries > 0, out=np.zeros(len(entries)))
    side_logarithms = np.log2(sides, where=has_side, out=np.zeros(len(sides)))
    pattern, weighted = matrix.with_values(np.ones(matrix.nonzeros)), matrix.with_values(logarithms)
    rows, units = np.ones(problem.row_count), np.ones(problem.column_count)
    row_sums, row_counts = weighted.times(units) + side_logarithms, np.maximum(pattern.times(units) + has_side, 1)
    column_sums, column_counts = weighted.transposed_times(rows), np.maximum(matrix.by_column.lengths(), 1)
    # Rows start at the size of their sides, since the passes are slow to move all units the same way.
    rows = -np.where(has_side, side_logarithms, np.median(side_logarithms[has_side]) if has_side.any() else 0.0)
    for _ in range(_PASSES):
        units = np.where(problem.is_integer, 0.0, -(column_sums + pattern.transposed_times(rows)) / column_counts)
        rows = -(row_sums + pattern.times(units)) / row_counts
    rows, units = np.rint(rows.clip(-200, 200)), np.rint(units.clip(-200, 200))
    before = np.concatenate([logarithms, side_logarithms[has_side], [0.0]])
    by_entry = rows[matrix.by_column.indices] + np.repeat(units, matrix.by_column.lengths())
    after = before + np.concatenate([by_entry, rows[has_side], [0.0]])
    gain = np.ptp(before) - np.ptp(after)
    is_better = gain >= _LEAST_GAIN or (gain >= 0 and 4 * (after @ after) <= before @ before)
    return Scaling(2.0**rows, 2.0**units) if is_better else None

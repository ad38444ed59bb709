"""Eliminates columns by equality rows, where that is exact and keeps integers whole."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Indices, Matrix
from milpround_cli.transform import _presolve


def eliminate_equalities(problem: Problem) -> "Problem | Substitution":
    pivots = _presolve.choose_pivots(problem)
    return Substitution(problem, pivots) if np.any(pivots >= 0) else problem


class Substitution:
    """Expresses columns by equality rows. Such a row stays, as the range that its column's bounds allow."""

    def __init__(self, problem: Problem, pivot_entries: Indices) -> None:
        self._problem = problem
        self._rows = np.flatnonzero(pivot_entries >= 0)
        self._pivots = problem.matrix.by_row.values[pivot_entries[self._rows]]
        self._gone = problem.matrix.by_row.indices[pivot_entries[self._rows]]
        self.columns = np.ones(problem.column_count, dtype=bool)
        self.columns[self._gone] = False

    def transformed(self) -> Problem:
        problem, rows, gone, kept = self._problem, self._rows, self._gone, self.columns
        origin = self.restore(np.zeros(np.count_nonzero(kept)))
        shift = problem.matrix.times(origin)
        row_lower, row_upper = problem.row_lower - shift, problem.row_upper - shift
        ends = problem.row_upper[rows] - self._pivots * np.array([problem.lower[gone], problem.upper[gone]])
        row_lower[rows], row_upper[rows] = ends.min(axis=0), ends.max(axis=0)
        cost = problem.cost + problem.matrix.transposed_times(self.restore_multipliers(np.zeros(problem.row_count)))
        cost[np.abs(cost) <= 1e-13 * np.abs(problem.cost)] = 0.0
        return Problem(
            cost[kept],
            problem.objective(origin),
            self._matrix(),
            row_lower,
            row_upper,
            problem.lower[kept],
            problem.upper[kept],
            problem.is_integer[kept],
        )

    def _matrix(self) -> Matrix:
        matrix, count = self._problem.matrix, self._problem.column_count
        pivot_rows, pivot_values = np.full(count, -1, dtype=np.int32), np.zeros(count)
        pivot_rows[self._gone], pivot_values[self._gone] = self._rows, self._pivots
        fill = matrix.by_column.lengths()[self._gone].astype(np.int64) @ matrix.by_row.lengths()[self._rows]
        starts, columns, values = _presolve.eliminate(matrix, pivot_rows, pivot_values, matrix.nonzeros + int(fill))
        new_index = np.cumsum(self.columns, dtype=np.int32) - 1
        return Matrix.from_rows(Compressed(starts, new_index[columns], values), count - len(self._gone))

    def project(self, point: Floats) -> Floats:
        return point[self.columns]

    def restore(self, point: Floats) -> Floats:
        whole = np.zeros(len(self.columns))
        whole[self.columns] = point
        rest = self._problem.matrix.times(whole)[self._rows]
        whole[self._gone] = (self._problem.row_upper[self._rows] - rest) / self._pivots
        return whole

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        """A pivot row also takes over its column's reduced cost from all other rows."""
        whole = multipliers.copy()
        whole[self._rows] = 0.0
        reduced_cost = (self._problem.cost + self._problem.matrix.transposed_times(whole))[self._gone]
        whole[self._rows] = multipliers[self._rows] - reduced_cost / self._pivots
        return whole

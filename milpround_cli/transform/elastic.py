"""A problem in which the rows that a point violates may be violated, and only that has a cost."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Indices, Matrix

_TOLERANCE = 5e-7


def violations(problem: Problem, point: Floats) -> Floats:
    """How far each row is above its upper side, or below its lower side as a negative number."""
    activity = problem.matrix.times(point)
    excess = activity - np.clip(activity, problem.row_lower, problem.row_upper)
    return np.where(np.abs(excess) > _TOLERANCE, excess, 0.0)


class Elastic:
    """Each violated row gets a slack column, which can take up the violation of `point` and no more."""

    def __init__(self, problem: Problem, point: Floats) -> None:
        excess = violations(problem, point)
        self._problem, self._rows = problem, np.flatnonzero(excess).astype(np.int32)
        self._signs, self._most = np.sign(excess[self._rows]), np.abs(excess[self._rows])
        self.slacks: Indices = problem.column_count + np.arange(len(self._rows), dtype=np.int32)

    def transformed(self) -> Problem:
        """A violation by a row's typical coefficient costs 1, and so does a smaller one that is all there is."""
        problem, count, (starts, rows, values) = self._problem, len(self._rows), self._problem.matrix.by_column
        sizes = np.bincount(rows, np.abs(values), problem.row_count) / np.maximum(1, problem.matrix.by_row.lengths())
        by_column = Compressed(
            np.append(starts, starts[-1] + np.arange(1, count + 1)).astype(np.int32),
            np.append(rows, self._rows),
            np.append(values, -self._signs),
        )
        return Problem(
            np.append(np.zeros(problem.column_count), 1 / np.maximum(np.minimum(self._most, sizes[self._rows]), 1e-3)),
            0.0,
            Matrix(problem.row_count, by_column),
            problem.row_lower,
            problem.row_upper,
            np.append(problem.lower, np.zeros(count)),
            np.append(problem.upper, self._most),
            np.append(problem.is_integer, np.zeros(count, dtype=bool)),
        )

    def project(self, point: Floats) -> Floats:
        return np.append(point, np.clip(self._signs * violations(self._problem, point)[self._rows], 0.0, self._most))

    def restore(self, point: Floats) -> Floats:
        return point[: self._problem.column_count]

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        return multipliers

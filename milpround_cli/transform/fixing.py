"""A problem without its fixed columns, and without some rows."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask


class Fixing:
    """Keeps some rows and columns. Every other column takes its entry of `values`."""

    def __init__(self, problem: Problem, rows: Mask, columns: Mask, values: Floats) -> None:
        self.columns = columns
        self.rows = rows
        self._values = np.where(columns, 0.0, values)
        self._problem = problem

    def transformed(self) -> Problem:
        problem, rows, columns = self._problem, self.rows, self.columns
        shift = problem.matrix.times(self._values)
        return Problem(
            problem.cost[columns],
            problem.objective(self._values),
            problem.matrix.select(rows, columns),
            (problem.row_lower - shift)[rows],
            (problem.row_upper - shift)[rows],
            problem.lower[columns],
            problem.upper[columns],
            problem.is_integer[columns],
        )

    def project(self, point: Floats) -> Floats:
        return point[self.columns]

    def restore(self, point: Floats) -> Floats:
        whole = self._values.copy()
        whole[self.columns] = point
        return whole

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        whole = np.zeros(len(self.rows))
        whole[self.rows] = multipliers
        return whole

"""The LP that is left for the continuous columns once the integer columns have their values."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome, Settings, Solver
from milpround_cli.transform.fixing import Fixing


class ContinuousLp(Fixing):
    """It leaves out the rows without a continuous column, and starts each solve from the last basis."""

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        by_column = problem.matrix.by_column
        rows = np.zeros(problem.row_count, dtype=bool)
        rows[by_column.indices_of(~problem.is_integer)] = True
        super().__init__(problem, rows, ~problem.is_integer, np.zeros(problem.column_count))
        self._settings = settings

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.transformed(), settings=self._settings)

    def solve(
        self, point: Floats, deadline: Deadline, margins: Floats | None = None, *, is_start: bool = False
    ) -> Outcome:
        """The outcome for the integers of `point`, in the whole problem's terms, `margins` inside the inequalities.

        With `is_start`, the first basis is made from the point's continuous values.
        """
        problem, integers = self._problem, np.where(self.columns, 0.0, point)
        shift = problem.matrix.times(integers)
        inset = 0.0 if margins is None else np.minimum(margins, (problem.row_upper - problem.row_lower) / 2)
        lower, upper = problem.row_lower - shift + inset, problem.row_upper - shift - inset
        self.solver.set_sides(lower[self.rows], upper[self.rows])
        if is_start and self.columns.any():
            self.solver.set_start(self.project(point))
        outcome = self.solver.solve(deadline)
        if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
            return Outcome("stopped" if outcome.status == "optimal" else outcome.status, iterations=outcome.iterations)
        multipliers = self.restore_multipliers(outcome.multipliers)
        return replace(outcome, point=integers + self.restore(outcome.point), multipliers=multipliers)

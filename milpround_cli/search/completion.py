"""The best values of the continuous columns, once the integer columns have theirs."""

from dataclasses import replace

import numpy as np

from milpround_cli.lp import Outcome
from milpround_cli.model import Problem
from milpround_cli.search._domain import Domain
from milpround_cli.search.clock import Clock
from milpround_cli.search.reductions import Selection
from milpround_cli.search.simplex import Simplex
from milpround_cli.sparse import Floats

# On larger LPs, HiGHS's presolve saves more than the last basis does.
_WARM_NONZEROS = 20_000
# With more rows, the interior point method seldom wins.
_INTERIOR_ROWS = 15_000


class Completion:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._clock = clock
        self._units = 0.4
        self._timeouts = 0
        self._is_interior = False
        self._was_infeasible = False
        self._problem = problem
        by_column = problem.matrix.by_column
        self._rows = np.zeros(problem.row_count, dtype=bool)
        self._rows[by_column.indices[np.repeat(~problem.is_integer, by_column.lengths())]] = True
        self._selection = Selection(problem, self._rows, ~problem.is_integer, np.zeros(problem.column_count))
        rest = self._selection.reduced()
        self._simplex = Simplex(rest)
        self._is_warm = rest.matrix.nonzeros <= _WARM_NONZEROS

    def solve(self, point: Floats, domain: Domain) -> Outcome:
        """The LP's outcome in the whole problem's terms. Rows without a continuous column are not looked at.

        `domain` has propagated the point's integers.

        A dive that has come this far deserves its LP, so the budget is not the dive's. Each time that it runs out,
        it grows, and simplex and the interior point method take turns.
        """
        problem, budget = self._problem, self._clock.budget(self._units)
        integers = np.where(problem.is_integer, point, 0.0)
        shift = problem.matrix.times(integers)
        self._simplex.set_sides((problem.row_lower - shift)[self._rows], (problem.row_upper - shift)[self._rows])
        if not self._is_warm:
            # With the propagated bounds, HiGHS's presolve can drop most of a large LP.
            (lower, upper), columns = domain.box(), self._selection.columns
            self._simplex.set_box(np.maximum(lower, problem.lower)[columns], np.minimum(upper, problem.upper)[columns])
        # The next ray comes soonest from the basis of the last.
        if not self._is_warm and not self._was_infeasible:
            self._simplex.set_basis(None)
        outcome = self._simplex.run(budget)
        self._was_infeasible = outcome.status == "infeasible"
        if outcome.status == "stopped":
            self._units, self._timeouts = max(3.0, 1.5 * self._units), self._timeouts + 1
            self._is_interior = bool((self._timeouts + (np.count_nonzero(self._rows) > _INTERIOR_ROWS)) % 2)
            self._simplex.configure({"solver": "ipm" if self._is_interior else "simplex"})
        if outcome.status == "infeasible":
            # The interior point method leaves no ray, and simplex has proved too slow to find one.
            ray = None if self._is_interior else self._simplex.infeasibility_ray(budget.deadline())
            return Outcome("infeasible", None, None if ray is None else self._selection.restore_multipliers(ray))
        if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
            return Outcome("stopped")
        return replace(
            outcome,
            point=integers + self._selection.restore(outcome.point),
            multipliers=self._selection.restore_multipliers(outcome.multipliers),
        )

"""The best values of the continuous columns, once a dive has fixed the integer columns."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome
from milpround_cli.propagation._domain import Domain
from milpround_cli.search.guides.polishing import polished_point
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.search.simplex import run_within
from milpround_cli.search.tuning import INTERIOR_ROWS, POLISHING_UNITS, WARM_NONZEROS
from milpround_cli.transform.continuous import ContinuousLp

if TYPE_CHECKING:
    from milpround_cli.search.guides.first_order import FirstOrder


class Completion:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock, self._lp = problem, clock, ContinuousLp(problem)
        self._units, self._timeouts = 0.4, 0
        self._is_interior = self._was_infeasible = self._was_stopped = False
        self._has_polishing_failed = False
        self.first_order: Callable[[], FirstOrder] | None = None  # gives the relaxation's, once there is a guide

    def solve(self, point: Floats, domain: Domain) -> Outcome:
        """Where the LP is too large for HiGHS, the outcome is "stopped", perhaps with a feasible point."""
        if not self._was_stopped or self.first_order is None or self._has_polishing_failed:
            outcome = self.solve_exactly(point, domain)
            if not self._was_stopped:
                return outcome
        if self.first_order is None:
            return Outcome("stopped")
        part = self._problem.tightened(point, point, self._problem.is_integer)
        polished = polished_point(self.first_order(), part, self._clock.budget(POLISHING_UNITS))
        self._has_polishing_failed = polished is None
        return Outcome("stopped", polished)

    def solve_exactly(self, point: Floats, domain: Domain) -> Outcome:
        """The LP's outcome, with a ray as its multipliers if it is infeasible. `domain` has propagated the integers.

        A dive that has come this far deserves its LP, so the budget is not the dive's. Each time that it runs out,
        it grows, and simplex and the interior point method take turns.
        """
        problem, lp, solver, budget = self._problem, self._lp, self._lp.solver, self._clock.budget(self._units)
        if solver.problem.matrix.nonzeros > WARM_NONZEROS:
            # With the propagated bounds, HiGHS's presolve can drop most of a large LP.
            lower, upper = domain.box()
            solver.set_box(lp.project(np.maximum(lower, problem.lower)), lp.project(np.minimum(upper, problem.upper)))
            # The next ray comes soonest from the basis of the last.
            if not self._was_infeasible:
                solver.set_basis(None)
        outcome = run_within(budget, solver, partial(lp.solve, point))
        self._was_infeasible, self._was_stopped = outcome.status == "infeasible", outcome.status == "stopped"
        if self._was_stopped:
            self._units, self._timeouts = 2 * self._units, self._timeouts + 1
            self._is_interior = bool((self._timeouts + (solver.problem.row_count > INTERIOR_ROWS)) % 2)
            solver.configure({"solver": "ipm" if self._is_interior else "simplex"})
        # The interior point method leaves no ray, and simplex has proved too slow to find one.
        ray = solver.infeasibility_ray(budget.deadline()) if self._was_infeasible and not self._is_interior else None
        return outcome if ray is None else Outcome("infeasible", None, lp.restore_multipliers(ray))

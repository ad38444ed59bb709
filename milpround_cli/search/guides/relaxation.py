"""The LP relaxation, for a bound and a guide. A first-order method begins, and simplex takes over if it can."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.schedule.scheduler import Claim
from milpround_cli.search.simplex import Simplex, simplex_seconds
from milpround_cli.search.workspace import Workspace

if TYPE_CHECKING:
    from milpround_cli.agents.fast_solver import FastSolver
    from milpround_cli.search.guides.first_order import FirstOrder


class Guide(NamedTuple):
    point: Floats
    multipliers: Floats
    error: float  # the first-order method's relative one, and 0 for a vertex


class Relaxation:
    """`is_in_charge` says whether this worker is the one to spend time on simplex."""

    def __init__(self, workspace: Workspace, threads: int = 1, is_in_charge: Callable[[], bool] = lambda: True) -> None:
        self.status = "stopped"  # simplex's word on it
        self.guide: Guide | None = None
        self.objective = -math.inf  # of the guide
        self.simplex_seconds = 0.0
        self.start: Floats | None = None  # where the first-order method begins
        self.basis: Any = None
        self._workspace, self._threads, self._is_in_charge = workspace, threads, is_in_charge
        self._has_run_first_order = False
        self.is_settled = False  # the opening has given its guide, so the claims can be judged

    @cached_property
    def first_order(self) -> FirstOrder:
        # Most first points need no LP, and loading the agents would delay them.
        from milpround_cli.search.guides.first_order import FirstOrder

        solver = FirstOrder(self._workspace.problem, self._workspace.clock)
        if self.guide is not None:
            solver.start_from(self.guide.point, self.guide.multipliers)
        elif self.start is not None:
            solver.start_from(self.start)
        return solver

    @cached_property
    def _agents(self) -> FastSolver:
        """For a huge problem: they make no copy of it, and use all threads."""
        from milpround_cli.agents.fast_solver import FastSolver

        workspace = self._workspace
        workspace.clock.charge(30 * workspace.problem.matrix.nonzeros)
        agents = FastSolver(workspace.problem, AgentOptions(), workspace.seed, self._threads, workspace.clock.deadline)
        if self.start is not None:
            agents.start_from(self.start)
        return agents

    @cached_property
    def simplex(self) -> Simplex:
        # Ours is done, and with its own HiGHS would lose all progress whenever a budget ends.
        return Simplex(self._workspace.problem, {"presolve": "off"})

    @property
    def _error(self) -> float:
        return math.inf if self.guide is None else self.guide.error

    def _expected_units(self) -> float:
        """Of simplex."""
        problem, unit = self._workspace.problem, self._workspace.clock.unit()
        columns = problem.column_count
        if self.guide is not None:
            columns = int(np.count_nonzero((self.guide.point > problem.lower) & (self.guide.point < problem.upper)))
        return simplex_seconds(problem, min(problem.row_count, columns)) / unit

    def is_far(self) -> bool:
        """Whether the guide promises much more than the best point has."""
        objective = self._workspace.objective
        return not objective - self.objective < tuning.FAR_GAP * abs(objective)

    def is_open(self) -> bool:
        return self.status == "stopped" and self._error > 0

    def seems_slow(self) -> bool:
        return self._workspace.is_huge or self._expected_units() > 0.05

    def seems_quick(self) -> bool:
        """The guess is often several times too high."""
        is_large = self._workspace.is_huge or self._workspace.problem.matrix.nonzeros > tuning.QUICK_SIMPLEX_NONZEROS
        return self.status == "stopped" and not is_large and self._expected_units() < 1.0

    def is_rough(self) -> bool:
        if not self.is_settled or ("first_order" in vars(self) and self.first_order.is_final):
            return False
        is_open = self._has_run_first_order and self.is_open()
        return is_open and self._error > (1e-6 if self._workspace.is_huge else 1e-4)

    def first_order_claim(self) -> Claim:
        is_poor = self._error > tuning.GOOD_GUIDE_ERROR
        share = tuning.HUGE_FIRST_ORDER_SHARE if self._workspace.is_huge else tuning.FIRST_ORDER_SHARES[is_poor]
        return Claim(share, 0.15 * self._workspace.clock.unit())

    def wants_simplex(self) -> bool:
        is_due = self.is_settled and self.guide is not None and self.is_open()
        return is_due and not self._workspace.is_huge and self._is_in_charge()

    def simplex_claim(self) -> Claim:
        """Much, where the first-order method has given no good guide and simplex may end in time."""
        clock = self._workspace.clock
        if len(self._workspace.integers) == 0:
            return Claim(tuning.MOST_CLAIMED)
        patience = tuning.SIMPLEX_PATIENCE * max(clock.total, 10.0)
        is_in_reach = max(self.simplex_seconds, self._expected_units() * clock.unit()) < patience
        is_needed = self._error > tuning.GOOD_GUIDE_ERROR and self.is_far()
        share = tuning.SIMPLEX_SHARES[is_needed] if is_in_reach else 0.0
        return Claim(share, 0.2 * clock.unit())

    def run_first_order(self, budget: Budget, tolerance: float, most_ticks: float = math.inf) -> None:
        self._has_run_first_order = True
        if self._workspace.is_huge:
            return self._run_agents(budget, tolerance)
        solver = self.first_order
        if solver.ticks < most_ticks and solver.residual > tolerance:
            solver.run(budget, tolerance, most_ticks - solver.ticks)
            self._publish(Guide(solver.point, solver.multipliers, min(max(solver.residual, 1e-12), 1e9)))

    def _run_agents(self, budget: Budget, tolerance: float) -> None:
        from milpround_cli.agents.base import tick_work

        agents, work = self._agents, tick_work(self._workspace.problem, per_nonzero=0.2, per_line=0.5)
        is_converged = False
        while not is_converged and budget.is_open():
            ticks = agents.ticks
            is_converged = agents.converge(tolerance, 64 + int(2 * budget.slice() / work), budget.deadline())
            budget.clock.charge((3 + agents.ticks - ticks) * work)
        self._publish(Guide(agents.primal(), agents.multipliers(), max(agents.residual(), 1e-12)))

    def run_simplex(self, budget: Budget) -> None:
        start = budget.clock.now()
        outcome = self.simplex.run(budget)
        self.status, self.simplex_seconds = outcome.status, self.simplex_seconds + budget.clock.now() - start
        if outcome.status == "optimal" and outcome.point is not None and outcome.multipliers is not None:
            self.basis = self.simplex.basis()
            self._publish(Guide(outcome.point, outcome.multipliers, 0.0))
            if len(self._workspace.integers) == 0:
                self._workspace.offer(outcome.point)

    def rewind(self) -> None:
        """Put simplex back at the relaxation's optimum."""
        self.simplex.set_basis(self.basis)

    def take(self, guide: Guide | None) -> None:
        """Another worker's, if it is better."""
        if guide is not None and guide.error < self._error and (guide.error == 0 or not self._has_run_first_order):
            self._adopt(guide)

    def _adopt(self, guide: Guide) -> None:
        workspace, problem = self._workspace, self._workspace.problem
        if guide.error == 0 < self._error:
            workspace.inner_guide = workspace.guide
            if "first_order" in vars(self):
                self.first_order.start_from(guide.point, guide.multipliers)
        elif workspace.has_continuous and not workspace.is_huge:
            workspace.completion.first_order = lambda: self.first_order
        self.guide, self.objective = guide, problem.objective(guide.point)
        workspace.reduced_costs = problem.cost + problem.matrix.transposed_times(guide.multipliers)
        workspace.multipliers, workspace.guide = guide.multipliers, guide.point

    def _publish(self, guide: Guide) -> None:
        workspace, problem = self._workspace, self._workspace.problem
        self._adopt(guide)
        if workspace.point is not None and not np.any(problem.row_lower == problem.row_upper):
            from milpround_cli.search.guides.rounding import rounded_towards

            point = rounded_towards(problem, guide.point, guide.multipliers, workspace.point, workspace.clock.deadline)
            workspace.clock.charge(10 * problem.matrix.nonzeros)
            if point is not None:
                workspace.offer(point)

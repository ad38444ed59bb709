"""The LP relaxation, for a bound and a guide. A first-order method begins, and simplex takes over if it can."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace

if TYPE_CHECKING:
    from milpround_cli.agents.fast_solver import FastSolver
    from milpround_cli.search.guides.first_order import FirstOrder


class Relaxation:
    def __init__(self, workspace: Workspace, threads: int, on_multipliers: Callable[[Floats], None]) -> None:
        self.status = "stopped"  # simplex's word on it
        self.simplex_seconds = 0.0
        self.residual = math.inf  # the first-order method's relative error
        self.start: Floats | None = None  # where the first-order method begins
        self.basis: Any = None
        self._workspace, self._threads, self._on_multipliers = workspace, threads, on_multipliers
        self._optimum: Outcome | None = None
        self._has_given_bound = False

    @cached_property
    def first_order(self) -> FirstOrder:
        # Most first points need no LP, and loading the agents would delay them.
        from milpround_cli.search.guides.first_order import FirstOrder

        solver = FirstOrder(self._workspace.problem, self._workspace.clock)
        if self._optimum is not None and self._optimum.point is not None:
            solver.start_from(self._optimum.point, self._optimum.multipliers)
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

    def is_rough(self) -> bool:
        return self.status == "stopped" and self.residual > (1e-6 if self._workspace.is_huge else 1e-5)

    def is_in_reach_of_simplex(self) -> bool:
        if self.status != "stopped" or self._workspace.is_huge:
            return False
        return self.first_order.simplex_seconds() < self._workspace.clock.unit()

    def run_first_order(
        self, budget: Budget, tolerance: float, most_ticks: float = math.inf, gives_bound: bool = True
    ) -> None:
        """A safe bound from rough multipliers can cost more than the ticks, so a run that others follow gives none."""
        if self._workspace.is_huge:
            return self._run_agents(budget, tolerance)
        solver = self.first_order
        if (solver.ticks < most_ticks and solver.residual > tolerance) or (gives_bound and not self._has_given_bound):
            solver.run(budget, tolerance, most_ticks - solver.ticks)
            self.residual = solver.residual
            if self._workspace.has_continuous:
                self._workspace.completion.first_order = solver
            self._publish(Outcome("stopped", solver.point, solver.multipliers), gives_bound)

    def _run_agents(self, budget: Budget, tolerance: float) -> None:
        from milpround_cli.agents.base import tick_work

        agents, work = self._agents, tick_work(self._workspace.problem, per_nonzero=0.2, per_line=0.5)
        is_converged = False
        while not is_converged and budget.is_open():
            ticks = agents.ticks
            is_converged = agents.converge(tolerance, 64 + int(2 * budget.slice() / work), budget.deadline())
            budget.clock.charge((3 + agents.ticks - ticks) * work)
        self.residual = agents.residual()
        self._publish(Outcome("stopped", agents.primal(), agents.multipliers()))

    def run_simplex(self, budget: Budget) -> None:
        start = budget.clock.now()
        outcome = self.simplex.run(budget)
        self.status, self.simplex_seconds = outcome.status, self.simplex_seconds + budget.clock.now() - start
        if outcome.status == "optimal":
            self.basis, self._optimum = self.simplex.basis(), outcome
            if "first_order" in vars(self) and outcome.point is not None:
                self.first_order.start_from(outcome.point, outcome.multipliers)
            self._workspace.inner_guide = self._workspace.guide
            self._publish(outcome)
            if outcome.point is not None and len(self._workspace.integers) == 0:
                self._workspace.offer(outcome.point)

    def rewind(self) -> None:
        """Put simplex back at the relaxation's optimum."""
        self.simplex.set_basis(self.basis)

    def _publish(self, outcome: Outcome, gives_bound: bool = True) -> None:
        workspace, problem = self._workspace, self._workspace.problem
        if outcome.point is not None and outcome.multipliers is not None:
            workspace.reduced_costs = problem.cost + problem.matrix.transposed_times(outcome.multipliers)
            workspace.multipliers, workspace.guide = outcome.multipliers, outcome.point
            if gives_bound:
                self._on_multipliers(outcome.multipliers)
                self._has_given_bound = True
            if workspace.point is not None and not np.any(problem.row_lower == problem.row_upper):
                from milpround_cli.search.guides.rounding import rounded_towards

                deadline = workspace.clock.deadline
                point = rounded_towards(problem, outcome.point, outcome.multipliers, workspace.point, deadline)
                workspace.clock.charge(10 * problem.matrix.nonzeros)
                if point is not None:
                    workspace.offer(point)

"""Stage 3: the LP relaxation, for a bound and a guide. The agents begin, and simplex takes over where it is faster."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.agents.relaxation_rounding import rounded_towards
from milpround_cli.lp import Outcome
from milpround_cli.options import AgentOptions
from milpround_cli.search.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace
from milpround_cli.sparse import Floats

STAGE = "relaxation"


class Relaxation:
    def __init__(self, workspace: Workspace, threads: int, on_multipliers: Callable[[Floats], None]) -> None:
        self.status = "stopped"  # simplex's word on it
        self.simplex_seconds = 0.0
        self.residual = float("inf")  # the agents' relative error
        self._workspace = workspace
        self._threads = threads
        self._on_multipliers = on_multipliers
        self.basis: Any = None

    @cached_property
    def _agents(self) -> FastSolver:
        workspace = self._workspace
        workspace.clock.charge(30 * workspace.problem.matrix.nonzeros)
        return FastSolver(workspace.problem, AgentOptions(), workspace.seed, self._threads, workspace.clock.deadline)

    @cached_property
    def simplex(self) -> Simplex:
        # Ours is done, and with its own HiGHS would lose all progress whenever a budget ends.
        return Simplex(self._workspace.problem, {"presolve": "off"})

    def run_agents(self, budget: Budget, tolerance: float) -> None:
        problem = self._workspace.problem
        outcome = self.approximate(problem.lower, problem.upper, budget, tolerance)
        self.residual = self._agents.residual()
        self._publish(outcome)

    def approximate(self, lower: Floats, upper: Floats, budget: Budget, tolerance: float) -> Outcome:
        """The agents' point in a box, going on from where they last stood."""
        problem, agents = self._workspace.problem, self._agents
        tick_work = 0.2 * problem.matrix.nonzeros + 0.5 * (problem.row_count + problem.column_count) + 100
        agents.set_box(lower, upper)
        is_converged = False
        while not is_converged and budget.is_open():
            ticks = agents.ticks
            is_converged = agents.converge(tolerance, 64 + int(2 * budget.slice() / tick_work), budget.deadline())
            budget.clock.charge((3 + agents.ticks - ticks) * tick_work)
        return Outcome("stopped", agents.primal(), agents.multipliers())

    def run_simplex(self, budget: Budget) -> None:
        start = budget.clock.now()
        outcome = self.simplex.run(budget)
        self.status, self.simplex_seconds = outcome.status, budget.clock.now() - start
        if outcome.status == "optimal":
            self.basis = self.simplex.basis()
            self._publish(outcome)
            if outcome.point is not None and len(self._workspace.integers) == 0:
                self._workspace.offer(outcome.point, STAGE)

    def rewind(self) -> None:
        """Put simplex back at the relaxation's optimum."""
        self.simplex.set_basis(self.basis)

    def _publish(self, outcome: Outcome) -> None:
        workspace, problem = self._workspace, self._workspace.problem
        if outcome.point is not None and outcome.multipliers is not None:
            workspace.guide = outcome.point
            workspace.reduced_costs = problem.cost + problem.matrix.transposed_times(outcome.multipliers)
            self._on_multipliers(outcome.multipliers)
            if workspace.point is not None and not np.any(problem.row_lower == problem.row_upper):
                deadline = workspace.clock.deadline
                point = rounded_towards(problem, outcome.point, outcome.multipliers, workspace.point, deadline)
                workspace.clock.charge(10 * problem.matrix.nonzeros)
                if point is not None:
                    workspace.offer(point, STAGE)

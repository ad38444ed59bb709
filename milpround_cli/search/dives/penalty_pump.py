"""A feasibility pump on first-order iterates. Each fractional column pays a penalty that grows until it is whole."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.plans import guided_plan
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace

if TYPE_CHECKING:
    from milpround_cli.search.guides.first_order import FirstOrder

_TICKS = 64
_FIRST_PENALTY, _GROWTH = 0.003, 1.5  # as a share of the prices that a column pays, and each round
_ROUNDS_UNTIL_SHAKEN = 8
_MOST_ROUNDS = 60


class PenaltyPump:
    def __init__(self, workspace: Workspace, relaxation: Relaxation, dives: Dives) -> None:
        self._workspace, self._relaxation, self._dives = workspace, relaxation, dives
        self._solver: FirstOrder | None = None
        self._rounds = 0

    def _start(self) -> FirstOrder:
        problem, solver = self._workspace.problem, self._relaxation.first_order
        sizes = problem.matrix.magnitudes()
        prices = sizes.transposed_times(np.abs(solver.multipliers)) + np.abs(problem.cost)
        self._prices = prices + (0.01 * prices[self._workspace.integers].mean() or 1.0)
        self._penalties, self._ages = np.zeros((2, problem.column_count))
        self._rounds = 0
        return solver

    def run(self, budget: Budget) -> None:
        workspace, problem, pumping = self._workspace, self._workspace.problem, budget.part(0.8)
        solver, is_done = self._solver or self._start(), False
        while pumping.is_open() and not is_done:
            point = solver.point
            is_fractional = problem.is_integer & (np.abs(point - np.rint(point)) > 0.01)
            self._penalties[is_fractional] *= _GROWTH
            self._penalties += is_fractional * _FIRST_PENALTY * self._prices
            self._ages = np.where(is_fractional, self._ages + 1, 0)
            shake = (self._ages > _ROUNDS_UNTIL_SHAKEN) * workspace.random.uniform(-0.5, 0.5, len(point))
            target = np.floor(point + 0.6 + shake)
            slopes = np.where(
                target >= problem.upper, -1, np.where(target <= problem.lower, 1, np.sign(point - target))
            )
            solver = solver.changed(cost=problem.cost + self._penalties * slopes)
            solver.run(pumping, 1e-6, _TICKS)
            self._rounds += 1
            is_done = not is_fractional.any() or self._rounds >= _MOST_ROUNDS
        self._solver = None if is_done else solver
        self._dives.follow(guided_plan(workspace, solver.point, 1), workspace.clock.budget(0.15))

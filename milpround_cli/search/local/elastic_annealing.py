"""Builds a first point from zero: rows that zero violates get slacks, and annealing works them off one by one."""

import numpy as np

from milpround_cli.search.local.annealing import Annealing
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.subproblem import elastic_subproblem
from milpround_cli.search.tuning import LEAST_FALL_OF_SLACKS, MOST_STALLS, NEARLY_NO_SLACKS, PATIENCE_OF_SLACKS
from milpround_cli.search.workspace import Rounding, Workspace


class ElasticAnnealing:
    """All other rows hold throughout, so a half-built timetable or packing is never torn up."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._search: tuple[Workspace, Annealing] | None = None
        self._idle_turns = 0

    def is_ready(self) -> bool:
        workspace = self._workspace
        return workspace.point is None and len(workspace.integers) > 0 and not workspace.is_huge

    def run(self, budget: Budget) -> None:
        """The turn goes on for as long as the slacks fall quickly, and longer the fewer are left."""
        workspace, clock, seconds = self._workspace, budget.clock, budget.left()
        if self._search is None or self._idle_turns >= PATIENCE_OF_SLACKS:
            zero = workspace.inside(np.zeros(workspace.problem.column_count))
            inner = elastic_subproblem(workspace, zero, int(workspace.random.integers(2**30)), keeps_cost=False)
            if inner is None:
                workspace.offer(zero)
                return
            self._search, self._idle_turns = (inner, Annealing(inner)), 0
        (inner, annealing), stalls = self._search, 0
        while workspace.point is None and not clock.is_over():
            before = inner.objective
            annealing.run(Budget(clock, clock.now() + seconds))
            stalls = 0 if inner.objective < (1 - LEAST_FALL_OF_SLACKS) * before else stalls + 1
            self._idle_turns = 0 if inner.objective < 0.999 * before else self._idle_turns + 1
            share_left = len(inner.used_slacks()) / len(inner.slacks)
            if stalls * share_left > NEARLY_NO_SLACKS or stalls > MOST_STALLS:
                return self._hand_on(inner)

    def _hand_on(self, inner: Workspace) -> None:
        """The elastic repair may manage the last few rows."""
        assert inner.point is not None
        workspace, count = self._workspace, len(inner.used_slacks())
        point = inner.point[: workspace.problem.column_count]
        if workspace.wants_rounding(count, workspace.problem.objective(point)):
            workspace.rounding = Rounding(point, count)

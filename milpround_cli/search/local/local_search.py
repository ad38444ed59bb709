"""Walk from a near miss to a feasible point, and from there to better ones."""

import math
from functools import cached_property

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.search.local._walker import Style, Walker
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.tuning import PATIENCE_OF_WEIGHTS
from milpround_cli.search.workspace import Workspace


class LocalSearch:
    """One walker of ejection chains, which goes on from turn to turn until another heuristic has passed it.

    One that `restarts` ignores the others. It starts from zero whenever it is stuck, to find another valley.
    """

    def __init__(self, workspace: Workspace, *, restarts: bool = False) -> None:
        self._restarts = restarts
        self._workspace = workspace
        self._seen_objective: float | None = None
        self._idle_turns = 0

    @cached_property
    def _walker(self) -> Walker:
        walker = Walker(self._workspace.problem, self._workspace.least_gain)
        walker.reseed(10 * self._workspace.seed + self._restarts)
        return walker

    def run(self, budget: Budget) -> None:
        workspace = self._workspace
        is_passed = self._seen_objective != workspace.objective and not self._restarts
        if self._seen_objective is None or is_passed or self._idle_turns >= PATIENCE_OF_WEIGHTS:
            self._place(self._start(), math.inf if self._restarts else workspace.cutoff)
        before = self._walker.best_objective
        self._walk(budget)
        self._idle_turns = 0 if self._walker.best_objective < before else self._idle_turns + 1
        self._seen_objective = workspace.objective

    def repair(self, point: Floats, budget: Budget) -> None:
        """Walk from any point, first to a feasible one however dear, then downhill."""
        self._place(self._workspace.inside(point), math.inf)
        self._walk(budget)
        self._seen_objective = None

    def _start(self) -> Floats:
        workspace = self._workspace
        known = workspace.near_miss if workspace.point is None else workspace.point
        return workspace.inside(np.zeros(workspace.problem.column_count)) if known is None or self._restarts else known

    def _place(self, point: Floats, cutoff: float) -> None:
        self._walker.set_style(Style.CHAIN)
        self._walker.cutoff = math.inf
        self._walker.place(point)
        self._walker.cutoff = min(self._walker.cutoff, cutoff)
        self._idle_turns = 0

    def _walk(self, budget: Budget) -> None:
        workspace, walker = self._workspace, self._walker
        offered, offered_at = math.inf, -math.inf
        # Each offer costs a pass of the verifier.
        pause = 40 * workspace.problem.matrix.nonzeros
        while True:
            is_last = not budget.is_open()
            if walker.best_objective < offered and (is_last or walker.work >= offered_at + pause):
                offered, offered_at = walker.best_objective, walker.work
                workspace.offer(walker.best_point())
            if is_last:
                break
            work = walker.work
            walker.walk(budget.slice())
            workspace.clock.charge(walker.work - work)
        if workspace.point is None:
            workspace.near_miss = walker.point()
            walker.cutoff = math.inf

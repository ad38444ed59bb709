"""Stage 4: fix and propagate along a plan, learn from conflicts, complete by LP, and repair what fails."""

import numpy as np

from milpround_cli.search._diver import Diver, Memory
from milpround_cli.search._walker import Style
from milpround_cli.search.clock import Budget
from milpround_cli.search.fixing import fix, force
from milpround_cli.search.local_search import LocalSearch
from milpround_cli.search.plans import Plan, blind_plan, guided_plan
from milpround_cli.search.simplex import refute
from milpround_cli.search.workspace import Workspace
from milpround_cli.sparse import Floats

STAGE = "dive"


class Dives:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._repair = LocalSearch(workspace, Style.CHAIN)
        self._blind_turns = 0
        self._guided_turns = 0
        self._learning_turns = 0

    def blind(self, budget: Budget) -> None:
        self.follow(blind_plan(self._workspace, self._blind_turns), budget, STAGE)
        self._blind_turns += 1

    def guided(self, budget: Budget) -> None:
        assert self._workspace.guide is not None
        self.follow(guided_plan(self._workspace, self._workspace.guide, self._guided_turns), budget, STAGE)
        self._guided_turns += 1

    def follow(self, plan: Plan, budget: Budget, stage: str) -> None:
        """One dive without a cutoff. Whatever it ends at, feasible or not, a local search takes further."""
        point = self._propagated(plan, budget, stage) if self._workspace.affords_propagation else plan.target
        if point is not None and not self._workspace.clock.is_over():
            self._repair.repair(point, budget if self._workspace.point is None else budget.part(0.5), stage)

    def _propagated(self, plan: Plan, budget: Budget, stage: str) -> Floats | None:
        workspace, diver = self._workspace, self._workspace.free_diver
        diver.restart()
        diver.plan(*plan, Memory.FORGETS)
        point = self._descend(diver, plan.target, budget.part(0.35), stage)
        if point is None and not diver.is_empty:
            # Conflicts have led the dive away from its plan, and the repair does better near it.
            diver.restart()
            order = np.concatenate([plan.order, np.flatnonzero(~workspace.problem.is_integer)], dtype=np.int32)
            if force(diver, order, plan.target, budget):
                return np.clip(plan.target, *diver.box())
        return point

    def learn(self, budget: Budget) -> None:
        """Go on with one complete search that keeps its nogoods, near the best point or else the guide."""
        workspace, turn = self._workspace, self._learning_turns
        self._learning_turns += 1
        guide = workspace.guide if turn % 2 else None
        plan = blind_plan(workspace, turn // 2) if guide is None else guided_plan(workspace, guide, turn // 2)
        order = plan.order if turn % 5 < 3 else None
        memories = (Memory.LATEST, Memory.DEEPEST) if workspace.point is None else (Memory.FORGETS, Memory.LATEST)
        while budget.is_open():
            target = plan.target if workspace.point is None else workspace.point
            diver = workspace.strict_diver()
            diver.plan(order, target, memories[(turn + 1) // 2 % 2])
            before, order = workspace.objective, None
            if self._descend(diver, target, budget, STAGE) is None:
                break
            if workspace.objective == before:
                diver.refute_decisions()

    def _descend(self, diver: Diver, target: Floats, budget: Budget, stage: str) -> Floats | None:
        """Dive to a feasible point and hand it in."""
        workspace = self._workspace
        while budget.is_open() and not diver.is_empty:
            work = diver.work
            is_complete = diver.dive(budget.slice())
            workspace.clock.charge(diver.work - work)
            if is_complete:
                point = np.clip(target, *diver.box())
                if not workspace.has_continuous:
                    workspace.offer(point, stage)
                    return point
                outcome = workspace.completion.solve(point, diver)
                if outcome.status == "stopped":
                    return None
                if outcome.point is None:
                    refute(diver, workspace.problem, outcome.multipliers)
                elif workspace.offer(outcome.point, stage, is_completed=True) or diver is workspace.free_diver:
                    return outcome.point
                else:
                    refute(diver, workspace.problem, outcome.multipliers, workspace.cutoff)
        workspace.is_exhausted |= diver.is_empty
        return None


def complete_best(workspace: Workspace, budget: Budget) -> None:
    """Give the best point the best continuous values for its integers."""
    best, diver = workspace.point, workspace.free_diver
    assert best is not None
    diver.restart()
    fix(diver, workspace.integers, best, budget)
    point = workspace.completion.solve(best, diver).point
    if point is not None:
        workspace.offer(point, "completion")
    workspace.is_completed = True

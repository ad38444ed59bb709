"""Fix and propagate along a plan, learn from conflicts, complete by LP, and repair what fails."""

import math

import numpy as np

from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.propagation._diver import Diver, Memory
from milpround_cli.search import tuning
from milpround_cli.search.dives.balanced import balanced_rounding
from milpround_cli.search.dives.fixing import fix, force
from milpround_cli.search.dives.plans import Plan, blind_plan, guided_plan
from milpround_cli.search.local.local_search import LocalSearch
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import refute
from milpround_cli.search.workspace import Workspace


class Dives:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._repair = LocalSearch(workspace)
        self._blind_turns = 0
        self._guided_turns = 0
        self._balanced_turns = 0
        self._least_unit_to_balance = 0.0
        self._learning_turns = 0

    def blind(self, budget: Budget) -> None:
        self.follow(blind_plan(self._workspace, self._blind_turns), budget)
        self._blind_turns += 1

    def guided(self, budget: Budget) -> None:
        workspace, turn = self._workspace, self._guided_turns
        guide = workspace.guide if workspace.inner_guide is None or turn % 2 == 0 else workspace.inner_guide
        assert guide is not None
        self.follow(guided_plan(workspace, guide, turn // 2 if workspace.inner_guide is not None else turn), budget)
        self._guided_turns += 1

    def can_balance(self) -> bool:
        """After a rounding that did not finish, the next waits until turns are twice as long."""
        return not self._workspace.is_huge and self._workspace.clock.unit() >= self._least_unit_to_balance

    def balanced(self, budget: Budget) -> None:
        workspace, point = self._workspace, balanced_rounding(self._workspace, self._balanced_turns, budget)
        self._balanced_turns += 1
        budget = workspace.clock.budget(0.1)
        if point is None:
            self._least_unit_to_balance = 2 * workspace.clock.unit()
        elif workspace.has_continuous:
            self.follow(Plan(workspace.integers, point), budget)
        elif not workspace.clock.is_over():
            self._repair.repair(point, budget)

    def follow(self, plan: Plan, budget: Budget) -> None:
        """One dive without a cutoff. Whatever it ends at, feasible or not, a local search takes further."""
        point = self._propagated(plan, budget) if self._workspace.affords_propagation else plan.target
        self.walk_on(point, budget)

    def walk_on(self, point: Floats | None, budget: Budget) -> None:
        if point is not None and not self._workspace.clock.is_over():
            self._repair.repair(point, budget if self._workspace.point is None else budget.part(0.5))

    def _propagated(self, plan: Plan, budget: Budget) -> Floats | None:
        workspace, diver = self._workspace, self._workspace.free_diver
        diver.restart()
        diver.plan(*plan, Memory.FORGETS)
        point = self.descend(diver, plan.target, budget.part(0.35))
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
        gains: list[float] = []
        while budget.is_open():
            if len(gains) == tuning.STEPS_BEFORE_LEAPS:
                return self._leap(plan.order, sum(gains), budget)
            target = plan.target if workspace.point is None else workspace.point
            diver = workspace.strict_diver()
            diver.plan(order, target, memories[(turn + 1) // 2 % 2])
            before, order = workspace.objective, None
            if self.descend(diver, target, budget) is None:
                break
            if workspace.objective == before:
                diver.refute_decisions()
            elif before < math.inf:
                gains.append(before - workspace.objective)

    def _leap(self, order: Indices, gain: float, budget: Budget) -> None:
        """Where better points come easily, ask for twice the gain each time. What that teaches must be forgotten."""
        workspace, diver = self._workspace, Diver(self._workspace.for_propagation)
        workspace.clock.charge(10 * workspace.problem.matrix.nonzeros)
        while budget.is_open() and (best := workspace.point) is not None:
            diver.set_cutoff(cutoff := workspace.cutoff - gain)
            diver.plan(order, best, Memory.LATEST)
            if self.descend(diver, best, budget, cutoff) is None or workspace.point is best:
                return
            gain *= 2

    def descend(self, diver: Diver, target: Floats, budget: Budget, cutoff: float | None = None) -> Floats | None:
        """Dive to a feasible point and hand it in. `cutoff` is that of a diver which asks for more than is needed."""
        workspace = self._workspace
        while budget.is_open() and not diver.is_empty:
            work = diver.work
            is_complete = diver.dive(budget.slice())
            workspace.clock.charge(diver.work - work)
            if is_complete:
                point = np.clip(target, *diver.box())
                if not workspace.has_continuous:
                    workspace.offer(point)
                    return point
                outcome = workspace.completion.solve(point, diver)
                if outcome.status not in ("optimal", "infeasible"):
                    return outcome.point if outcome.point is not None and workspace.offer(outcome.point) else None
                if outcome.point is None:
                    refute(diver, workspace.problem, outcome.multipliers)
                elif workspace.offer(outcome.point, is_completed=True) or diver is workspace.free_diver:
                    return outcome.point
                else:
                    refute(diver, workspace.problem, outcome.multipliers, workspace.cutoff)
        workspace.is_exhausted |= diver.is_empty and cutoff is None
        return None


def complete_best(workspace: Workspace, budget: Budget) -> None:
    """Give the best point the best continuous values for its integers."""
    best, diver = workspace.point, workspace.free_diver
    assert best is not None
    diver.restart()
    fix(diver, workspace.integers, best, budget)
    point = workspace.completion.solve_exactly(best, diver).point
    if point is not None:
        workspace.offer(point)
    workspace.is_completed = True

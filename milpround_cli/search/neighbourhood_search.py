"""Large neighbourhood search: fix most integer columns, and hand the small rest to a solver."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.model import Problem
from milpround_cli.search import neighbourhoods
from milpround_cli.search.clock import Budget
from milpround_cli.search.fixing import fix
from milpround_cli.search.neighbourhoods import Neighbourhood
from milpround_cli.search.plans import Plan
from milpround_cli.search.presolve import presolve
from milpround_cli.search.workspace import Workspace
from milpround_cli.sparse import Floats, Mask

# Searches a part for points under its cutoff, and answers whether nothing better is left there.
PartSolver = Callable[[Workspace, Budget, str], bool]

_FIRST_NONZEROS = 12_000


class Family:
    """The searches that use one solver. A short run gives each few turns, so they learn one size together."""

    def __init__(self, workspace: Workspace, solver: PartSolver, stage: str) -> None:
        self.solver = solver
        self.stage = stage
        self.turns = 0
        self.idle_turns = 0
        by_nonzeros = _FIRST_NONZEROS / (1 + workspace.problem.matrix.nonzeros)
        self.size = min(0.3, max(by_nonzeros, 50 / (1 + len(workspace.integers))))
        self.searches = [NeighbourhoodSearch(workspace, kind, self) for kind in neighbourhoods.ALL]


class NeighbourhoodSearch:
    """The neighbourhood grows while the solver finishes it in time, and shrinks while it does not."""

    def __init__(self, workspace: Workspace, kind: Neighbourhood, family: Family) -> None:
        self.has_solved_all = False
        self._workspace = workspace
        self._kind = kind
        self._family = family
        self._own_factor = 1.0
        self._turns = 0

    @property
    def _size(self) -> float:
        """The share of the integer columns that stay free."""
        return min(1.0, max(self._family.size * self._own_factor, 2 / (1 + len(self._workspace.integers))))

    def is_ready(self) -> bool:
        workspace = self._workspace
        if workspace.guide is None and self._kind in neighbourhoods.GUIDED:
            return False
        if workspace.point is None:
            return workspace.near_miss is not None and self._kind in neighbourhoods.FOR_REPAIR
        return True

    def run(self, budget: Budget) -> None:
        workspace, family = self._workspace, self._family
        # Where short turns have stopped paying, longer ones reach larger neighbourhoods.
        budget = budget.part(min(4.0, 1 + max(0, family.idle_turns - 4) / 4))
        allowed, before = budget.left(), workspace.objective
        centre = workspace.near_miss if workspace.point is None else workspace.point
        assert centre is not None
        is_whole = self._size >= 1
        part = workspace.problem if is_whole else self._fixed(self._kind(workspace, centre, self._size), budget)
        is_solved = self._solve(part, budget)
        self.has_solved_all = is_whole and is_solved
        has_gained = before - workspace.objective > 1e-3 * abs(workspace.objective)
        family.idle_turns = family.idle_turns // 2 if has_gained else family.idle_turns + 1
        self._resize(is_solved, budget.left() / max(allowed, 1e-9))

    def _resize(self, is_solved: bool, spare: float) -> None:
        self._turns += 1
        direction = -1.0 if not is_solved else 1.0 if spare > 0.8 else 0.5 if spare > 0.4 else 0.0
        # Near the whole problem, the effort rises steeply.
        direction *= 1 - 0.7 * self._size
        self._own_factor *= math.exp(direction * max(0.2, 0.6 / math.sqrt(self._turns)))
        # Around the guide a part is often empty at once, which says nothing of the other kinds.
        if self._kind is not neighbourhoods.rounding:
            self._family.turns += 1
            self._family.size *= math.exp(direction * 0.8 / self._family.turns**0.7)

    def _fixed(self, plan: Plan, budget: Budget) -> Problem:
        workspace, problem = self._workspace, self._workspace.problem
        keep_free = int(self._size * len(workspace.integers))
        order = plan.order[~self._followers()[plan.order]]
        workspace.clock.charge(4 * problem.matrix.nonzeros + 40 * problem.column_count)
        if not workspace.affords_propagation:
            fixed, lower, upper = (
                order[: len(workspace.integers) - keep_free],
                problem.lower.copy(),
                problem.upper.copy(),
            )
            lower[fixed] = upper[fixed] = plan.target[fixed]
            return replace(problem, lower=lower, upper=upper)
        diver = workspace.free_diver
        diver.restart()
        fix(diver, order, plan.target, budget, keep_free)
        return workspace.within(diver)

    def _followers(self) -> Mask:
        """Columns that seem to measure the others, such as a makespan. To fix them would rule out any gain."""
        problem, few = self._workspace.problem, 0.05 * len(self._workspace.integers)
        is_priced = problem.is_integer & (problem.cost != 0)
        is_wide = problem.is_integer & (problem.upper - problem.lower > 1)
        followers = is_priced & bool(is_priced.sum() <= few and self._turns % 3 < 2)
        return followers | (is_wide & bool(is_wide.sum() <= few))

    def _solve(self, problem: Problem, budget: Budget) -> bool:
        workspace = self._workspace
        presolved = presolve(problem, workspace.clock.deadline)
        workspace.clock.charge(presolved.work)
        if presolved.is_empty:
            return True

        def deliver(point: Floats, stage: str) -> bool:
            return workspace.offer(presolved.restore(point), stage, is_completed=True)

        part = Workspace(presolved.problem, deliver, workspace.clock, int(workspace.random.integers(2**30)))
        part.objective, best = workspace.objective, workspace.point
        if best is not None and np.all((best >= problem.lower) & (best <= problem.upper)):
            part.point = presolved.project(best)
            part.offer(part.point, self._family.stage)
        if presolved.problem.column_count == 0:
            part.offer(np.zeros(0), self._family.stage)
            return True
        return self._family.solver(part, budget, self._family.stage)

"""Large neighbourhood search: fix most integer columns, and hand the small rest to a solver."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.model import Problem
from milpround_cli.search import neighbourhoods
from milpround_cli.search.clock import Budget
from milpround_cli.search.dive import in_slices
from milpround_cli.search.neighbourhoods import Neighbourhood
from milpround_cli.search.plans import Plan
from milpround_cli.search.presolve import presolve
from milpround_cli.search.workspace import Workspace
from milpround_cli.sparse import Floats, Mask

# Searches a part for points under its cutoff, and answers whether nothing better is left there.
PartSolver = Callable[[Workspace, Budget, str], bool]

_FIRST_NONZEROS = 12_000


class NeighbourhoodSearch:
    """The neighbourhood grows while the solver finishes it in time, and shrinks while it does not."""

    def __init__(self, workspace: Workspace, kind: Neighbourhood, solver: PartSolver, stage: str) -> None:
        self.has_solved_all = False
        self._workspace = workspace
        self._kind = kind
        self._solver = solver
        self.stage = stage
        self._size = min(0.3, _FIRST_NONZEROS / (1 + workspace.problem.matrix.nonzeros))
        self._size = max(self._size, min(0.3, 50 / (1 + len(workspace.integers))))
        self._turns = 0

    def is_ready(self) -> bool:
        workspace = self._workspace
        if workspace.guide is None and self._kind in neighbourhoods.GUIDED:
            return False
        if workspace.point is None:
            return workspace.near_miss is not None and self._kind in neighbourhoods.FOR_REPAIR
        return True

    def run(self, budget: Budget) -> None:
        workspace, allowed = self._workspace, budget.left()
        centre = workspace.near_miss if workspace.point is None else workspace.point
        assert centre is not None
        is_whole = self._size >= 1
        part = workspace.problem if is_whole else self._fixed(self._kind(workspace, centre, self._size), budget)
        is_solved = self._solve(part, budget)
        self.has_solved_all = is_whole and is_solved
        self._turns += 1
        pace = 1 + max(0.25, 1 / math.sqrt(self._turns))
        if not is_solved:
            self._size = max(self._size / pace, 2 / len(workspace.integers))
        elif budget.left() > 0.3 * allowed:
            self._size = min(1.0, self._size * pace, self._size + (1.05 - self._size) / 2)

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
        in_slices(lambda columns, work: diver.fix(columns, plan.target, keep_free, work), diver, order, budget)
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
            part.offer(part.point, self.stage)
        if presolved.problem.column_count == 0:
            part.offer(np.zeros(0), self.stage)
            return True
        return self._solver(part, budget, self.stage)

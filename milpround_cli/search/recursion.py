"""The search within the search: on a neighbourhood, for a first point, and for another valley."""

from collections.abc import Callable

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.search import tuning
from milpround_cli.search.dives.fixing import force
from milpround_cli.search.dives.plans import blind_plan, guided_plan
from milpround_cli.search.local.local_search import LocalSearch
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.schedule.scheduler import Scheduler
from milpround_cli.search.subproblem import elastic_subproblem
from milpround_cli.search.workspace import Workspace


def solve_by_search(search_of: Callable[[Workspace], Scheduler], part: Workspace, budget: Budget) -> bool:
    """A part counts as solved if the search stalls in it before the time is up."""
    patience, search, start = tuning.PART_PATIENCE * budget.left(), search_of(part), budget.clock.now()
    while budget.is_open() and not part.is_exhausted and budget.clock.now() - max(start, part.gained_at) < patience:
        if not search.give_turn():
            break
    return budget.is_open()


class _Recursion:
    """An inner search goes on from turn to turn, until it has gained nothing for a good part of its life."""

    def __init__(self, workspace: Workspace, search_of: Callable[[Workspace], Scheduler]) -> None:
        self._workspace, self._search_of = workspace, search_of
        self._inner: tuple[Workspace, Scheduler] | None = None
        self._lives, self._age, self._idle_seconds = 0, 0.0, 0.0

    def _begin(self, budget: Budget) -> Workspace | None:
        raise NotImplementedError

    def _end(self, inner: Workspace) -> None:
        raise NotImplementedError

    def run(self, budget: Budget) -> None:
        workspace, clock, objective = self._workspace, budget.clock, self._workspace.objective
        if self._inner is None:
            inner, self._lives, self._age, self._idle_seconds = self._begin(budget), self._lives + 1, 0.0, 0.0
            if inner is None:
                return
            self._inner = inner, self._search_of(inner)
        inner, search = self._inner
        while budget.is_open() and workspace.objective == objective:
            start, before = clock.now(), inner.objective
            has_run = search.give_turn()
            self._age += (seconds := clock.now() - start)
            has_gained = inner.objective < before - tuning.LEAST_GAIN * abs(inner.objective)
            self._idle_seconds = 0.0 if has_gained else self._idle_seconds + seconds
            if not has_run or self._idle_seconds > max(tuning.INNER_PATIENCE * clock.unit(), self._age / 3):
                self._inner = None
                return self._end(inner)


class ElasticSearch(_Recursion):
    """Gives the rows that a rounding violates costly slacks, and improves that point until it uses none."""

    def is_ready(self) -> bool:
        workspace = self._workspace
        if workspace.point is not None:
            self._inner = None
        return workspace.point is None and len(workspace.integers) > 0 and not workspace.is_huge

    def _begin(self, budget: Budget) -> Workspace | None:
        return elastic_subproblem(self._workspace, self._rounding(budget))

    def _rounding(self, budget: Budget) -> Floats:
        """From the guide, from where the last local search has ended, and from zero, by turns."""
        workspace, problem, diver = self._workspace, self._workspace.problem, self._workspace.free_diver
        if self._lives % 3 == 1 and workspace.near_miss is not None:
            return workspace.near_miss
        if self._lives % 6 == 2:
            return workspace.inside(np.zeros(problem.column_count))
        guide, turn = workspace.guide, self._lives // 3
        plan = blind_plan(workspace, turn) if guide is None else guided_plan(workspace, guide, turn)
        diver.restart()
        force(diver, np.append(plan.order, np.flatnonzero(~problem.is_integer)).astype(np.int32), plan.target, budget)
        return workspace.inside(np.clip(plan.target, *diver.box()))

    def _end(self, inner: Workspace) -> None:
        """No slack lets a violation move to another row, but a local search does."""
        assert inner.point is not None
        point, clock = inner.point[: self._workspace.problem.column_count], self._workspace.clock
        LocalSearch(self._workspace).repair(point, clock.budget(0.05))


class Restart(_Recursion):
    """Where the best point has long stood still, a search that does not know it may end at a better or another one."""

    def is_ready(self) -> bool:
        workspace, clock = self._workspace, self._workspace.clock
        is_stalled = clock.now() - workspace.gained_at > max(tuning.STALLED_UNITS * clock.unit(), workspace.gained_at)
        return is_stalled and workspace.point is not None and len(workspace.integers) > 0 and not workspace.is_huge

    def _begin(self, budget: Budget) -> Workspace:
        workspace = self._workspace

        def deliver(point: Floats) -> bool:
            return workspace.problem.objective(
                point
            ) > workspace.cutoff + workspace.problem.constant or workspace.offer(point)

        inner = Workspace(workspace.problem, deliver, workspace.clock, int(workspace.random.integers(2**30)))
        inner.for_propagation = workspace.for_propagation
        inner.guide, inner.reduced_costs = workspace.guide, workspace.reduced_costs
        return inner

    def _end(self, inner: Workspace) -> None:
        if inner.point is not None:
            self._workspace.pool.add(inner.objective, inner.point)

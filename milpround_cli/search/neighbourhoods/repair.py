"""Mends a rounding that violates few rows, one neighbourhood of a violated row after another."""

from milpround_cli.core.sparse import Floats
from milpround_cli.search import tuning
from milpround_cli.search.local._walker import Style
from milpround_cli.search.local.local_search import LocalSearch
from milpround_cli.search.neighbourhoods import rules
from milpround_cli.search.neighbourhoods.large_neighbourhood_search import (
    NeighbourhoodSearch,
    SubSolver,
    neighbourhood_searches,
)
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.subproblem import elastic_subproblem
from milpround_cli.search.workspace import Workspace


class ElasticRepair:
    """It searches the elastic problem, where the rounding is feasible, until no slack is in use."""

    def __init__(self, workspace: Workspace, solver: SubSolver) -> None:
        self._workspace, self._solver = workspace, solver
        self._walk = LocalSearch(workspace, Style.CHAIN)
        self._elastic: Workspace | None = None
        self._searches: list[NeighbourhoodSearch] = []
        self._steps, self._idle_seconds = 0, 0.0

    def is_ready(self) -> bool:
        workspace, elastic = self._workspace, self._elastic
        if elastic is not None and not workspace.is_worth_mending(elastic.objective - elastic.violation()):
            self._elastic = None
        return self._elastic is not None or workspace.rounding is not None

    def run(self, budget: Budget) -> None:
        clock = budget.clock
        if (rounding := self._workspace.rounding) is not None:
            self._workspace.rounding = None
            if self._elastic is None or rounding.violated_rows < len(self._elastic.used_slacks()):
                self._begin(rounding.point)
        while budget.is_open() and (elastic := self._elastic) is not None:
            before, start, self._steps = elastic.violation(), clock.now(), self._steps + 1
            self._searches[self._steps % len(self._searches)].run(clock.budget(tuning.REPAIR_STEP))
            self._idle_seconds = 0 if elastic.violation() < 0.999 * before else self._idle_seconds + clock.now() - start
            if elastic.violation() == 0:
                self._elastic = None
            elif self._idle_seconds >= tuning.PATIENCE_OF_REPAIR * clock.unit() and elastic.point is not None:
                # No slack lets a violation move to another row, but a local search does.
                self._elastic = None
                self._walk.repair(elastic.point[: -len(elastic.slacks)], clock.budget(tuning.REPAIR_STEP))

    def _begin(self, rounding: Floats) -> None:
        if (inner := elastic_subproblem(self._workspace, rounding, self._workspace.seed + self._steps)) is None:
            return
        kinds = [rules.nearby, rules.release_nearby]
        if inner.guide is not None:
            kinds.insert(1, rules.doubtful_nearby)
        self._searches = neighbourhood_searches(inner, self._solver, kinds)
        self._elastic, self._idle_seconds = inner, 0.0

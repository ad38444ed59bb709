"""One thread's search of the presolved problem: its heuristics, their opening order, and then their portfolio."""

from collections.abc import Callable
from functools import partial

from milpround_cli.incumbent import Incumbent
from milpround_cli.options import SolveOptions
from milpround_cli.search import dive, granular_dive, local_search, neighbourhoods, relaxation
from milpround_cli.search._walker import Style
from milpround_cli.search.clock import Budget, Clock
from milpround_cli.search.dive import Dives, complete_best
from milpround_cli.search.handover import hand_over
from milpround_cli.search.local_search import LocalSearch
from milpround_cli.search.lp_dive import LpDives
from milpround_cli.search.neighbourhood_search import NeighbourhoodSearch
from milpround_cli.search.plans import start_plan
from milpround_cli.search.polish import solve_by_dives, solve_by_highs
from milpround_cli.search.portfolio import Heuristic, Portfolio
from milpround_cli.search.presolve import Presolved
from milpround_cli.search.pump import Pump
from milpround_cli.search.relaxation import Relaxation
from milpround_cli.search.workspace import Workspace
from milpround_cli.sparse import Floats

# Without a time limit, the search for a first point may take this many times the usual work.
_PATIENCE_WITHOUT_POINT = 5


class Worker:
    def __init__(
        self,
        incumbent: Incumbent,
        presolved: Presolved,
        options: SolveOptions,
        clock: Clock,
        on_multipliers: Callable[[Floats], None],
    ) -> None:
        def deliver(point: Floats, stage: str) -> bool:
            return hand_over(incumbent, presolved.restore(point), stage, clock.deadline)

        self.workspace = workspace = Workspace(presolved.problem, deliver, clock, options.seed)
        self.relaxation = Relaxation(
            workspace, options.threads, lambda multipliers: on_multipliers(presolved.restore_multipliers(multipliers))
        )
        self.is_exhausted_elsewhere = False
        self._incumbent = incumbent
        self._presolved = presolved
        self._clock = clock
        self._seen_improvements = 0
        self._dives = Dives(workspace)
        self._lp_dives = LpDives(workspace, self.relaxation, self._dives)
        self._walks = {style: LocalSearch(workspace, style) for style in Style}
        self._dived = [
            NeighbourhoodSearch(workspace, kind, solve_by_dives, "neighbourhood_dive") for kind in neighbourhoods.ALL
        ]
        self._polished = [
            NeighbourhoodSearch(workspace, kind, solve_by_highs, "polish")
            for kind in (neighbourhoods.ALL if options.polish else ())
        ]

    @property
    def is_exhausted(self) -> bool:
        """Nothing better seems to be left. With continuous columns and time to spare, a dive's word is not enough."""
        workspace = self.workspace
        is_believed = not (workspace.has_continuous and self._polished and self._clock.deadline.is_limited)
        return (
            (workspace.is_exhausted and is_believed)
            or self.is_exhausted_elsewhere
            or self.relaxation.status == "infeasible"
            or (self.relaxation.status == "optimal" and len(workspace.integers) == 0)
            or any(search.has_solved_all for search in self._polished)
        )

    def _turn(self, stage: str, run: Callable[[Budget], None], units: float) -> None:
        if not self._clock.is_over() and not self.is_exhausted:
            self._catch_up()
            with self._incumbent.stage(stage):
                run(self._clock.budget(units))

    def _catch_up(self) -> None:
        count = len(self._incumbent.history)
        if count > self._seen_improvements and self._incumbent.point is not None:
            self._seen_improvements = count
            if self._incumbent.objective < self.workspace.objective - 1e-9 * abs(self._incumbent.objective):
                self.workspace.adopt(self._presolved.project(self._incumbent.point))

    def repair_start(self, start: Floats) -> None:
        plan = start_plan(self.workspace, self._presolved.project(start))
        self._turn("start", partial(self._dives.follow, plan, stage="start"), 1.0)

    def seek_without_lp(self) -> None:
        """Short turns of what most often gives a first point."""
        for units in (0.03, 0.1):
            for stage, run in ((dive.STAGE, self._dives.blind), (local_search.STAGE, self._walks[Style.CHAIN].run)):
                if self._incumbent.point is None:
                    self._turn(stage, run, units)

    def relax(self) -> None:
        if self.workspace.problem.column_count == 0:
            return
        is_pure_lp = len(self.workspace.integers) == 0
        self._turn(local_search.STAGE, self._walks[Style.CHAIN].run, 0.0 if is_pure_lp else 0.1)
        if self.relaxation.suits_simplex:
            self._turn(relaxation.STAGE, partial(self.relaxation.run_agents, tolerance=1e-3), 0.15)
            self._turn(relaxation.STAGE, self.relaxation.run_simplex, 100.0 if is_pure_lp else 0.8)
        if self.relaxation.status == "stopped":
            self._turn(relaxation.STAGE, partial(self.relaxation.run_agents, tolerance=1e-4), 0.6)

    def dive(self) -> None:
        if self.workspace.guide is not None and len(self.workspace.integers):
            self._turn(dive.STAGE, self._dives.guided, 0.2)
            if self.relaxation.suits_simplex:
                self._turn(granular_dive.STAGE, partial(granular_dive.granular_dive, self.workspace), 0.1)

    def improve(self, leader: "Worker") -> None:
        """Run the portfolio to the end. Only the leader solves the relaxation; the others borrow its guide."""
        workspace, clock = self.workspace, self._clock
        portfolio = Portfolio(workspace, self._heuristics(is_leader=leader is self))
        while not clock.is_over() and not self.is_exhausted and workspace.problem.column_count:
            patience = _PATIENCE_WITHOUT_POINT if self._incumbent.point is None else 1
            if not clock.deadline.is_limited and clock.now() >= patience * clock.total:
                return
            self._catch_up()
            workspace.guide, workspace.reduced_costs = leader.workspace.guide, leader.workspace.reduced_costs
            if (heuristic := portfolio.choose()) is None:
                return
            with self._incumbent.stage(heuristic.stage):
                portfolio.give_turn(heuristic)

    def _heuristics(self, is_leader: bool) -> list[Heuristic]:
        workspace, walks, lp = self.workspace, self._walks, self.relaxation

        def is_uncompleted() -> bool:
            return workspace.has_continuous and not workspace.is_completed and lp.suits_simplex

        def is_rough() -> bool:
            return is_leader and lp.status == "stopped" and lp.residual > 1e-6

        def can_dive() -> bool:
            return not workspace.is_exhausted

        def is_guided() -> bool:
            return can_dive() and workspace.guide is not None

        dived_share = 0.3 if self._polished else 1.5
        heuristics = [
            Heuristic("completion", lambda _: complete_best(workspace), 0, 0, 3, is_uncompleted),
            Heuristic(local_search.STAGE, walks[Style.CHAIN].run, 0.15, 3, 1.5),
            Heuristic(dive.STAGE, self._lp_dives.run, 1.0, 3, 2, lambda: is_leader and is_guided()),
            Heuristic(dive.STAGE, Pump(workspace, lp, self._dives).run, 0.5, 2, 0.3, lambda: lp.status == "optimal"),
            Heuristic(dive.STAGE, self._dives.learn, 0.25, 5, 0.7, can_dive),
            Heuristic(dive.STAGE, self._dives.guided, 0.15, 2, 0.7, is_guided),
            Heuristic(dive.STAGE, self._dives.blind, 0.1, 1, 0.1, can_dive),
            Heuristic(local_search.STAGE, walks[Style.TIGHT].run, 0.08, 0.5, 0.3),
            Heuristic(local_search.STAGE, walks[Style.JUMP].run, 0.08, 0.5, 0.3),
            Heuristic(local_search.STAGE, walks[Style.TRADE].run, 0.08, 0, 0.3),
            Heuristic(relaxation.STAGE, lambda budget: lp.run_agents(budget, 1e-6), 0.3, 0.5, 0.7, is_rough),
        ]
        if len(workspace.integers):
            for searches, units, share in ((self._dived, 0.12, dived_share), (self._polished, 0.5, 1.0)):
                heuristics += [Heuristic(one.stage, one.run, units, share, share, one.is_ready) for one in searches]
        return heuristics

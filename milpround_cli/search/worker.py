"""One thread's search of the presolved problem: an opening in fixed order, and then the portfolio."""

from collections.abc import Callable
from functools import partial

from milpround_cli.incumbent import Incumbent
from milpround_cli.options import SolveOptions
from milpround_cli.search import dive, granular_dive, local_search, relaxation
from milpround_cli.search.clock import Budget, Clock
from milpround_cli.search.handover import hand_over
from milpround_cli.search.plans import start_plan
from milpround_cli.search.portfolio import Portfolio
from milpround_cli.search.presolve import Presolved
from milpround_cli.search.relaxation import Relaxation
from milpround_cli.search.repertoire import Repertoire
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
        self._repertoire = Repertoire(workspace, self.relaxation, options.polish)

    @property
    def is_exhausted(self) -> bool:
        """Nothing better seems to be left. With continuous columns and time to spare, a dive's word is not enough."""
        workspace, polish = self.workspace, self._repertoire.polish
        is_believed = not (workspace.has_continuous and polish and self._clock.deadline.is_limited)
        return (
            (workspace.is_exhausted and is_believed)
            or self.is_exhausted_elsewhere
            or self.relaxation.status == "infeasible"
            or (self.relaxation.status == "optimal" and len(workspace.integers) == 0)
            or (polish is not None and any(search.has_solved_all for search in polish.searches))
        )

    def _turn(self, stage: str, run: Callable[[Budget], None], units: float) -> None:
        if not self._clock.is_over() and not self.is_exhausted:
            self._catch_up()
            with self._incumbent.stage(stage):
                run(self._clock.budget(units))

    def _catch_up(self) -> None:
        """Take over a better point of another stage or thread."""
        incumbent, workspace = self._incumbent, self.workspace
        if len(incumbent.history) == self._seen_improvements or incumbent.point is None:
            return
        self._seen_improvements, noise = len(incumbent.history), 1e-9 * abs(incumbent.objective)
        if incumbent.objective < workspace.objective - noise:
            point = self._presolved.project(incumbent.point)
            # The columns that presolve has fixed can make it better still, and the verifier has not seen that.
            if workspace.problem.objective(point) < incumbent.objective - noise:
                workspace.offer(point, "presolve")
            else:
                workspace.adopt(point)

    def repair_start(self, start: Floats) -> None:
        plan = start_plan(self.workspace, self._presolved.project(start))
        self._turn("start", partial(self._repertoire.dives.follow, plan, stage="start"), 1.0)

    def seek_without_lp(self) -> None:
        """Short turns of what most often gives a first point."""
        dives, walk = self._repertoire.dives, self._repertoire.loner
        for stage, run, units in (
            (dive.STAGE, dives.blind, 0.03),
            (local_search.STAGE, walk.run, 0.06),
            (dive.STAGE, dives.blind, 0.06),
            (local_search.STAGE, walk.run, 0.14),
            (dive.STAGE, dives.learn, 0.1),
        ):
            if self._incumbent.point is None:
                self._turn(stage, run, units)

    def walk(self) -> None:
        """A short walk gives a fair point long before the LP gives a guide."""
        if len(self.workspace.integers) and not self.workspace.is_huge:
            self._turn(local_search.STAGE, self._repertoire.loner.run, 0.1)
            if self._incumbent.point is not None:
                self._turn(local_search.STAGE, self._repertoire.follower.run, 0.05)

    def relax(self) -> None:
        if self.workspace.problem.column_count == 0:
            return
        is_pure_lp = len(self.workspace.integers) == 0
        if not self.workspace.is_huge:
            self._turn(relaxation.STAGE, partial(self.relaxation.run_agents, tolerance=1e-3), 0.15)
            self._turn(relaxation.STAGE, self.relaxation.run_simplex, 100.0 if is_pure_lp else 1.0)
        if self.relaxation.status == "stopped":
            self._turn(relaxation.STAGE, partial(self.relaxation.run_agents, tolerance=1e-4), 0.6)

    def dive(self) -> None:
        if self.workspace.guide is not None and len(self.workspace.integers):
            self._turn(dive.STAGE, self._repertoire.dives.guided, 0.3)
            if not self.workspace.is_huge:
                self._turn(granular_dive.STAGE, partial(granular_dive.granular_dive, self.workspace), 0.1)

    def improve(self, leader: "Worker") -> None:
        """Run the portfolio to the end. Only the leader solves the relaxation; the others borrow its guide."""
        workspace, clock = self.workspace, self._clock
        portfolio = Portfolio(workspace, self._repertoire.heuristics(is_leader=leader is self))
        while not clock.is_over() and not self.is_exhausted and workspace.problem.column_count:
            patience = _PATIENCE_WITHOUT_POINT if self._incumbent.point is None else 1
            if not clock.deadline.is_limited and clock.now() >= patience * clock.total:
                return
            self._catch_up()
            workspace.guide, workspace.reduced_costs = leader.workspace.guide, leader.workspace.reduced_costs
            if (heuristic := portfolio.choose()) is None:
                return
            with self._incumbent.stage(heuristic.stage):
                portfolio.give_turn(heuristic, clock.budget(heuristic.units))

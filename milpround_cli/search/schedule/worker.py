"""One thread's search of the presolved problem: an opening in fixed order, and then the portfolio."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from milpround_cli.core.options import SolveOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.search import tuning
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.plans import start_plan
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.search.schedule.heuristics import all_heuristics, portfolio_members
from milpround_cli.search.schedule.portfolio import Portfolio
from milpround_cli.search.simplex import simplex_seconds
from milpround_cli.search.workspace import Workspace
from milpround_cli.transform.presolve import Presolved

_BETWEEN_TURNS = ("presolve", None)


class Worker:
    def __init__(
        self,
        incumbent: Incumbent,
        presolved: Presolved,
        options: SolveOptions,
        clock: Clock,
        on_multipliers: Callable[[Floats], None],
    ) -> None:
        self.is_exhausted_elsewhere = False
        self.between_turns: Callable[[], None] = lambda: None
        self._incumbent, self._options, self._clock, self._on_multipliers = incumbent, options, clock, on_multipliers
        self._running: tuple[str, str | None] = _BETWEEN_TURNS
        self._take_on(presolved)

    def _take_on(self, presolved: Presolved) -> None:
        def deliver(point: Floats) -> bool:
            incumbent, objective = self._incumbent, presolved.problem.objective(point)
            has_passed = submit(incumbent, presolved.restore(point), self._clock.deadline, *self._running)
            # What the point gained by the tolerance is lost, and as a cutoff it would hide better points.
            return has_passed and incumbent.objective <= objective + tuning.LARGEST_LOSS * max(1.0, abs(objective))

        def publish(multipliers: Floats) -> None:
            self._on_multipliers(presolved.restore_multipliers(multipliers))

        self.workspace = Workspace(presolved.problem, deliver, self._clock, self._options.seed)
        self.relaxation = Relaxation(self.workspace, self._options.threads, publish)
        self._heuristics = all_heuristics(self.workspace, self.relaxation, self._account)
        self._seen_improvements = 0
        self.presolved = presolved

    @property
    def is_exhausted(self) -> bool:
        """Nothing better seems to be left. With continuous columns and time to spare, a dive's word is not enough."""
        workspace = self.workspace
        is_believed = not (workspace.has_continuous and self._options.polish and self._clock.deadline.is_limited)
        return (
            (workspace.is_exhausted and is_believed)
            or self.is_exhausted_elsewhere
            or self.relaxation.status == "infeasible"
            or (self.relaxation.status == "optimal" and len(workspace.integers) == 0)
            or workspace.is_solved_by_highs
        )

    @contextmanager
    def _account(self, stage: str, heuristic: str | None) -> Iterator[None]:
        self._running = (stage, heuristic)
        with self._incumbent.stage(stage, heuristic):
            yield
        self._running = _BETWEEN_TURNS

    def _turn(self, name: str, units: float) -> None:
        self.between_turns()
        if not self._clock.is_over() and not self.is_exhausted:
            self._catch_up()
            self._heuristics[name].run(self._clock.budget(units))

    def _turn_if_ready(self, name: str, units: float) -> None:
        if self._heuristics[name].is_ready():
            self._turn(name, units)

    def _catch_up(self) -> None:
        """Take over a better point of another stage or thread."""
        incumbent, workspace = self._incumbent, self.workspace
        if len(incumbent.history) == self._seen_improvements or incumbent.point is None:
            return
        self._seen_improvements, noise = len(incumbent.history), 1e-9 * abs(incumbent.objective)
        if incumbent.objective < workspace.objective - noise:
            point = self.presolved.project(incumbent.point)
            # The columns that presolve has fixed can make it better still, and the verifier has not seen that.
            if workspace.problem.objective(point) < incumbent.objective - noise:
                workspace.offer(point)
            else:
                workspace.adopt(point)

    def repair_start(self, start: Floats) -> None:
        if not self._clock.is_over():
            self._catch_up()
            with self._account("start", None):
                plan = start_plan(self.workspace, self.presolved.project(start))
                Dives(self.workspace).follow(plan, self._clock.budget(1.0))

    def seek_first_point(self) -> None:
        for name, units in tuning.OPENING:
            if self._incumbent.point is None:
                self._turn_if_ready(name, units)

    def walk(self) -> None:
        """A short local search gives a fair point long before the LP gives a guide."""
        if len(self.workspace.integers) and not self.workspace.is_huge:
            self._turn("restarted_chains", units=0.1)
            if self._incumbent.point is not None:
                self._turn("ejection_chains", units=0.05)

    def _strengthen(self) -> None:
        """Go on with the full presolve's problem. If that looks infeasible or settled, the search will find out."""
        if self._clock.is_over() or self.is_exhausted or self.workspace.is_huge or len(self.workspace.integers) == 0:
            return
        from milpround_cli.transform.choices import with_choice_rows
        from milpround_cli.transform.strengthen import strengthen

        with self._account("presolve", None):
            further = strengthen(self.presolved, self._clock.budget(tuning.STRENGTHENING).deadline())
            self._clock.charge(further.work)
        if not further.is_empty and further.problem.is_integer.any():
            before, near_miss = self.presolved, self.workspace.near_miss
            self._take_on(further)
            with self._account("presolve", None):
                self.workspace.for_propagation = with_choice_rows(further.problem)
            if near_miss is not None:
                self.workspace.near_miss = self.workspace.inside(further.project(before.restore(near_miss)))

    def relax(self) -> str:
        """Solve the LP relaxation, and give simplex's status."""
        self._strengthen()
        workspace, relaxation, problem = self.workspace, self.relaxation, self.workspace.problem
        if problem.column_count == 0:
            return relaxation.status
        if self._incumbent.point is not None and self._incumbent.history[0].found_by == "start":
            relaxation.start = self.presolved.project(self._incumbent.point)
        if not workspace.is_huge:
            seconds = simplex_seconds(problem, min(problem.row_count, problem.column_count))
            if seconds > 0.05 * self._clock.unit():
                self._turn("rough_first_order", units=0.15)
                seconds = relaxation.first_order.simplex_seconds() if workspace.guide is not None else 0.0
            if len(workspace.integers) == 0:
                self._turn("simplex", units=100.0)
            elif seconds < 0.15 * self._clock.unit():
                self._turn("simplex", units=0.3)
        if relaxation.status == "stopped":
            self._turn("finer_first_order", units=0.6 if workspace.is_huge else 2.0)
        return relaxation.status

    def improve(self) -> None:
        if self.workspace.guide is not None and len(self.workspace.integers):
            self._dive_from_guide(self.workspace.problem.objective(self.workspace.guide))
        self.run_portfolio(self)

    def _dive_from_guide(self, bound: float) -> None:
        """One turn for each way from the guide to a good point. Cheap ones come first while there is no point."""
        workspace, core_units = self.workspace, tuning.TURNS["core_dive"].units
        self._turn("guided_dive", units=0.2)
        if had_point := workspace.point is not None:
            self._turn_if_ready("annealing", units=0.15)
            if self._options.polish:
                self._turn_if_ready("fractional_polish", units=0.6)
            if workspace.objective - bound > tuning.GAP_FOR_CORE_DIVE * abs(workspace.objective):
                self._turn_if_ready("core_dive", core_units)
        if workspace.is_worth_mending(bound):
            self._turn_if_ready("row_dive", units=0.2)
        if self.relaxation.status == "optimal":
            self._turn("lp_dive", units=0.4)
            self._turn("granular_dive", units=0.1)
        elif workspace.point is None:
            for name, units in tuning.SEEKING_FROM_GUIDE:
                if workspace.point is None:
                    self._turn_if_ready(name, units)
        elif workspace.is_worth_mending(bound):
            self._turn_if_ready("balanced_rounding", units=0.2)
        if workspace.point is not None:
            self._turn_if_ready("elastic_dive", units=0.5)
        if not had_point and workspace.is_worth_mending(bound):
            self._turn_if_ready("core_dive", core_units)

    def run_portfolio(self, leader: "Worker", thread: int = 0) -> None:
        """To the end of the search, on the leader's problem and with its guide and pool."""
        clock, portfolio = self._clock, None
        while not clock.is_over() and not self.is_exhausted and self.workspace.problem.column_count:
            patience = max(tuning.PATIENCE_WITHOUT_POINT * clock.total, tuning.LEAST_SECONDS_WITHOUT_POINT)
            if not clock.deadline.is_limited and clock.now() >= (
                patience if self._incumbent.point is None else clock.total
            ):
                return
            if portfolio is None or leader.presolved is not self.presolved:
                if leader.presolved is not self.presolved:
                    self._take_on(leader.presolved)
                    self.workspace.for_propagation = leader.workspace.for_propagation
                members = portfolio_members(self._heuristics, self.workspace, self._options.polish, thread)
                portfolio = Portfolio(self.workspace, members)
            self._catch_up()
            self.workspace.follow(leader.workspace)
            if (member := portfolio.choose()) is None:
                return
            portfolio.give_turn(member, clock.budget(member.turn.units))
            self.between_turns()

    def near_miss(self) -> Floats | None:
        return None if self.workspace.near_miss is None else self.presolved.restore(self.workspace.near_miss)

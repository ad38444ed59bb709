"""One worker's search: its problem, its tasks, and what it takes from the stores between two turns."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search import tuning
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.plans import start_plan
from milpround_cli.search.guides.bounding import Bounding
from milpround_cli.search.guides.relaxation import Guide, Relaxation
from milpround_cli.search.moves.setting import SolvedLp
from milpround_cli.search.prices.board import Board
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.search.schedule.scheduler import Scheduler, Task
from milpround_cli.search.schedule.tasks import all_tasks, with_shares
from milpround_cli.search.workspace import Workspace
from milpround_cli.transform.presolve import Presolved, presolve

if TYPE_CHECKING:
    from milpround_cli.search.moves.tasks import StructureTask

_BETWEEN_TURNS = ("presolve", None)


class Worker:
    """`provers` are further tasks. `take_on` or `presolve` gives it a problem."""

    def __init__(
        self, tolerant: Tolerant, incumbent: Incumbent, clock: Clock, provers: Sequence[Task], number: int = 0
    ) -> None:
        self.incumbent, self.number = incumbent, number
        self.guide: Guide | None = None  # the best of all workers, for the problem that they share
        self.board = Board(number)
        self._tolerant, self._clock, self._provers = tolerant, clock, provers
        self._running: tuple[str, str | None] = _BETWEEN_TURNS
        self._has_objective = True
        self._structures: list[StructureTask] = []

    def take_on(self, presolved: Presolved) -> None:
        incumbent, options, clock = self.incumbent, self.incumbent.options, self._clock

        def deliver(point: Floats) -> bool:
            objective = presolved.problem.objective(point)
            has_passed = submit(incumbent, presolved.restore(point), clock.deadline, *self._running)
            # What the point gained by the tolerance is lost, and as a cutoff it would hide better points.
            return has_passed and incumbent.objective <= objective + tuning.LARGEST_LOSS * max(1.0, abs(objective))

        self.presolved, self._seen_improvements, self.guide = presolved, 0, None
        self.workspace = workspace = Workspace(presolved.problem, deliver, clock, options.seed + 7919 * self.number)
        # With a time limit, half of the cores have workers of their own.
        threads = max(1, options.threads // 2) if clock.deadline.is_limited else options.threads
        self.relaxation = Relaxation(workspace, threads, self._solves_lp)
        bounding = Bounding(self._tolerant, incumbent, presolved, self.relaxation, clock, self._solves_lp)
        self._tasks = all_tasks(workspace, self.relaxation, bounding, self._account, options)
        tasks = with_shares(self._tasks, self.number, workspace.continuous_share)
        tasks = [replace(task, is_ready=self._unless_exhausted(task)) for task in tasks]
        self._scheduler = Scheduler(clock, [*tasks, *self._provers], lambda: workspace.objective, self._take_in)
        self._schedule_structures()
        if presolved.problem.column_count == 0:
            workspace.offer(np.zeros(0))
            workspace.is_exhausted = workspace.is_solved_by_highs = True

    def recognise(self) -> None:
        """Look for structure, and give its moves a first turn."""
        incumbent, clock = self.incumbent, self._clock
        if clock.is_over() or self.is_exhausted or len(self.workspace.integers) == 0:
            return
        from milpround_cli.search.moves.tasks import structure_tasks

        self._structures = structure_tasks(
            incumbent, self.board, self._solved_lp, clock, self.workspace.seed, self._account
        )
        self._schedule_structures()
        for structure in self._structures:
            if structure.starts_at_once:
                self._scheduler.run_once(structure.task, tuning.FIRST_CYCLE, lambda: True)

    def _schedule_structures(self) -> None:
        earned_until = self._clock.now()
        for structure in self._structures:
            self._scheduler.add(
                replace(structure.task, is_ready=self._unless_exhausted(structure.task), earned_until=earned_until)
            )

    def _solved_lp(self) -> SolvedLp | None:
        guide, presolved = self.guide, self.presolved
        if guide is None or guide.error > tuning.GOOD_GUIDE_ERROR:
            return None
        return SolvedLp(presolved.problem.objective(guide.point), presolved.restore_multipliers(guide.multipliers))

    def _solves_lp(self) -> bool:
        """The first worker leaves that to another, once it has heard from it."""
        is_alone = self.number == 0 and tuning.LP_WORKER not in self.incumbent.records_elsewhere
        return is_alone or self.number == tuning.LP_WORKER

    def _unless_exhausted(self, task: Task) -> Callable[[], bool]:
        return lambda: not self.is_exhausted and task.is_ready()

    @property
    def is_exhausted(self) -> bool:
        """Nothing better seems to be left. With continuous columns and time to spare, a dive's word is not enough."""
        workspace, status = self.workspace, self.relaxation.status
        is_believed = not (
            workspace.has_continuous and self.incumbent.options.polish and self._clock.deadline.is_limited
        )
        is_solved = status == "infeasible" or (status == "optimal" and len(workspace.integers) == 0)
        return (workspace.is_exhausted and is_believed) or is_solved or workspace.is_solved_by_highs

    @contextmanager
    def _account(self, stage: str, heuristic: str | None) -> Iterator[None]:
        self._running = (stage, heuristic)
        with self.incumbent.stage(stage, heuristic):
            yield
        self._running = _BETWEEN_TURNS

    def offer_guide(self, guide: Guide | None) -> None:
        if guide is not None and (self.guide is None or guide.error < self.guide.error):
            self.guide = guide

    def _take_in(self) -> None:
        incumbent, workspace = self.incumbent, self.workspace
        if self._has_objective:
            self.offer_guide(self.relaxation.guide)
            self.relaxation.take(self.guide)
        if len(incumbent.history) == self._seen_improvements or (point := incumbent.point) is None:
            return
        self._seen_improvements, noise = len(incumbent.history), 1e-9 * abs(incumbent.objective)
        if incumbent.objective < workspace.objective - noise:
            point = self.presolved.project(point)
            # The columns that presolve has fixed can make it better still, and the verifier has not seen that.
            if workspace.problem.objective(point) < incumbent.objective - noise:
                workspace.offer(point)
            else:
                workspace.adopt(point)
                workspace.pool.add(workspace.objective, point)

    def repair_start(self, start: Floats) -> None:
        """On the model as it stands, since presolve could drop the very columns that the start names."""
        self.take_on(Presolved(self.incumbent.model.problem))
        if not self._clock.is_over():
            self._take_in()
            with self._account("start", None):
                plan = start_plan(self.workspace, self.presolved.project(start))
                Dives(self.workspace).follow(plan, self._clock.budget(1.0))

    def presolve(self, problem: Problem) -> bool:
        """False if the problem looks infeasible. It is then searched as it stands."""
        clock = self._clock
        with self.incumbent.stage("presolve"):
            presolved = Presolved(problem) if clock.is_over() else presolve(problem, clock.budget(2.0).deadline())
            clock.charge(presolved.work)
        self.take_on(Presolved(problem) if presolved.is_empty else presolved)
        return not presolved.is_empty

    def strengthen(self) -> None:
        """Go on with the full presolve's problem. If that looks infeasible or settled, the search will find out."""
        if self._clock.is_over() or self.is_exhausted or self.workspace.is_huge or len(self.workspace.integers) == 0:
            return
        from milpround_cli.transform.strengthen import strengthen

        with self._account("presolve", None):
            further = strengthen(self.presolved, self._clock.budget(tuning.STRENGTHENING).deadline())
            self._clock.charge(further.work)
        if not further.is_empty and further.problem.is_integer.any():
            near_miss = self.near_miss()
            self.take_on(further)
            self.add_choice_rows()
            if near_miss is not None:
                self.workspace.near_miss = self.workspace.inside(further.project(near_miss))

    def add_choice_rows(self) -> None:
        if not self.workspace.is_huge:
            from milpround_cli.transform.choices import with_choice_rows

            with self._account("presolve", None):
                self.workspace.for_propagation = with_choice_rows(self.workspace.problem)

    def drop_objective(self) -> None:
        """For an unbounded relaxation: any point settles the matter, and LPs give one only without the objective."""
        if not self._clock.is_over():
            problem, self._has_objective = self.incumbent.model.problem, False
            self.presolve(replace(problem, cost=np.zeros(problem.column_count)))
            self.follow(tuning.TO_THE_GUIDE)

    def follow(self, opening: Iterable[tuning.Step]) -> None:
        history = self.incumbent.history
        if history and history[0].found_by == "start" and self.incumbent.point is not None:
            self.relaxation.start = self.presolved.project(self.incumbent.point)
        conditions = {
            "always": lambda: True,
            "seeking": lambda: self.incumbent.point is None,
            "improving": lambda: self.incumbent.point is not None,
            "far": self.relaxation.is_far,
            "mixed": lambda: self.relaxation.is_far() and self.workspace.continuous_share > 0.5,
        }
        for name, units, when in opening:
            # Where the moves on a structure lead, the opening only serves the bound.
            is_led = any(structure.share > tuning.LEADING_SHARE for structure in self._structures)
            if name in self._tasks and not self.is_exhausted and (name in tuning.STAGES["relaxation"] or not is_led):
                self._scheduler.run_once(self._tasks[name], units, conditions[when])

    def run(self) -> None:
        """To the end of the search. Without a time limit, that is a budget of counted work."""
        self.relaxation.is_settled = True
        if self.relaxation.is_open():
            self._scheduler.run_until(lambda: self._clock.now() >= self._end() or not self.relaxation.is_open())
            self.follow(tuning.FROM_A_LATE_VERTEX if self.relaxation.status == "optimal" else ())
        self._scheduler.run_until(lambda: self._clock.now() >= self._end())

    def _end(self) -> float:
        clock = self._clock
        if clock.deadline.is_limited:
            return math.inf
        seeking = max(tuning.PATIENCE_WITHOUT_POINT * clock.total, tuning.LEAST_SECONDS_WITHOUT_POINT)
        end = seeking if self.incumbent.point is None else clock.total
        return end + tuning.PATIENCE_OF_PROVERS * max(clock.total, 1.0) * self.is_exhausted

    def near_miss(self) -> Floats | None:
        """A point of the model that violates few rows, for a search that has found no feasible one."""
        return None if self.workspace.near_miss is None else self.presolved.restore(self.workspace.near_miss)

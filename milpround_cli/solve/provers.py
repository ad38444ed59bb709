"""The two tasks that can end a run early, our own tree and HiGHS's branch-and-cut, and what each claims of the time."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from milpround_cli.core.results import relative_gap
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search.schedule.clock import WORK_PER_SECOND, Budget, Clock
from milpround_cli.search.schedule.scheduler import Claim, Scheduler, Task
from milpround_cli.solve.share import Share, Trend
from milpround_cli.solve.tree_prover import TreeProver

if TYPE_CHECKING:
    from milpround_cli.solve.highs_prover import HighsProver

# A turn is this long, or this share of the time so far.
_TURN_SECONDS, _TURN_SHARE = 0.02, 0.05
# Without a point the tree runs alone for this long, since it refutes small models sooner than HiGHS, and with a proof.
_TREE_ALONE_SECONDS = 0.12
# Later it keeps this part of the provers' time, unless it is about to end. HiGHS's nodes are stronger.
_TREE_PART = 1 / 16
# Propagation, the LP and a few cuts decide many a model in less time than it takes to load the search.
_OPENING_SECONDS, _OPENING_NONZEROS = 0.08, 60_000
_FEW_CUT_ROUNDS, _CONFIRMING_SECONDS = 2, 0.15
# Once there is a point, the opening may last this share of the run, and this long.
_OPENING_SHARE, _LONGEST_OPENING_SECONDS = 0.05, 0.5
# A root LP that takes longer than this share of the run leaves no hope of a tree. The search solves it too.
_HARD_LP_SHARE = 0.02
# On a worker that is there for HiGHS.
_OWN_SHARE = 0.85


class Provers:
    def __init__(self, tolerant: Tolerant, incumbent: Incumbent, clock: Clock) -> None:
        self.ours = TreeProver(tolerant, incumbent, clock)
        self._tolerant, self._incumbent, self._clock = tolerant, incumbent, clock
        self._nonzeros = incumbent.model.matrix.nonzeros
        self._highs: HighsProver | None = None
        self._highs_trend = Trend()
        self._share = Share(self._nonzeros, clock.total)
        self.ours.is_ready = "proof" not in incumbent.options.without
        self.tasks = [
            Task(lambda budget: self.ours.run(self._turn(budget)), lambda: self.ours.is_ready, claim=self._tree_claim),
            Task(self._run_highs, self._is_highs_ready, claim=self._highs_claim),
        ]

        for task in self.tasks:
            task.earned_until = clock.now()

    def highs_alone(self) -> Task:
        self.ours.is_ready = False
        return Task(self._run_highs, self._is_highs_ready, claim=lambda: Claim(_OWN_SHARE))

    def solve_root(self) -> None:
        """Our tree's propagation and its first LP."""
        ours = self.ours
        while ours.is_ready and ours.phase in ("propagation", "relaxation") and not self._clock.is_over():
            if self._spent >= _OPENING_SECONDS:
                return
            ours.run(_TURN_SECONDS)

    def confirm(self, pseudocosts: Floats) -> None:
        """After a tree in floats has ended without cuts. Ours then needs few, and will soon end too."""
        if (tree := self.ours.tree) is not None:
            tree.branching.adopt(pseudocosts)
            tree.most_cut_rounds = _FEW_CUT_ROUNDS
            while self.ours.is_ready and self._spent < _CONFIRMING_SECONDS and not self._clock.is_over():
                self.ours.run(_TURN_SECONDS)

    def open(self) -> None:
        """Turns before the search is loaded, which may be all that a small model needs."""
        if self._nonzeros <= _OPENING_NONZEROS:
            self.run_until(lambda: self._spent >= _OPENING_SECONDS or not self.ours.is_ready)
            # Further workers would stand idle meanwhile.
            if self._incumbent.point is not None and self._incumbent.options.threads == 1:
                end = min(_OPENING_SHARE * self._clock.total, _LONGEST_OPENING_SECONDS)
                self.run_until(lambda: self._spent >= end or self._joint_share() <= 0.5)

    def run_for(self, seconds: float) -> None:
        end = self._clock.now() + seconds
        self.run_until(lambda: self._clock.now() >= end)

    def run_until(self, is_done: Callable[[], bool]) -> None:
        """With all of the time."""
        Scheduler(self._clock, self.tasks, lambda: self._incumbent.objective).run_until(is_done)
        for task in self.tasks:
            task.credit, task.earned_until = 0.0, self._clock.now()

    def close(self) -> None:
        if self._highs is not None:
            self._highs.close()

    @property
    def warnings(self) -> tuple[str, ...]:
        """For a run that ends undecided."""
        return () if self._highs is None or self._highs.warning is None else (self._highs.warning,)

    @property
    def _spent(self) -> float:
        return self.ours.trend.seconds + self._highs_trend.seconds

    def _turn(self, budget: Budget) -> float:
        return min(budget.left(), max(_TURN_SECONDS, _TURN_SHARE * self._spent))

    def _run_highs(self, budget: Budget) -> float:
        seconds = self._turn(budget)
        if self._highs is None:
            from milpround_cli.solve.highs_prover import HighsProver

            self._highs = HighsProver(self._tolerant, self._incumbent, self._clock)
        used = self._highs.run(seconds) if self._highs.is_ready else 0.0
        self._highs_trend.note(used, self._highs.bound if self._highs.is_branching else -math.inf)
        if self._highs_claim().share < 0.4 and self.ours.is_ready:
            self._highs.give_way()
        return used

    def _is_highs_ready(self) -> bool:
        ours, incumbent = self.ours, self._incumbent
        if self._highs is not None:
            return self._highs.is_ready
        if not incumbent.options.takes_highs_word or "highs" in incumbent.options.without:
            return False
        if not ours.is_ready or self._refuting_share():
            return True
        # Where our own root LP takes long, HiGHS could not pause in its own.
        alone = _TREE_ALONE_SECONDS if incumbent.point is None else _OPENING_SECONDS
        if ours.trend.seconds < alone or ours.phase in ("propagation", "relaxation") or self._is_tree_ending():
            return False
        return self._share.affords_highs(self._spent, ours.lp_seconds, self._gap())

    def _tree_claim(self) -> Claim:
        if self._is_in_a_hard_lp():
            # Each piece of an LP is about as long as all before it, and cannot be cut short.
            return Claim(self._share.in_a_hard_lp(), 2 * self.ours.lp_seconds)
        part = _TREE_PART if self._is_highs_ready() and not self._is_tree_ending() else 1.0
        # Setting up costs some passes over the matrix.
        return Claim(part * self._joint_share(), 100 * self._nonzeros / WORK_PER_SECOND * (self.ours.tree is None))

    def _highs_claim(self) -> Claim:
        part = 0.0 if self._is_tree_ending() else 1 - _TREE_PART * self.ours.is_ready
        return Claim(max(part * self._joint_share(), self._refuting_share()))

    def _refuting_share(self) -> float:
        if self._incumbent.point is not None:
            return 0.0
        return self._share.to_refute(self._highs_trend.seconds, self._clock.now())

    def _joint_share(self) -> float:
        clock, incumbent = self._clock, self._incumbent
        if incumbent.point is not None:
            left = clock.deadline.remaining() if clock.deadline.is_limited else clock.total - clock.now()
            needed = min(trend.seconds_to(incumbent.objective) for trend in (self.ours.trend, self._highs_trend))
            return self._share.with_point(self._spent, self._gap(), needed, left)
        if incumbent.options.first:
            return self._share.before_first_point(self._spent, clock.now())
        return self._share.without_point(self._spent)

    def _gap(self) -> float:
        """At most 1. It is 0 without a point, since a wide gap is a reason to leave the time to the search."""
        incumbent = self._incumbent
        if incumbent.point is None:
            return 0.0
        bound = max(incumbent.bound, incumbent.standing_highs_bound)
        return min(1.0, relative_gap(incumbent.objective, bound)) if bound > -math.inf else 1.0

    def _is_in_a_hard_lp(self) -> bool:
        return self.ours.phase == "relaxation" and self.ours.lp_seconds > _HARD_LP_SHARE * max(self._clock.total, 5.0)

    def _is_tree_ending(self) -> bool:
        ours, objective = self.ours.trend, self._incumbent.objective
        soon = min(2 * ours.seconds, self._highs_trend.seconds_to(objective))
        return self.ours.is_ready and self.ours.phase == "tree" and ours.seconds_to(objective) < soon

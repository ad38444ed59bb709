"""Shares one worker's time among tasks. It knows none of them by name.

A heuristic pays at once or not at all, so its share follows its recent gains. The LP and the provers gain nothing until
they end, so each of them claims a share, from its own progress.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import Budget, Clock


class Claim(NamedTuple):
    share: float  # of the worker's time
    least_seconds: float = 0.0  # of a turn: it waits until it has earned this much


@dataclass(eq=False)
class Task:
    """`run` returns the seconds that it has used if the clock does not show them, and otherwise None."""

    run: Callable[[Budget], float | None]
    is_ready: Callable[[], bool]
    turn: tuning.Turn = tuning.NO_TURN
    claim: Callable[[], Claim] | None = None
    favour: float = 1.0
    served: float = 0.0  # a heuristic's time so far, over its share
    credit: float = 0.0  # the seconds that a claim has earned and not used
    earned_until: float | None = None  # it may have begun to earn under another scheduler


class Scheduler:
    """`objective` gives the best point's. `take_in` fetches what is new in the stores, before each turn.

    A scheduler can be a task of another, so that a family of heuristics gains and loses time as one.
    """

    def __init__(
        self,
        clock: Clock,
        tasks: Iterable[Task],
        objective: Callable[[], float],
        take_in: Callable[[], None] = lambda: None,
    ) -> None:
        self._clock, self._objective, self._take_in = clock, objective, take_in
        self._tasks = list(tasks)
        self._claimants = [task for task in self._tasks if task.claim is not None]
        self._recent_gain = self._recent_seconds = self._level = 0.0

    def add(self, claimant: Task) -> None:
        self._claimants.append(claimant)

    def run_until(self, is_done: Callable[[], bool]) -> None:
        """Where no heuristic is ready, the claims have all of the time."""
        while not self._clock.is_over() and not is_done():
            self.pay_claims(is_done)
            if self._clock.is_over() or is_done() or self.give_turn():
                continue
            if not (claims := self._claims()):
                return
            task = max(claims, key=lambda one: (one.credit - 1e-3) / max(claims[one].share, 1e-9))
            self._pay(task, max(claims[task].least_seconds, 0.1 * self._clock.unit()), is_alone=True)

    def run_once(self, task: Task, units: float, is_wanted: Callable[[], bool]) -> None:
        """A turn out of order, as the opening has."""
        if is_wanted():
            self.pay_claims(lambda: False)
            self._take_in()
            if not self._clock.is_over() and is_wanted() and task.is_ready():
                task.run(self._clock.budget(units))

    def give_turn(self, budget: Budget | None = None) -> bool:
        """To the heuristic that is most due, for its own length of time or for `budget`. False if none is ready."""
        self._take_in()
        if (task := self._most_due()) is not None:
            self._run(task, budget or self._clock.budget(task.turn.units))
        return task is not None

    def as_task(self) -> Task:
        def run(budget: Budget) -> None:
            self.give_turn(budget)

        return Task(run, lambda: self._most_due() is not None)

    def pay_claims(self, is_done: Callable[[], bool]) -> None:
        while not self._clock.is_over() and not is_done():
            claims = self._earn()
            if not (
                due := [task for task, claim in claims.items() if claim.share and task.credit > claim.least_seconds]
            ):
                return
            task = max(due, key=lambda one: one.credit)
            self._pay(task, task.credit / (1 - claims[task].share))

    def _claims(self) -> dict[Task, Claim]:
        claims = {task: task.claim() for task in self._claimants if task.claim and task.is_ready()}
        scale = max(1.0, sum(claim.share for claim in claims.values()) / tuning.MOST_CLAIMED)
        return {task: claim._replace(share=claim.share / scale) for task, claim in claims.items()}

    def _earn(self, is_alone: bool = False) -> dict[Task, Claim]:
        claims, now = self._claims(), self._clock.now()
        total = sum(claim.share for claim in claims.values()) if is_alone else 1.0
        for task in self._claimants:
            if task in claims and task.earned_until is not None:
                task.credit += (now - task.earned_until) * (claims[task].share / total if total else 1 / len(claims))
            task.earned_until = now
        return claims

    def _pay(self, task: Task, seconds: float, is_alone: bool = False) -> None:
        start = self._clock.now()
        used = task.run(Budget(self._clock, start + seconds))
        self._clock.charge(0)
        task.credit -= self._clock.now() - start if used is None else used
        self._earn(is_alone)

    def _most_due(self) -> Task | None:
        ready = [task for task in self._tasks if self._share(task) > 0 and task.is_ready()]
        for task in ready:
            # One that had to wait has saved up nothing.
            task.served = max(task.served, self._level)
        self._level = min((task.served for task in ready), default=self._level)
        # A long turn is due only once a good part of it has been earned.
        advance = tuning.EARNED_IN_ADVANCE * self._clock.unit()
        return min(ready, key=lambda one: one.served + advance * one.turn.units / self._share(one), default=None)

    def _share(self, task: Task) -> float:
        return task.favour * (task.turn.seeking if self._objective() == math.inf else task.turn.improving)

    def _run(self, task: Task, budget: Budget) -> None:
        before, start, share = self._objective(), self._clock.now(), self._share(task) / task.favour
        task.run(budget)
        self._clock.charge(50_000)
        after, seconds = self._objective(), self._clock.now() - start
        if before < math.inf:
            self._judge(task, (before - after) / max(abs(before), abs(after), 1e-9), seconds)
        task.served += seconds / (share * task.favour)
        if before == math.inf > after:
            for other in self._tasks:
                other.served = self._level

    def _judge(self, task: Task, gain: float, seconds: float) -> None:
        pace, usual_pace = gain * self._recent_seconds, self._recent_gain * seconds
        if gain > 0 and pace >= 0.5 * usual_pace:
            most = tuning.MOST_FAVOUR if gain >= tuning.SMALL_GAIN else tuning.MOST_FAVOUR_FOR_SMALL_GAINS
            task.favour = min(most, max(task.favour, 1.0) * tuning.REWARD)
        elif pace <= 0.1 * usual_pace:
            task.favour = max(task.turn.least_favour, task.favour * tuning.PENALTY)
        self._recent_gain = tuning.MEMORY * self._recent_gain + gain
        self._recent_seconds = tuning.MEMORY * self._recent_seconds + seconds

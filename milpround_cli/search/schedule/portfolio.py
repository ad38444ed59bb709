"""Shares time between heuristics. One that improves the point faster than the rest gets more."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace


class Heuristic(NamedTuple):
    run: Callable[[Budget], None]
    is_ready: Callable[[], bool]


@dataclass
class Member:
    heuristic: Heuristic
    turn: tuning.Turn
    favour: float = 1.0
    served: float = 0.0  # the time that it has had, over its share


class Portfolio:
    """A portfolio can be a heuristic of another, so that a group of heuristics gains and loses time as one."""

    def __init__(self, workspace: Workspace, members: list[Member]) -> None:
        self._workspace = workspace
        self._members = members
        self._recent_gain = 0.0
        self._recent_seconds = 0.0
        self._level = 0.0

    def choose(self) -> Member | None:
        ready = [member for member in self._members if self._share(member) > 0 and member.heuristic.is_ready()]
        for member in ready:
            # One that had to wait has saved up nothing.
            member.served = max(member.served, self._level)
        self._level = min((member.served for member in ready), default=self._level)
        return min(ready, key=self._due, default=None)

    def _due(self, member: Member) -> float:
        """A long turn is due only once a good part of it has been earned."""
        seconds = tuning.EARNED_IN_ADVANCE * member.turn.units * self._workspace.clock.unit()
        return member.served + seconds / (self._share(member) * member.favour)

    def is_ready(self) -> bool:
        return self.choose() is not None

    def run(self, budget: Budget) -> None:
        if (member := self.choose()) is not None:
            self.give_turn(member, budget)

    def give_turn(self, member: Member, budget: Budget) -> None:
        workspace, clock = self._workspace, self._workspace.clock
        before, start, share = workspace.objective, clock.now(), self._share(member)
        member.heuristic.run(budget)
        clock.charge(50_000)
        seconds = clock.now() - start
        if before < math.inf:
            gain = (before - workspace.objective) / max(abs(before), abs(workspace.objective), 1e-9)
            self._judge(member, gain, seconds)
        member.served += seconds / (share * member.favour)
        if before == math.inf > workspace.objective:
            for other in self._members:
                other.served = self._level

    def _share(self, member: Member) -> float:
        return member.turn.seeking if self._workspace.point is None else member.turn.improving

    def _judge(self, member: Member, gain: float, seconds: float) -> None:
        pace, usual_pace = gain * self._recent_seconds, self._recent_gain * seconds
        if gain > 0 and pace >= 0.5 * usual_pace:
            most = tuning.MOST_FAVOUR if gain >= tuning.SMALL_GAIN else tuning.MOST_FAVOUR_FOR_SMALL_GAINS
            member.favour = min(most, max(member.favour, 1.0) * tuning.REWARD)
        elif pace <= 0.1 * usual_pace:
            member.favour = max(member.turn.least_favour, member.favour * tuning.PENALTY)
        self._recent_gain = tuning.MEMORY * self._recent_gain + gain
        self._recent_seconds = tuning.MEMORY * self._recent_seconds + seconds

"""Shares time between heuristics. One that improves the point faster than the rest gets more."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from milpround_cli.search.clock import Budget
from milpround_cli.search.workspace import Workspace

_MOST_FAVOUR = 10.0
_LEAST_FAVOUR = 0.25
_MEMORY = 0.75


@dataclass
class Heuristic:
    stage: str
    run: Callable[[Budget], None]
    units: float  # the length of a turn
    seeking_share: float  # of the time, before there is a point
    improving_share: float
    is_ready: Callable[[], bool] = lambda: True
    favour: float = 1.0
    served: float = 0.0  # the time that it has had, over its share


class Portfolio:
    """A portfolio can be a heuristic of another, so that a family of heuristics gains and loses time as one."""

    def __init__(self, workspace: Workspace, heuristics: list[Heuristic]) -> None:
        self._workspace = workspace
        self._heuristics = heuristics
        self._recent_gain = 0.0
        self._recent_seconds = 0.0
        self._level = 0.0

    def choose(self) -> Heuristic | None:
        ready = [heuristic for heuristic in self._heuristics if self._share(heuristic) > 0 and heuristic.is_ready()]
        for heuristic in ready:
            # One that had to wait has saved up nothing.
            heuristic.served = max(heuristic.served, self._level)
        chosen = min(ready, key=lambda heuristic: heuristic.served, default=None)
        self._level = self._level if chosen is None else chosen.served
        return chosen

    def is_ready(self) -> bool:
        return self.choose() is not None

    def run(self, budget: Budget) -> None:
        if (heuristic := self.choose()) is not None:
            self.give_turn(heuristic, budget)

    def give_turn(self, heuristic: Heuristic, budget: Budget) -> None:
        workspace, clock = self._workspace, self._workspace.clock
        before, start, share = workspace.objective, clock.now(), self._share(heuristic)
        heuristic.run(budget)
        clock.charge(50_000)
        seconds = clock.now() - start
        if before < math.inf:
            gain = (before - workspace.objective) / max(abs(before), abs(workspace.objective), 1e-9)
            self._judge(heuristic, gain, seconds)
        heuristic.served += seconds / (share * heuristic.favour)
        if before == math.inf > workspace.objective:
            for other in self._heuristics:
                other.served = self._level

    def _share(self, heuristic: Heuristic) -> float:
        return heuristic.seeking_share if self._workspace.point is None else heuristic.improving_share

    def _judge(self, heuristic: Heuristic, gain: float, seconds: float) -> None:
        pace, usual_pace = gain * self._recent_seconds, self._recent_gain * seconds
        if gain > 0 and pace >= 0.5 * usual_pace:
            heuristic.favour = min(_MOST_FAVOUR, max(heuristic.favour, 1.0) * 2.5)
        elif pace <= 0.1 * usual_pace:
            heuristic.favour = max(_LEAST_FAVOUR, heuristic.favour * 0.7)
        self._recent_gain = _MEMORY * self._recent_gain + gain
        self._recent_seconds = _MEMORY * self._recent_seconds + seconds

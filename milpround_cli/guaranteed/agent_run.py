"""One run of the agents on an inner set: ticks, with a look at the residual and a rounding now and then."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.agents.base import Agents, round_length, tick_work
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.results import StopReason
from milpround_cli.guaranteed.anytime import STAGE, Rounder
from milpround_cli.guaranteed.trace import Trace
from milpround_cli.incumbent.best import Incumbent

_ROUNDING_GROWTH = 1.5
_CHEAP_ROUNDING_GROWTH = 1.1
_CHEAP_ROUNDING_SHARE = 0.1  # of one core
# LPs for the continuous columns wait until the ticks have done this much work, and then until it has grown fourfold.
_FIRST_COMPLETION_WORK = 2e8
_COMPLETION_GROWTH = 4
_COMPLETION_TIME_SHARE = 0.1
_RUNAWAY_FACTOR = 1e9
# Beyond this work a tick, a rounding takes too long to begin once the run should end.
_QUICK_WORK = 2_000_000


@dataclass(frozen=True)
class Limits:
    tolerance: float
    ticks: int
    reason: StopReason  # what it is called when the ticks run out


class AgentRun:
    def __init__(
        self,
        problem: Problem,
        agents: Agents,
        rounder: Rounder,
        incumbent: Incumbent,
        limits: Limits,
        trace: Trace | None,
    ) -> None:
        self.has_run_away = False
        self._agents, self._rounder, self._incumbent = agents, rounder, incumbent
        self._limits, self._trace = limits, trace
        self._horizon = _RUNAWAY_FACTOR * _largest_number(problem)
        self._has_continuous = not problem.is_integer.all()
        self._rounded_at, self._next_completion = 0, _FIRST_COMPLETION_WORK / tick_work(problem)
        self._rounding_seconds = self._next_cheap_rounding = self._next_cheap_completion = 0.0
        self._is_quick = tick_work(problem) <= _QUICK_WORK

    def run(self, deadline: Deadline) -> StopReason:
        """Tick until there is a reason to stop, and round the last iterate. After "time_limit" it can run again."""
        ticking = deadline.share(1 - _COMPLETION_TIME_SHARE) if self._has_continuous else deadline
        reason = None
        while reason is None:
            reason = self._run_round(replace(ticking, end=ticking.end - 1.5 * self._rounding_seconds))
            if reason is not None:
                self._agents.pause()
            if not self.has_run_away and (reason is not None or self._is_rounding_due()):
                self._round(reason is not None, deadline)
        return reason

    def _run_round(self, deadline: Deadline) -> StopReason | None:
        agents, limits = self._agents, self._limits
        if reason := self._incumbent.stop_reason():
            return reason
        ticks = min(round_length(agents.ticks), limits.ticks - agents.ticks)
        if self._trace is None:
            agents.advance(ticks, deadline)
        else:
            self._trace.advance(agents, ticks, deadline)
        if (stall := agents.stall()) and stall.is_final:
            return "stalled"
        if not agents.largest_value() <= self._horizon:
            self.has_run_away = True
            return "work_limit"
        if deadline.expired():
            return deadline.cause()
        if agents.is_within(limits.tolerance):
            return "converged"
        self._incumbent.announce(STAGE, agents.ticks / limits.ticks if limits.reason == "iterations" else None)
        return limits.reason if agents.ticks >= limits.ticks else None

    def _is_rounding_due(self) -> bool:
        """Agents that tick on meanwhile lose little by it, and their runs depend on the clock anyway."""
        growth = self._agents.ticks / self._rounded_at if self._rounded_at else math.inf
        is_cheap = self._agents.runs_by_itself and time.monotonic() >= self._next_cheap_rounding
        return growth >= (_CHEAP_ROUNDING_GROWTH if is_cheap else _ROUNDING_GROWTH)

    def _round(self, is_last: bool, deadline: Deadline) -> None:
        if not self._is_quick and self._incumbent.stop_reason() is not None:
            return
        start, work_start = time.monotonic(), time.thread_time()
        ticks, point = self._agents.ticks, self._agents.primal()
        self._rounder.round(point)
        self._rounded_at, self._rounding_seconds = ticks, time.monotonic() - start
        self._next_cheap_rounding = start + (time.thread_time() - work_start) / _CHEAP_ROUNDING_SHARE
        if (is_last or self._is_completion_due(ticks)) and not self._incumbent.stop_reason():
            start = time.monotonic()
            self._rounder.complete(point, deadline)
            self._next_completion = max(self._next_completion, _COMPLETION_GROWTH * ticks)
            self._next_cheap_completion = start + (time.monotonic() - start) / _CHEAP_ROUNDING_SHARE

    def _is_completion_due(self, ticks: int) -> bool:
        """On a slow network the ticks say little about the time that has passed without a better point."""
        is_cheap = self._agents.runs_by_itself and self._is_quick and time.monotonic() >= self._next_cheap_completion
        return is_cheap or ticks >= self._next_completion


def _largest_number(problem: Problem) -> float:
    arrays = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    return max(float(np.abs(values[np.isfinite(values)]).max(initial=1.0)) for values in arrays)

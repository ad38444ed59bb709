"""Allowances of time for single tests. They stretch on a busy machine, so that they buy the same work there."""

import time
from dataclasses import field

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.records import dataclass


@dataclass(frozen=True)
class Paced(Deadline):
    """A run's own deadline, which knows how much of a processor the run has had."""

    clock_start: float = field(default_factory=time.monotonic)
    processor_start: float = field(default_factory=time.process_time)

    def slowdown(self) -> float:
        used = time.process_time() - self.processor_start
        return max(1.0, (time.monotonic() - self.clock_start) / used) if used > 0 else 1.0


def stretched(deadline: Deadline, seconds: float) -> float:
    return seconds * deadline.whole.slowdown() if isinstance(deadline.whole, Paced) else seconds


def within(deadline: Deadline, seconds: float) -> Deadline:
    """At most this long, and then HiGHS is asked to stop but not left behind."""
    end = min(deadline.end, time.monotonic() + stretched(deadline, seconds))
    return Deadline(deadline.start, end, deadline.interrupt, deadline.whole)

"""The search's own time: real under a time limit, and otherwise counted from work, so that runs can be repeated."""

import math
from collections.abc import Callable

from milpround_cli.core.deadline import Deadline

# About the matrix entries that a kernel visits in a second.
WORK_PER_SECOND = 2e8
# A kernel returns this often, so that the clock and the incumbent are seen.
SLICE_WORK = 2_000_000


class Clock:
    def __init__(self, deadline: Deadline, nonzeros: int, is_over: Callable[[], bool]) -> None:
        self.deadline = deadline
        self.is_over = is_over
        self._counted = 0.0
        self._origin = deadline.elapsed()
        self.total = deadline.remaining() if deadline.is_limited else min(0.1 + 1e-3 * nonzeros, 3 + 1e-5 * nonzeros)
        self._least_unit = min(self.total / 10, max(min(1.0, 0.02 + 2e-4 * nonzeros), 1e-6 * nonzeros))

    def now(self) -> float:
        return self.deadline.elapsed() - self._origin if self.deadline.is_limited else self._counted

    def charge(self, work: float) -> None:
        """Count work, and the interpreter's share of any step."""
        self._counted += work / WORK_PER_SECOND + 2e-5

    def unit(self) -> float:
        """A second on a middling model. It grows with the model, and with the time already spent."""
        return max(self._least_unit, self.now() / 10)

    def budget(self, units: float) -> "Budget":
        return Budget(self, self.now() + units * self.unit())

    def work(self, units: float) -> float:
        return units * self.unit() * WORK_PER_SECOND


class Budget:
    def __init__(self, clock: Clock, end: float) -> None:
        self.clock = clock
        self._end = end

    def left(self) -> float:
        return max(0.0, min(self._end - self.clock.now(), self.clock.deadline.remaining()))

    def is_open(self) -> bool:
        return self.left() > 0 and not self.clock.is_over()

    def part(self, fraction: float) -> "Budget":
        """A share of what is left, or a multiple of it."""
        return Budget(self.clock, self.clock.now() + fraction * self.left())

    def work(self) -> float:
        return self.left() * WORK_PER_SECOND

    def slice(self) -> int:
        """The work to give a kernel next."""
        return int(min(SLICE_WORK, 1000 + self.work()))

    def deadline(self) -> Deadline:
        deadline = self.clock.deadline
        return deadline.share(self.left() / max(deadline.remaining(), 1e-9))

    def count(self, work_each: float) -> int:
        """How many steps of this cost may be taken. Under a time limit the deadline decides instead."""
        steps = math.inf if self.clock.deadline.is_limited else self.work() / work_each
        return int(min(1 + steps, 2**31 - 1))

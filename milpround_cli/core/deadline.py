"""One clock for every phase. Kernels work in short slices and ask it between them."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import field
from typing import Literal

from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.records import dataclass


class Trigger(threading.Event):
    """An event that also sets itself, once it is asked while its condition holds."""

    def __init__(self, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._condition = condition

    def is_set(self) -> bool:
        if not super().is_set() and self._condition():
            self.set()
        return super().is_set()


@dataclass(frozen=True)
class Deadline:
    """Times are those of `time.monotonic`. Setting `interrupt` ends this deadline and all that derive from it."""

    start: float = field(default_factory=time.monotonic)
    end: float = math.inf
    interrupt: threading.Event = field(default_factory=threading.Event)
    parent: "Deadline | None" = None  # of a share

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        now = time.monotonic()
        return cls(now, math.inf if seconds is None else now + seconds)

    @property
    def is_limited(self) -> bool:
        return self.end < math.inf

    @property
    def whole(self) -> "Deadline":
        """The run's own deadline, of which this one may be a share."""
        return self if self.parent is None else self.parent

    def elapsed(self) -> float:
        return time.monotonic() - self.start

    def remaining(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.end - time.monotonic())

    def expired(self) -> bool:
        return self.remaining() == 0.0

    def cause(self) -> Literal["interrupt", "time_limit"]:
        """Why it has expired."""
        return "interrupt" if self.interrupt.is_set() else "time_limit"

    def require_time(self) -> None:
        if self.expired():
            raise OutOfTimeError

    def share(self, fraction: float) -> "Deadline":
        """A part of what remains. A part of no limit is no limit, so unlimited runs never depend on the clock."""
        if not self.is_limited:
            return self
        return Deadline(self.start, time.monotonic() + fraction * self.remaining(), self.interrupt, self.whole)

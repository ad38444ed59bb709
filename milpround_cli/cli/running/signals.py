"""A signal asks the work to stop, so that the run can still give what it has."""

import os
import signal
import sys
import threading
import time
from types import FrameType

from milpround_cli.formats.reports import UNDECIDED

# Only output that nobody reads can hold a run this long after a signal.
_LAST_RESORT_SECONDS = 5

interrupt = threading.Event()
_arrivals: list[float] = []


class Alarm(threading.Event):
    """An interrupt that a signal sets, and the clock too."""

    def __init__(self, end: float) -> None:
        super().__init__()
        self._end = end

    def is_set(self) -> bool:
        if not super().is_set() and (interrupt.is_set() or time.monotonic() >= self._end):
            self.set()
        return super().is_set()


def listen() -> None:
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _stop)


def arrival() -> float:
    """When the first signal came, on the clock of `time.monotonic`; infinite if none has."""
    return _arrivals[0] if _arrivals else float("inf")


def _stop(number: int, frame: FrameType | None) -> None:
    _arrivals.append(time.monotonic())
    # A handler can interrupt a handler, and the event's lock is not reentrant.
    if len(_arrivals) == 1:
        interrupt.set()
        if sys.platform == "win32":
            timer = threading.Timer(_LAST_RESORT_SECONDS, os._exit, [UNDECIDED])
            timer.daemon = True
            timer.start()
        else:
            signal.signal(signal.SIGALRM, lambda *_: os._exit(UNDECIDED))
            signal.alarm(_LAST_RESORT_SECONDS)

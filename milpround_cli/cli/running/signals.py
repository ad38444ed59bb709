"""A signal asks the work to stop, so that the run can still give what it has."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from milpround_cli.core.deadline import Trigger
from milpround_cli.core.output import remove_drafts
from milpround_cli.formats.reports import UNDECIDED

# Output that nobody reads can hold a run this long after a signal.
_LAST_RESORT_SECONDS = 5
# The result of a huge model gets this long for each row and column, if that is more.
_SECONDS_PER_ITEM, _MOST_SECONDS_FOR_ITEMS = 2e-5, 30
_LAST_WORDS_SECONDS = 1

interrupt = threading.Event()
_arrivals: list[float] = []
_is_worker = False
_most_items = 0


def alarm(end: float) -> threading.Event:
    """An interrupt that a signal sets, and the clock too."""
    return Trigger(lambda: interrupt.is_set() or time.monotonic() >= end)


def listen(is_worker: bool = False) -> None:
    """A worker leaves it to its batch to say that it was ended by force."""
    global _is_worker
    _is_worker = is_worker
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _stop)
    if sys.platform != "win32" and is_worker:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _heeded())  # it was started along with its pool's threads


@contextmanager
def kept_from_new_threads() -> Iterator[None]:
    """Only the main thread runs handlers, and a signal that goes to another does not wake it from a blocked write."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _heeded())
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _heeded() -> set[signal.Signals]:
    return {signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM}


def arrival() -> float:
    """When the first signal came, on the clock of `time.monotonic`; infinite if none has."""
    return _arrivals[0] if _arrivals else float("inf")


def make_room_for(items: int) -> None:
    """Note that a model of so many rows and columns may have a result to write."""
    global _most_items
    _most_items = max(_most_items, items)


def patience() -> int:
    """The seconds after a signal at which the run is ended by force."""
    return max(_LAST_RESORT_SECONDS, min(_MOST_SECONDS_FOR_ITEMS, round(_SECONDS_PER_ITEM * _most_items)))


def _stop(number: int, frame: FrameType | None) -> None:
    # A handler can interrupt a handler, and the event's lock is not reentrant.
    if not _arrivals:
        _arrivals.append(time.monotonic())
        interrupt.set()
        _call_after(patience(), _end_by_force)


def _call_after(seconds: int, action: Callable[[], object]) -> None:
    if sys.platform == "win32":
        timer = threading.Timer(seconds, action)
        timer.daemon = True
        timer.start()
    else:
        signal.signal(signal.SIGALRM, lambda *_: action())
        signal.alarm(seconds)


def _end_by_force() -> None:
    # Standard error may be the very pipe that nobody reads.
    _call_after(_LAST_WORDS_SECONDS, lambda: os._exit(UNDECIDED))
    remove_drafts()
    if not _is_worker:
        message = (
            f"milpround: error: the run was ended by force, since it had not stopped {patience()} s after a signal. "
            "What it printed may be cut off; each file is whole or unchanged\n"
        )
        with suppress(OSError):
            # The stream's own lock may be held by the write that this has interrupted.
            os.write(2, ("\n" * os.isatty(2) + message).encode())
    os._exit(UNDECIDED)

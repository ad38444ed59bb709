"""Keeps long messages moving while a rank's kernel runs.

Where a receiver cannot fetch a message by itself (on a network without remote reads, or between processes that may
not read each other's memory), it travels in pieces, and only while both ranks call MPI.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from milpround_cli.agents.mpi.session import Session

_LONG_MESSAGE = 2000  # values
# Ranks of one speed stay below this if their messages move by themselves.
_LONG_ROUND_TRIP = 4
_CALLS = 128
_BUSY_SECONDS = 0.001
_IDLE_SECONDS = 0.02


@contextmanager
def pumping(session: Session, progress: Callable[[], object]) -> Iterator[None]:
    """`progress` is any call of MPI that neither blocks nor takes a message."""
    rank = session.rank
    if all(len(inlet.values) < _LONG_MESSAGE for inlet in rank.channels.inlets):
        yield
        return
    is_over = threading.Event()

    def pump() -> None:
        is_needed = False
        while not is_over.wait(_BUSY_SECONDS if is_needed else _IDLE_SECONDS):
            is_needed = session.is_busy and rank.round_trip > _LONG_ROUND_TRIP
            for _ in range(_CALLS if is_needed else 0):
                progress()

    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(pump)
        try:
            yield
        finally:
            is_over.set()
    outcome.result()  # a failed transfer is the rank's failure, not a traceback of this thread

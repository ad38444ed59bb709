"""Keeps HiGHS off the threads of a program that calls us.

HiGHS has a pool of workers for each thread that runs it, and the first run fixes the pool's size. A run of ours on the
caller's thread would refuse the caller any other size. A forked child inherits the pool without its workers, so that
both using it and resetting it can hang. A new thread has no pool, and its own ends with it.
"""

import contextvars
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeAlias, TypeVar

from milpround_cli.core.deadline import Deadline

Answer = TypeVar("Answer")
Errands: TypeAlias = SimpleQueue[Callable[[], object] | None]  # None says that the work has ended

# Not every system ends a wait for a signal.
_POLL_SECONDS = 0.1
_STOP_SECONDS = 1.0


def on_own_thread(work: Callable[[], Answer], deadline: Deadline, errands: Errands | None = None) -> Answer:
    """Wait for all of a task, so that its inline solves cost nothing more. Ctrl-C interrupts its deadline.

    Meanwhile the caller's thread runs what the work puts into `errands`. An error there ends the work too.
    """
    answers: list[Answer] = []
    errors: list[BaseException] = []
    waiting: Errands = SimpleQueue() if errands is None else errands

    def run() -> None:
        try:
            answers.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            waiting.put(None)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), name="milpround", daemon=True)
    try:
        thread.start()
        while (errand := _next_of(waiting)) is not None:
            errand()
    except BaseException:
        deadline.interrupt.set()
        raise
    finally:
        # The program may exit next, and a thread that then comes back from HiGHS would abort it.
        if thread.is_alive():
            thread.join(_STOP_SECONDS)
    if errors:
        raise errors.pop()
    return answers[0]


def _next_of(errands: Errands) -> Callable[[], object] | None:
    while True:
        with suppress(Empty):
            return errands.get(timeout=_POLL_SECONDS)

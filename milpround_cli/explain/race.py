"""Two ways to one answer, side by side. The first to answer stops the other."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from milpround_cli.core.deadline import Deadline, Trigger
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.explain.pace import stretched

Result = TypeVar("Result")

# A loser that heeds its deadline is back well within this.
_GRACE_SECONDS = 0.2


def first_answer(
    favourite: Callable[[Deadline], Result | None],
    other: Callable[[Deadline], Result | None],
    head_start: float,
    deadline: Deadline,
) -> Result | None:
    """`other` starts after `head_start` seconds, or as soon as `favourite` has given up."""
    shared = replace(deadline.whole, end=deadline.end, interrupt=Trigger(deadline.interrupt.is_set))
    outcomes: queue.SimpleQueue[Result | BaseException | None] = queue.SimpleQueue()
    threads: list[threading.Thread] = []

    def start(way: Callable[[Deadline], Result | None]) -> None:
        def work() -> None:
            try:
                outcomes.put(way(shared))
            except OutOfTimeError:
                outcomes.put(None)
            except BaseException as error:
                outcomes.put(error)

        threads.append(threading.Thread(target=work, daemon=True))
        threads[-1].start()

    try:
        start(favourite)
        threads[0].join(stretched(deadline, head_start))
        is_over = not outcomes.empty()
        outcome = outcomes.get() if is_over else None
        if outcome is None:
            start(other)
            for _ in range(1 if is_over else 2):
                if (outcome := outcomes.get()) is not None:
                    break
    finally:
        shared.interrupt.set()
        end = time.monotonic() + _GRACE_SECONDS
        for thread in threads:
            thread.join(max(0.0, end - time.monotonic()))
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome

"""Work runs on a thread that can be left behind, so that no phase of it can outlast a time limit or a signal."""

import math
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from milpround_cli.cli.running import signals
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.memory import with_room_for_calls

Result = TypeVar("Result")

POLL_SECONDS = 0.05
# Work that heeds its deadline is back well within this.
_GRACE_SECONDS = 0.35


class Background(Generic[Result]):
    def __init__(self, work: Callable[[], Result], on_done: Callable[[], None] = lambda: None) -> None:
        self._results: list[Result] = []
        self._errors: list[BaseException] = []
        self._done = threading.Event()
        with signals.kept_from_new_threads():
            threading.Thread(target=self._run, args=(work, on_done), daemon=True).start()

    @property
    def is_done(self) -> bool:
        return self._done.is_set()

    def result(self, end: float = math.inf, meanwhile: Callable[[], None] = lambda: None) -> Result:
        """Wait for the result. Raises what the work raised, or OutOfTimeError if it is late."""
        while not self._done.wait(POLL_SECONDS):
            if time.monotonic() > min(end, signals.arrival()) + _GRACE_SECONDS:
                raise OutOfTimeError
            meanwhile()
        if self._errors:
            raise self._errors.pop()
        return self._results.pop()

    @with_room_for_calls
    def _run(self, work: Callable[[], Result], on_done: Callable[[], None]) -> None:
        try:
            self._results.append(work())
        except BaseException as error:
            self._errors.append(error)
        self._done.set()
        on_done()

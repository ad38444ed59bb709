"""The lines of `--log`: each better point or bound, and a sign of life in between."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.results import Progress, relative_gap

_SILENCE_SECONDS = 3.0
# A tree can raise its bound thousands of times a second. The newest bound is written after this pause.
_BOUND_PAUSE_SECONDS = 0.1


def standing(progress: Progress) -> str:
    objective, bound = progress.objective, progress.dual_bound
    parts = [f"best {_number(objective)}", _bounds(progress), progress.stage]
    if objective is not None and bound is not None:
        parts.append(f"gap {relative_gap(max(objective, bound), min(objective, bound)):.2%}")
    return "  ".join(parts)


def _bounds(progress: Progress) -> str:
    uncertified = "" if progress.highs_bound is None else f" (HiGHS: {_number(progress.highs_bound)})"
    return f"bound {_number(progress.dual_bound)}{uncertified}"


def _number(value: float | None) -> str:
    return "none" if value is None else f"{value:.8g}"


class Log:
    """Any thread may write. After `close`, work that was left behind stays silent."""

    def __init__(self, write: Callable[[str], object] | None, deadline: Deadline) -> None:
        self._write = write
        self._deadline = deadline
        self._lock = threading.RLock()
        self._last_line = 0.0
        self._written = self._newest = Progress("", None, None, None)

    def line(self, text: str) -> None:
        with self._lock:
            if self._write is not None:
                self._last_line = self._deadline.elapsed()
                self._write(f"{self._last_line:7.2f} s  {text}")

    def watch(self, progress: Progress) -> None:
        with self._lock:
            self._newest = progress
            if progress.point is not self._written.point:
                self._written = progress
                self.line(f"new point  {standing(progress)}")
            elif self._silence() >= _BOUND_PAUSE_SECONDS:
                self._write_bound()

    def tend(self, state: Callable[[], str]) -> None:
        """Call this several times a second."""
        with self._lock:
            if self._silence() >= _BOUND_PAUSE_SECONDS:
                self._write_bound()
            if self._silence() >= _SILENCE_SECONDS:
                self.line(f"working    {state()}")

    @contextmanager
    def tended(self) -> Iterator[None]:
        """Keep the signs of life coming from a thread, for a caller whose own thread does the work."""
        done = threading.Event()

        def tend() -> None:
            while not done.wait(_BOUND_PAUSE_SECONDS):
                self.tend(lambda: standing(self._newest))

        thread = threading.Thread(target=tend, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def close(self, status: str, objective: float | None) -> None:
        with self._lock:
            self._write_bound()
            self.line(f"done       {status}" + ("" if objective is None else f"  objective {objective:.10g}"))
            self._write = None

    def _silence(self) -> float:
        return self._deadline.elapsed() - self._last_line

    def _write_bound(self) -> None:
        if _bounds(self._newest) != _bounds(self._written):
            self._written = self._newest
            self.line(f"new bound  {standing(self._newest)}")

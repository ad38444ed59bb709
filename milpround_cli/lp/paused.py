"""HiGHS's branch-and-cut in turns. A restart would throw its tree away, so it waits inside a callback instead."""

import atexit
import math
import threading
import time
from collections import deque
from typing import Any

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import POLL_SECONDS, Settings, Solver, lower_priority

_EXIT_SECONDS = 1.0


class PausedSolver(Solver):
    """It runs on a thread of its own. The caller only ever waits for it, and so can always heed the deadline."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings, integers=True, inline=True)
        self.status: str | None = None  # once it has ended
        self.bound, self.nodes = -math.inf, 0
        self.points: deque[Floats] = deque()  # for the caller to take
        self.hints: deque[Floats] = deque(maxlen=1)  # a better point from elsewhere
        self.calls = 0  # how often it could have paused: a measure of its work that can be repeated
        self.seconds = 0.0  # of CPU time, as of the last such moment
        self._last_call, self._last_second = math.inf, math.inf
        self._is_closed = False
        self._may_run, self._is_paused = threading.Semaphore(0), threading.Event()
        self._thread: threading.Thread | None = None

    def run_turn(self, deadline: Deadline, *, seconds: float = math.inf, calls: float = math.inf) -> None:
        """Go on until either amount is used, or to the next point.

        In presolve and in an LP it cannot pause. Once `seconds` are over, it then gets there in the background.
        """
        end = time.monotonic() + seconds
        self._last_call, self._last_second = self.calls + calls, end
        if self._thread is None:
            self._subscribe()
            self._thread = threading.Thread(target=self._run, args=(deadline,), daemon=True)
            atexit.register(self._leave)
            self._thread.start()
        elif self._is_paused.is_set() and self.status is None:
            self._is_paused.clear()
            self._may_run.release()
        while not self._is_paused.wait(POLL_SECONDS) and not deadline.expired() and time.monotonic() < end:
            pass

    def give_way(self) -> None:
        """If it has not reached its pause, let it go on at a low priority."""
        if self._thread is not None and not self._is_paused.is_set():
            lower_priority(self._thread)

    def close(self) -> None:
        self.give_way()
        self._is_closed = True
        self._may_run.release()

    def _leave(self) -> None:
        """A callback into an interpreter that is shutting down would abort the process."""
        self.close()
        if self._thread is not None:
            self._thread.join(_EXIT_SECONDS)

    def _subscribe(self) -> None:
        self._highs.cbMipInterrupt.subscribe(self._on_interrupt)
        self._highs.cbMipImprovingSolution.subscribe(self._on_point)
        self._highs.cbMipUserSolution.subscribe(self._on_question)

    def _run(self, deadline: Deadline) -> None:
        status = "stopped"
        try:
            outcome = self.solve(deadline)
            if outcome.point is not None:
                self.points.append(outcome.point)
            if (status := outcome.status) == "optimal":
                info = self._highs.getInfo()
                bound = info.mip_dual_bound if self.problem.is_integer.any() else info.objective_function_value
                self.bound = bound / self.cost_factor
        except (MemoryError, RuntimeError, ValueError):
            pass  # HiGHS has failed, and the others go on without it
        finally:
            self.status, self.seconds = status, time.thread_time()
            self._is_paused.set()
            atexit.unregister(self._leave)

    def _on_interrupt(self, event: Any) -> None:
        self.calls, self.seconds = self.calls + 1, time.thread_time()
        self.nodes = event.data_out.mip_node_count
        if (bound := event.data_out.mip_dual_bound) < math.inf:
            self.bound = bound / self.cost_factor
        if not self._is_closed and (self.calls >= self._last_call or time.monotonic() >= self._last_second):
            self._is_paused.set()
            self._may_run.acquire()
        event.interrupt(self._is_closed)

    def _on_point(self, event: Any) -> None:
        self.points.append(self._point(event.data_out.mip_solution))
        self._last_call = 0

    def _on_question(self, event: Any) -> None:
        if self.hints:
            event.data_in.setSolution(self.hints.pop() / self.scaling.units)

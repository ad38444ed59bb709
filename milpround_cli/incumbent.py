"""The best verified point and the best proven bound, which all stages share."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from milpround_cli.deadline import Deadline
from milpround_cli.model import Model
from milpround_cli.options import SolveOptions
from milpround_cli.results import FirstFeasible, Improvement, Progress, StageSummary, StopReason, Watcher
from milpround_cli.sparse import Floats
from milpround_cli.verify import is_feasible


def relative_gap(objective: float, bound: float) -> float:
    """|objective − bound| / max(|objective|, |bound|), and 0 where they differ by at most 1e-9."""
    difference = objective - bound
    return 0.0 if difference <= 1e-9 else difference / max(abs(objective), abs(bound))


class _Record:
    seconds: float = 0.0
    objective: float = math.inf
    improvements: int = 0


class Incumbent:
    """Objectives and bounds are those of `model.problem`, a minimisation. Threads may share it."""

    def __init__(self, model: Model, options: SolveOptions, deadline: Deadline, watcher: Watcher | None = None) -> None:
        self.model = model
        self.point: Floats | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self.found_by: str | None = None
        self.history: list[Improvement] = []
        self._options = options
        self._deadline = deadline
        self._watcher = watcher
        self._records: dict[str, _Record] = {}
        self._lock = threading.RLock()

    def offer(self, candidate: Floats, stage: str) -> bool:
        """Round a candidate's integer columns, verify it, and keep it if it is the best. True if it is feasible."""
        point = self.model.problem.rounded(candidate)
        if not is_feasible(self.model, point):
            return False
        objective = self.model.problem.objective(point)
        with self._lock:
            record = self._records.setdefault(stage, _Record())
            record.objective = min(record.objective, objective)
            if objective < self.objective:
                record.improvements += 1
                self.point, self.objective, self.found_by = point, objective, stage
                self.history.append(Improvement(self._deadline.elapsed(), self.model.sign * objective + 0.0, stage))
                self.announce(stage)
        return True

    def raise_bound(self, bound: float | None) -> None:
        """Take a proven lower bound on the optimum."""
        with self._lock:
            if bound is not None and bound > self.bound:
                self.bound = bound

    @property
    def first_feasible(self) -> FirstFeasible | None:
        return FirstFeasible(self.history[0].seconds, self.history[0].found_by) if self.history else None

    @property
    def gap(self) -> float | None:
        is_known = self.point is not None and self.bound > -math.inf
        return relative_gap(self.objective, self.bound) if is_known else None

    def stop_reason(self) -> StopReason | None:
        """Why every stage should end now, if it should."""
        options, gap = self._options, self.gap
        if gap is not None and gap <= options.gap:
            return "gap"
        if self.point is not None and options.first:
            return "first"
        if options.target is not None and self.objective <= self.model.sign * options.target:
            return "target"
        if self._deadline.expired():
            return "interrupt" if self._deadline.interrupt.is_set() else "time_limit"
        return None

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Count the enclosed time towards a stage."""
        with self._lock:
            record = self._records.setdefault(name, _Record())
        self.announce(name)
        start = time.monotonic()
        try:
            yield
        finally:
            with self._lock:
                record.seconds += time.monotonic() - start

    def announce(self, stage: str, fraction: float | None = None) -> None:
        if self._watcher is not None:
            with self._lock:
                objective, bound = self.in_own_sense(self.objective), self.in_own_sense(self.bound)
                self._watcher(Progress(stage, objective, bound, self.point, fraction))

    def stages(self) -> tuple[StageSummary, ...]:
        with self._lock:
            return tuple(
                StageSummary(name, record.seconds, self.in_own_sense(record.objective), record.improvements)
                for name, record in self._records.items()
            )

    def in_own_sense(self, objective: float) -> float | None:
        return self.model.sign * objective + 0.0 if math.isfinite(objective) else None

"""The best verified point, the best bounds and what has been concluded, which all tasks of a worker share."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import (
    Conclusion,
    FirstFeasible,
    Improvement,
    Progress,
    Proof,
    Recognised,
    StageSummary,
    StopReason,
    Watcher,
    relative_gap,
)
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.admission import Admission

# A point that is this much better than HiGHS's bound, as a share of its objective, shows that bound to be wrong.
_HIGHS_ERROR = 1e-5
# Safe rounding keeps a bound this share of the continuous terms from the objective, so a gap of 0 must allow for it.
_FLOAT_ERROR = 1e-12


class _Record:
    seconds: float = 0.0
    objective: float = math.inf
    improvements: int = 0


Records = dict[tuple[str, str | None], _Record]  # by stage and heuristic


class Incumbent:
    """Objectives and bounds are those of `model.problem`, a minimisation. Threads may share it.

    Only `offer` moves the objective, and only down. Only `raise_bound` moves a bound, and it knows of no point.
    """

    def __init__(self, model: Model, options: SolveOptions, deadline: Deadline, watcher: Watcher | None = None) -> None:
        self.model = model
        self.point: Floats | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self.bound_proof: Proof = "dual_bound"
        self.highs_bound = -math.inf  # on HiGHS's word
        self.highs_resolution = 0.0  # what it takes for no difference, once it has ended
        self.tolerance = options.tolerance
        self.found_by: str | None = None
        self.heuristic: str | None = None
        self.shown: list[Conclusion] = []  # each holds only if there is a point, or only if there is none
        self.records_elsewhere: dict[int, Records] = {}  # by worker
        self.history: list[Improvement] = []
        self.structure: tuple[Recognised, ...] = ()
        self.warnings: list[str] = []
        self.options = options
        self.deadline = deadline
        self.admission = Admission(model, options, deadline)
        self._watcher = watcher
        self._records: defaultdict[tuple[str, str | None], _Record] = defaultdict(_Record)
        self._lock = threading.RLock()
        self._stage = "start"
        self._noise = model.gap_noise

    def offer(self, candidate: Floats, stage: str, heuristic: str | None = None, *, as_it_is: bool = False) -> bool:
        """Round a candidate's integer columns, verify it, and keep it if it is the best. True if it is feasible.

        If it leans on the tolerance, it gets other continuous values first, unless it is to count `as_it_is`.
        """
        if (point := self.admission.verified(candidate)) is None:
            return False
        problem = self.model.problem
        if not as_it_is and problem.objective(point) < self.objective:
            point = self.admission.upright(point, problem, self.model.decimals)
        self._keep(point, stage, heuristic)
        return True

    def _keep(self, point: Floats, stage: str, heuristic: str | None = None) -> None:
        objective = self.model.problem.objective(point)
        with self._lock:
            for record in self._records_of(stage, heuristic):
                record.objective = min(record.objective, objective)
                record.improvements += objective < self.objective
            if objective < self.objective:
                terms = (self.model.cost * point)[~self.model.is_integer]
                self._noise = max(self.model.gap_noise, _FLOAT_ERROR * float(abs(terms).sum()))
                self.point, self.objective, self.found_by, self.heuristic = point, objective, stage, heuristic
                self.history.append(Improvement(self.deadline.elapsed(), self.model.sign * objective + 0.0, stage))
                self.announce(stage)

    def best(self) -> tuple[Floats | None, str | None, str | None]:
        """The point, with the stage and the heuristic that found it."""
        with self._lock:
            return self.point, self.found_by, self.heuristic

    def raise_bound(self, bound: float | None, proof: Proof = "dual_bound") -> None:
        """Take a lower bound on the optimum that allows for the tolerance: a proven one, or else HiGHS's."""
        with self._lock:
            if bound is None or not bound > (max(self.bound, self.highs_bound) if proof == "highs" else self.bound):
                return
            if proof == "highs":
                self.highs_bound = bound
            else:
                self.bound, self.bound_proof = bound, proof
            self.announce(self._stage)

    def is_closed_by(self, bound: float) -> bool:
        """Whether this bound would make the best point optimal."""
        if self.point is None or bound == -math.inf:
            return False
        options, objective, noise = self.options, self.objective, self._noise
        return objective - bound <= options.absolute_gap or relative_gap(objective, bound, noise) <= options.gap

    @property
    def standing_highs_bound(self) -> float:
        """HiGHS's bound, unless ours is as good or our point refutes it."""
        is_refuted = self.highs_bound > self.objective + _HIGHS_ERROR * max(1.0, abs(self.objective))
        return -math.inf if is_refuted or self.highs_bound <= self.bound else min(self.highs_bound, self.objective)

    @property
    def first_feasible(self) -> FirstFeasible | None:
        return FirstFeasible(self.history[0].seconds, self.history[0].found_by) if self.history else None

    @property
    def gap(self) -> float | None:
        is_known = self.point is not None and self.bound > -math.inf
        return relative_gap(self.objective, self.bound, self._noise) if is_known else None

    @property
    def conclusion(self) -> Conclusion | None:
        """What ends the run besides a bound of our own. A point overrules any `infeasible`."""
        if self.is_closed_by(self.bound):
            return next((one for one in self.shown if one.status == "unbounded"), None)
        for shown in self.shown:
            if (shown.status == "infeasible") == (self.point is None):
                return shown
        bound = self.standing_highs_bound
        is_closed = bound > -math.inf and self.is_closed_by(bound + 1e-9 * abs(bound) + self.highs_resolution)
        return Conclusion("optimal", "highs") if is_closed else None

    def is_over(self) -> bool:
        return self.stop_reason() is not None or self.conclusion is not None

    def stop_reason(self) -> StopReason | None:
        """Why every stage should end now, if it should."""
        options = self.options
        if self.is_closed_by(self.bound):
            return "gap"
        if self.point is not None and options.first:
            return "first"
        if options.target is not None and self.objective <= self.model.sign * options.target:
            return "target"
        is_open = options.gives_up_target and options.target is not None and self.point is not None
        if is_open and max(self.bound, self.standing_highs_bound) > self.model.sign * (options.target or 0.0):
            return "target"
        if self.deadline.expired():
            return self.deadline.cause()
        return None

    @contextmanager
    def stage(self, name: str, heuristic: str | None = None) -> Iterator[None]:
        """Count the enclosed time towards a stage, and towards one of its heuristics."""
        with self._lock:
            records = self._records_of(name, heuristic)
        self.announce(name)
        start = time.monotonic()
        try:
            yield
        finally:
            with self._lock:
                for record in records:
                    record.seconds += time.monotonic() - start

    def _records_of(self, stage: str, heuristic: str | None) -> set[_Record]:
        return {self._records[stage, None], self._records[stage, heuristic]}

    def announce(self, stage: str, fraction: float | None = None) -> None:
        self._stage = stage
        if self._watcher is not None:
            with self._lock:
                values = self.objective, min(self.bound, self.objective), self.standing_highs_bound
                objective, bound, highs_bound = map(self.in_own_sense, values)
                self._watcher(Progress(stage, objective, bound, self.point, fraction, highs_bound))

    def records(self) -> Records:
        with self._lock:
            return {key: copy(record) for key, record in self._records.items()}

    def stages(self) -> tuple[StageSummary, ...]:
        """With the time of all workers. A point counts as an improvement only if it was one here."""
        merged = self.records()
        for key, other in (item for records in list(self.records_elsewhere.values()) for item in records.items()):
            merged.setdefault(key, _Record()).seconds += other.seconds
        records = merged.items()

        def summary(name: str, record: _Record, parts: tuple[StageSummary, ...] = ()) -> StageSummary:
            return StageSummary(name, record.seconds, self.in_own_sense(record.objective), record.improvements, parts)

        return tuple(
            summary(stage, whole, tuple(summary(name, part) for (of, name), part in records if name and of == stage))
            for (stage, heuristic), whole in records
            if heuristic is None
        )

    def in_own_sense(self, objective: float) -> float | None:
        return self.model.sign * objective + 0.0 if math.isfinite(objective) else None

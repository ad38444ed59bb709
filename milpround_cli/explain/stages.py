"""`explain`: the stages, in order. Each is imported when its turn comes, since a feasible model needs none."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.results import Ray
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.locate import locate
from milpround_cli.explain.oracle import is_certified
from milpround_cli.explain.pace import Paced
from milpround_cli.explain.results import Conflict, ExplainOptions, ExplainResult, ExplainStop, Repair
from milpround_cli.explain.system import Refutation, SmallConflict, System

if TYPE_CHECKING:
    from milpround_cli.explain.mending import Mending

# Without a time limit, a model that no one can decide must still end.
_PATIENCE_SECONDS = 60.0
_PATIENCE_SECONDS_PER_NONZERO = 3e-5
# Shares of the time that is left. An undecided model can still be repaired.
_DECIDING_SHARE_WITH_REPAIR = 0.75
_FIRST_REPAIR_SHARE = 0.2
_CONFLICT_SHARE_WITH_REPAIR = 0.4
_FIRST_CONFLICT_SHARE_OF_ALL = 0.5
_SHARE_OF_OTHER_CONFLICTS = 0.95
# A run that ends with more than this share of its time left was not ended by the limit.
_LATE_SHARE = 0.08
# One sum is checked even after a signal.
_SUM_SECONDS = 0.2
# What it takes to word, print and write each row and column of a conflict; a logical constraint takes thrice as long.
# The search ends that much sooner.
_CLOSING_SECONDS = 8e-6
_LARGEST_CLOSING_SHARE = 0.4


class Explanation:
    """A run of `explain`. Another thread may ask for its `result` at any time."""

    def __init__(
        self, model: Model, options: ExplainOptions, deadline: Deadline, log: Callable[[str], None] = lambda _: None
    ) -> None:
        self._conflict: SmallConflict | None = None
        self._others: list[tuple[System, Conflict]] = []
        self._rest_has_point = False
        self._repair: Repair | None = None
        self._ray: Ray | None = None
        self._whole = System.whole(model, str(options.tolerance))
        self._options = replace(options, certified=options.certified or options.certificate)
        self._limit, self._log = deadline.end - deadline.start if deadline.is_limited else 0.0, log
        patience = _PATIENCE_SECONDS + _PATIENCE_SECONDS_PER_NONZERO * model.matrix.nonzeros
        end = deadline.end if deadline.is_limited else time.monotonic() + patience
        self._deadline = Paced(deadline.start, end, deadline.interrupt)
        self._point: Floats | None = None
        self._is_finished = False
        self._end = end
        self._last_result: ExplainResult | None = None
        self._wording = threading.Lock()
        self._warnings: list[str] = []

    def run(self, start: Floats | None = None) -> ExplainResult:
        """`start` is a point that may show at once that the model is feasible."""
        whole, options, deadline = self._whole, self._options, self._deadline
        try:
            is_point = start is not None and whole.verdict(start).status == "feasible"
            deciding = deadline.share(_DECIDING_SHARE_WITH_REPAIR) if options.repair else deadline
            answer = start if is_point else locate(whole, options, deciding)
            if answer is None or isinstance(answer, Refutation):
                self._explain(answer)
            else:
                self._point = answer
            if self._point is not None:
                self._is_finished = True
                self._find_ray(self._point)
        except OutOfTimeError:
            pass
        return self.result()

    def result(self) -> ExplainResult:
        """Once the time is up it stays the same, so that two threads do not both word a large conflict."""
        with self._wording:
            result = self._last_result or self._result()
            self._last_result = result if self._deadline.expired() and result.status != "undecided" else None
            return result

    def _result(self) -> ExplainResult:
        options, found = self._options, self._conflict
        result = ExplainResult("undecided", self._stop(), warnings=tuple(self._warnings))
        result = replace(result, conflicts=() if options.all else None)
        if self._point is not None:
            result = replace(result, status="feasible", certified=True, point=self._point)
            return replace(result, conflicts_complete=options.all, **(self._ray._asdict() if self._ray else {}))
        if found is None:
            return replace(result, repair=self._repair if self._repair and self._repair.changes else None)
        from milpround_cli.explain.wording import described, grouped

        certified = found.is_certified or is_certified(found.refutation, Deadline.after(_SUM_SECONDS))
        conflict = described(found._replace(is_certified=certified))
        others = [other for _, other in sorted(self._others, key=lambda entry: entry[0].constraints[:1].tolist())]
        return replace(
            result,
            status="infeasible",
            conflict=conflict,
            certified=certified,
            proof=conflict.proof,
            repair=self._repair or (Repair("undecided") if options.repair else None),
            conflict_model=found.refutation.system.model,
            certificate=found.refutation.certificate,
            conflicts=grouped([conflict, *others]) if options.all else None,
            conflicts_complete=self._rest_has_point,
        )

    def _explain(self, first: Refutation | None) -> None:
        """For a model that is infeasible, or without `first` undecided."""
        options, is_finished = self._options, False
        if first is not None:
            self._conflict = SmallConflict(first)
            self._leave_time_to_report(first)
        mending = self._first_repair() if options.repair else None
        if first is not None and self._point is None:
            deadline = self._deadline.share(_CONFLICT_SHARE_WITH_REPAIR if options.repair else 1.0)
            self._find_conflict(first, deadline.share(_FIRST_CONFLICT_SHARE_OF_ALL if options.all else 1.0))
            if self._conflict is not None:
                self._leave_time_to_report(self._conflict.refutation)
                is_finished = self._conflict.is_irreducible
                if options.all:
                    self._find_others(self._conflict, mending, deadline)
        if mending is not None and self._point is None:
            self._deadline.require_time()
            mending.run(self._conflict and self._conflict.refutation, self._deadline)
            is_finished &= self._repair is not None and not self._deadline.expired()
            if options.all and self._conflict is not None and not self._rest_has_point:
                self._find_others(self._conflict, None, self._deadline)
        if options.all:
            is_finished &= self._rest_has_point and all(conflict.irreducible for _, conflict in self._others)
        self._is_finished = is_finished

    def _leave_time_to_report(self, conflict: Refutation) -> None:
        system = conflict.system
        closing = _CLOSING_SECONDS * (system.size + 2 * len(system.model.logic) + len(system.columns))
        closing = min(closing, _LARGEST_CLOSING_SHARE * (self._end - self._deadline.start))
        self._deadline = replace(self._deadline, end=self._end - closing)

    def _stop(self) -> ExplainStop:
        if self._is_finished:
            return "finished"
        if self._deadline.interrupt.is_set():
            return "interrupt"
        is_late = self._deadline.remaining() < _LATE_SHARE * (self._deadline.end - self._deadline.start)
        return "time_limit" if self._limit and (is_late or self._options.repair or self._options.all) else "work_limit"

    def _find_conflict(self, first: Refutation, deadline: Deadline) -> None:
        """It ends with a point only where a wrong verdict in floats had started the search."""
        from milpround_cli.explain.shortfall import with_shortfall
        from milpround_cli.explain.small import small_conflict

        def take(conflict: Refutation) -> None:
            self._conflict = SmallConflict(conflict)
            self._log(f"conflict of {_rows(conflict.system.size)}")

        found = small_conflict(self._whole, first, self._options, deadline, take)
        if found is None:
            self._conflict, self._options = None, replace(self._options, certified=True)
            answer = locate(self._whole, self._options, deadline)
            if not isinstance(answer, Refutation):
                self._point = answer
                return
            found = small_conflict(self._whole, answer, self._options, deadline, take)
        self._conflict = found
        self._conflict = found and with_shortfall(self._whole, found, deadline)

    def _find_others(self, first: SmallConflict, mending: "Mending | None", deadline: Deadline) -> None:
        """It goes on from those that are known."""
        from milpround_cli.explain.separate import other_conflicts
        from milpround_cli.explain.wording import described

        def take(found: SmallConflict) -> None:
            self._others.append((found.refutation.system, described(found)))
            self._log(f"conflict {len(self._others) + 1:,}, of {_rows(found.refutation.system.size)}")

        known = [first.refutation.system, *(system for system, _ in self._others)]
        point = other_conflicts(self._whole, known, self._options, deadline.share(_SHARE_OF_OTHER_CONFLICTS), take)
        self._rest_has_point = point is not None
        if point is not None and mending is not None:
            mending.offer(point, self._deadline)

    def _first_repair(self) -> "Mending":
        from milpround_cli.explain.mending import Mending

        def take(repair: Repair) -> None:
            last, self._repair, count = self._repair, repair, len(repair.changes)
            if repair.status == "repaired" and not count:
                self._point = repair.point
            elif count and (last is None or last.changes is not repair.changes):
                self._log(f"repair of {count:,} {'change' if count == 1 else 'changes'}")

        mending = Mending(self._whole, self._options, self._limit, take)
        self._warnings += mending.warnings
        mending.begin(self._deadline.share(_FIRST_REPAIR_SHARE))
        return mending

    def _find_ray(self, point: Floats) -> None:
        from milpround_cli.explain.unbounded import ray_of

        self._ray, is_decided = ray_of(self._whole, point, self._options, self._deadline)
        if not is_decided:
            self._warnings.append("whether the objective has a limit was not decided; 'milpround solve' looks longer")


def _rows(count: int) -> str:
    return f"{count:,} {'row' if count == 1 else 'rows'}"


def explain(model: Model, options: ExplainOptions, deadline: Deadline) -> ExplainResult:
    return Explanation(model, options, deadline).run()

"""`explain`: the stages, in order."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.locate import locate
from milpround_cli.explain.oracle import is_certified, proved
from milpround_cli.explain.pace import Paced, within
from milpround_cli.explain.results import ExplainOptions, ExplainResult, ExplainStop, Repair
from milpround_cli.explain.system import Refutation, System

# Without a time limit, a model that no one can decide must still end.
_PATIENCE_SECONDS = 60.0
_PATIENCE_SECONDS_PER_NONZERO = 3e-5
# The rest of a conflict's time is for its bounds and its proof.
_SHRINKING_SHARE = 0.92
_SHRINKING_SHARE_WITH_CERTIFICATE = 0.6
_CONFLICT_SHARE_WITH_REPAIR = 0.4
# Our own proof of a conflict that HiGHS has refuted is a bonus, and may add this much to the run.
_PROOF_SECONDS = 0.05
_PROOF_SHARE = 0.1
# One sum is checked even after a signal.
_SUM_SECONDS = 0.2
# A search that has run out of cases is seldom wrong, so our tree gets longer to confirm it.
_CONFIRMING_FACTOR = 5
# What it takes to word, print and write each row and column of a conflict; a logical constraint takes thrice as long.
# The search ends that much sooner.
_CLOSING_SECONDS = 8e-6
_LARGEST_CLOSING_SHARE = 0.4


class SmallConflict(NamedTuple):
    refutation: Refutation
    is_irreducible: bool = False
    is_certified: bool = False  # if not, its sum may yet pass a check


class Explanation:
    """A run of `explain`. Another thread may ask for its `result` at any time."""

    def __init__(
        self, model: Model, options: ExplainOptions, deadline: Deadline, log: Callable[[str], None] = lambda _: None
    ) -> None:
        self._conflict: SmallConflict | None = None
        self._repair: Repair | None = None
        self._whole = System.whole(model, str(options.tolerance))
        self._options = replace(options, certified=options.certified or options.certificate)
        self._has_limit, self._log = deadline.is_limited, log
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
            answer = start if is_point else locate(whole, options, deadline)
            if isinstance(answer, Refutation):
                share = _CONFLICT_SHARE_WITH_REPAIR if options.repair else 1.0
                answer = self._find_conflict(answer, self._deadline_to_report(answer).share(share))
            if answer is not None:
                self._point, self._is_finished = answer, True
            elif self._conflict is not None:
                conflict, self._is_finished, _ = self._conflict
                if options.repair:
                    self._find_repair(conflict, self._deadline_to_report(conflict))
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
        stop, warnings, found = self._stop(), tuple(self._warnings), self._conflict
        if self._point is not None:
            return ExplainResult("feasible", stop, certified=True, point=self._point, warnings=warnings)
        if found is None:
            return ExplainResult("undecided", stop, warnings=warnings)
        from milpround_cli.explain.wording import described

        conflict = found.refutation
        certified = found.is_certified or is_certified(conflict, Deadline.after(_SUM_SECONDS))
        return ExplainResult(
            "infeasible",
            stop,
            described(conflict, found.is_irreducible),
            certified,
            conflict.proof if certified or conflict.is_mere_word else "highs",
            self._repair or (Repair("undecided") if self._options.repair else None),
            conflict_model=conflict.system.model,
            certificate=conflict.certificate,
            warnings=warnings,
        )

    def _deadline_to_report(self, conflict: Refutation) -> Deadline:
        system = conflict.system
        closing = _CLOSING_SECONDS * (system.size + 2 * len(system.model.logic) + len(system.columns))
        closing = min(closing, _LARGEST_CLOSING_SHARE * (self._end - self._deadline.start))
        self._deadline = replace(self._deadline, end=self._end - closing)
        return self._deadline

    def _stop(self) -> ExplainStop:
        if self._is_finished:
            return "finished"
        if self._deadline.interrupt.is_set():
            return "interrupt"
        is_late = self._deadline.remaining() < (1 - _SHRINKING_SHARE) * (self._deadline.end - self._deadline.start)
        return "time_limit" if self._has_limit and (is_late or self._options.repair) else "work_limit"

    def _find_conflict(self, first: Refutation, deadline: Deadline) -> Floats | None:
        """Gives a point only where a wrong verdict in floats had started the search."""

        def take(conflict: Refutation) -> None:
            self._conflict = SmallConflict(conflict)
            self._log(f"conflict of {conflict.system.size:,} {'row' if conflict.system.size == 1 else 'rows'}")

        found = small_conflict(self._whole, first, self._options, deadline, take)
        if found is None:
            self._conflict, self._options = None, replace(self._options, certified=True)
            answer = locate(self._whole, self._options, deadline)
            if not isinstance(answer, Refutation):
                return answer
            found = small_conflict(self._whole, answer, self._options, deadline, take)
        self._conflict = found
        return None

    def _find_repair(self, conflict: Refutation, deadline: Deadline) -> None:
        from milpround_cli.explain.changes import protected
        from milpround_cli.explain.elastic import Limits
        from milpround_cli.explain.repair import Repairing

        def take(repair: Repair) -> None:
            self._repair = repair
            self._log(f"repair of {len(repair.changes):,} {'change' if len(repair.changes) == 1 else 'changes'}")

        is_finished, self._is_finished = self._is_finished, False
        deadline.require_time()
        limits = Limits(self._whole)
        is_protected, unused = protected(limits, self._options.keep)
        self._warnings += [f"--keep {pattern} matches no row or column" for pattern in unused]
        if is_protected.any() or self._whole.model.logic:
            self._repair = self._blockage(limits.freed(~is_protected), deadline)
        if self._repair is None and not deadline.expired():
            # The conflict has only the bounds that it needs, and a repair has to mind them all.
            system = self._whole.part_like(conflict.system)
            Repairing(limits, is_protected, self._options, take).run(replace(conflict, system=system), deadline)
        self._is_finished = is_finished and self._repair is not None and not deadline.expired()

    def _blockage(self, fixed: System, deadline: Deadline) -> Repair | None:
        """A conflict among what may not change."""
        from milpround_cli.explain.wording import described

        options = replace(self._options, certificate=False)
        answer = locate(fixed, options, deadline.share(0.5))
        found = small_conflict(fixed, answer, options, deadline) if isinstance(answer, Refutation) else None
        if found is None:
            return None
        conflict = described(found.refutation, found.is_irreducible)
        return Repair("blocked", blocked_by=conflict, certified=found.is_certified)


def small_conflict(
    whole: System,
    first: Refutation,
    options: ExplainOptions,
    deadline: Deadline,
    on_smaller: Callable[[Refutation], None] = lambda _: None,
) -> SmallConflict | None:
    """None if our own search finds a point where one in floats had seen none."""
    from milpround_cli.explain.premises import with_fewest_premises
    from milpround_cli.explain.shrink import Shrinking

    shrinking = Shrinking(whole, first, options, on_smaller)
    shrinking.run(deadline.share(_SHRINKING_SHARE_WITH_CERTIFICATE if options.certificate else _SHRINKING_SHARE))
    conflict, is_irreducible = shrinking.conflict, shrinking.is_irreducible
    # An exact check of a long sum is dear, and that of the sum with fewer premises serves for both.
    is_plain_sum = conflict.multipliers is not None and not options.certificate
    if is_plain_sum and is_certified(lean := with_fewest_premises(conflict, options, deadline), deadline):
        return SmallConflict(lean, is_irreducible, True)
    certified = is_certified(conflict, deadline)
    if not certified or (options.certificate and conflict.certificate is None):
        seconds = math.inf if options.certified else _PROOF_SECONDS + _PROOF_SHARE * deadline.elapsed()
        seconds *= _CONFIRMING_FACTOR if conflict.proof == "unchecked_search" else 1
        own = replace(options, certified=True)
        answer = None if deadline.expired() else proved(conflict.system, own, within(deadline, seconds))
        if isinstance(answer, Refutation):
            conflict, certified = answer, is_certified(answer, deadline)
        elif answer is not None:
            return None
    lean = replace(with_fewest_premises(conflict, options, deadline), certificate=conflict.certificate)
    if is_certified(lean, deadline):
        return SmallConflict(lean, is_irreducible, True)
    # A sum that fails its check may need the very bounds that floats took for spare.
    return SmallConflict(lean if not certified and lean.is_mere_word else conflict, is_irreducible, certified)


def explain(model: Model, options: ExplainOptions, deadline: Deadline) -> ExplainResult:
    return Explanation(model, options, deadline).run()

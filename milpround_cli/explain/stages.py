"""`explain`: the stages, in order."""

import math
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


class Explanation:
    """A run of `explain`. Another thread may ask for its `result` at any time."""

    def __init__(
        self, model: Model, options: ExplainOptions, deadline: Deadline, log: Callable[[str], None] = lambda _: None
    ) -> None:
        self.conflict: Refutation | None = None
        self.repair: Repair | None = None
        self._whole = System.whole(model, str(options.tolerance))
        self._options = replace(options, certified=options.certified or options.certificate)
        self._has_limit, self._log = deadline.is_limited, log
        patience = _PATIENCE_SECONDS + _PATIENCE_SECONDS_PER_NONZERO * model.matrix.nonzeros
        end = deadline.end if deadline.is_limited else time.monotonic() + patience
        self._deadline = Paced(deadline.start, end, deadline.interrupt)
        self._point: Floats | None = None
        self._is_irreducible = self._is_certified = self._is_finished = False
        self._warnings: list[str] = []

    def run(self, start: Floats | None = None) -> ExplainResult:
        """`start` is a point that may show at once that the model is feasible."""
        whole, options, deadline = self._whole, self._options, self._deadline
        try:
            is_point = start is not None and whole.verdict(start).status == "feasible"
            answer = start if is_point else locate(whole, options, deadline)
            if isinstance(answer, Refutation):
                share = _CONFLICT_SHARE_WITH_REPAIR if options.repair else 1.0
                answer = self._find_conflict(answer, deadline.share(share))
            if answer is not None:
                self._point, self._is_finished = answer, True
            elif self.conflict is not None:
                self._is_finished = self._is_irreducible
                if options.repair:
                    self._find_repair(self.conflict, deadline)
        except OutOfTimeError:
            pass
        return self.result()

    def result(self) -> ExplainResult:
        stop, warnings, conflict = self._stop(), tuple(self._warnings), self.conflict
        if self._point is not None:
            return ExplainResult("feasible", stop, certified=True, point=self._point, warnings=warnings)
        if conflict is None:
            return ExplainResult("undecided", stop, warnings=warnings)
        from milpround_cli.explain.wording import described

        certified = self._is_certified or is_certified(conflict, Deadline.after(_SUM_SECONDS))
        return ExplainResult(
            "infeasible",
            stop,
            described(conflict, self._is_irreducible),
            certified,
            conflict.proof if certified else "highs",
            self.repair or (Repair("undecided") if self._options.repair else None),
            conflict_model=conflict.system.model,
            certificate=conflict.certificate,
            warnings=warnings,
        )

    def _stop(self) -> ExplainStop:
        if self._is_finished:
            return "finished"
        if self._deadline.interrupt.is_set():
            return "interrupt"
        is_late = self._deadline.remaining() < (1 - _SHRINKING_SHARE) * (self._deadline.end - self._deadline.start)
        return "time_limit" if self._has_limit and (is_late or self._options.repair) else "work_limit"

    def _find_conflict(self, first: Refutation, deadline: Deadline) -> Floats | None:
        """Gives a point only where a wrong word of HiGHS had started the search."""

        def take(conflict: Refutation) -> None:
            self.conflict = conflict
            self._log(f"conflict of {conflict.system.size:,} {'row' if conflict.system.size == 1 else 'rows'}")

        found = small_conflict(self._whole, first, self._options, deadline, take)
        if found is None:
            self.conflict, self._options = None, replace(self._options, certified=True)
            answer = locate(self._whole, self._options, deadline)
            if not isinstance(answer, Refutation):
                return answer
            found = small_conflict(self._whole, answer, self._options, deadline, take)
        if found is not None:
            self.conflict, self._is_irreducible, self._is_certified = found
        return None

    def _find_repair(self, conflict: Refutation, deadline: Deadline) -> None:
        from milpround_cli.explain.changes import protected
        from milpround_cli.explain.elastic import Limits
        from milpround_cli.explain.repair import Repairing

        def take(repair: Repair) -> None:
            self.repair = repair
            self._log(f"repair of {len(repair.changes):,} {'change' if len(repair.changes) == 1 else 'changes'}")

        is_finished, self._is_finished = self._is_finished, False
        limits = Limits(self._whole)
        is_protected, unused = protected(limits, self._options.keep)
        self._warnings += [f"--keep {pattern} matches no row or column" for pattern in unused]
        if is_protected.any() or self._whole.model.logic:
            self.repair = self._blockage(limits.freed(~is_protected), deadline)
        if self.repair is None:
            # The conflict has only the bounds that it needs, and a repair has to mind them all.
            system = self._whole.part_like(conflict.system)
            Repairing(limits, is_protected, self._options, take).run(replace(conflict, system=system), deadline)
        self._is_finished = is_finished and self.repair is not None and not deadline.expired()

    def _blockage(self, fixed: System, deadline: Deadline) -> Repair | None:
        """A conflict among what may not change."""
        from milpround_cli.explain.wording import described

        options = replace(self._options, certificate=False)
        answer = locate(fixed, options, deadline.share(0.5))
        found = small_conflict(fixed, answer, options, deadline) if isinstance(answer, Refutation) else None
        return (
            None if found is None else Repair("blocked", blocked_by=described(found.refutation, found.is_irreducible))
        )


class SmallConflict(NamedTuple):
    refutation: Refutation
    is_irreducible: bool
    is_certified: bool


def small_conflict(
    whole: System,
    first: Refutation,
    options: ExplainOptions,
    deadline: Deadline,
    on_smaller: Callable[[Refutation], None] = lambda _: None,
) -> SmallConflict | None:
    """None if our own search finds a point where HiGHS had seen none."""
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
        answer = proved(conflict.system, replace(options, certified=True), within(deadline, seconds))
        if isinstance(answer, Refutation):
            conflict, certified = answer, is_certified(answer, deadline)
        elif answer is not None:
            return None
    lean = replace(with_fewest_premises(conflict, options, deadline), certificate=conflict.certificate)
    if is_certified(lean, deadline):
        return SmallConflict(lean, is_irreducible, True)
    return SmallConflict(conflict if certified else lean, is_irreducible, certified)


def explain(model: Model, options: ExplainOptions, deadline: Deadline) -> ExplainResult:
    return Explanation(model, options, deadline).run()

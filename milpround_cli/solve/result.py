"""From what the stages of `solve` found to its result."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from milpround_cli.core.results import Conclusion, SolveResult, StopReason
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.model_bound import bound_of_the_box
from milpround_cli.proof.tolerance import Tolerant

if TYPE_CHECKING:
    from milpround_cli.guaranteed.method import RoundingOutcome


def build_result(
    tolerant: Tolerant,
    incumbent: Incumbent,
    rounding: "RoundingOutcome | None" = None,
    *,
    is_exhausted: bool = False,
    near_misses: Iterable[Floats | None] = (),
) -> SolveResult:
    """`is_exhausted` says that nothing had a move left, whether or not that could be proven."""
    only_stage, least_violated = None if incumbent.options.method == "auto" else rounding, None
    if incumbent.point is None:
        from milpround_cli.solve.nearest import nearest

        least_violated = nearest(incumbent, near_misses)
    proven = incumbent.conclusion
    # So that even the shortest run has a bound.
    incumbent.raise_bound(bound_of_the_box(tolerant))
    conclusion = proven or _conclusion(incumbent, only_stage is not None and only_stage.granular is False)
    reason: StopReason = incumbent.stop_reason() or ("converged" if is_exhausted else "work_limit")
    if proven is not None:
        reason = "gap" if proven.status == "optimal" else "proof"
    has_bound = conclusion.status not in ("infeasible", "unbounded")
    return SolveResult(
        status=conclusion.status,
        stopped_by=only_stage.stopped_by if only_stage else reason,
        point=incumbent.point,
        objective=incumbent.in_own_sense(incumbent.objective),
        # A point may use the verifier's tolerance, and so pass the bound by a hair.
        dual_bound=incumbent.in_own_sense(min(incumbent.bound, incumbent.objective) if has_bound else math.nan),
        gap=incumbent.gap if has_bound else None,
        guaranteed=rounding is not None and rounding.granular is True,
        found_by=incumbent.found_by,
        first_feasible=incumbent.first_feasible,
        proof=conclusion.proof,
        blocking_rows=rounding.blocking_rows if rounding and conclusion.status == "not_granular" else (),
        stages=incumbent.stages(),
        history=tuple(incumbent.history),
        agents=rounding.summary if rounding else None,
        warnings=(*(rounding.warnings if rounding and conclusion.status != "unbounded" else ()), *incumbent.warnings),
        certified=conclusion.proof != "highs" and conclusion.status != "no_point_found",
        highs_bound=incumbent.in_own_sense(incumbent.standing_highs_bound if has_bound else math.nan),
        nearest=least_violated,
        proof_rows=conclusion.rows,
        certificate=conclusion.certificate,
        workers=1 + len(incumbent.records_elsewhere),
        structure=incumbent.structure,
    )


def _conclusion(incumbent: Incumbent, is_not_granular: bool) -> Conclusion:
    if incumbent.point is None:
        return Conclusion("not_granular" if is_not_granular else "no_point_found")
    return (
        Conclusion("optimal", incumbent.bound_proof)
        if incumbent.is_closed_by(incumbent.bound)
        else Conclusion("feasible")
    )

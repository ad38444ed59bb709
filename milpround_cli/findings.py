"""From what the stages of `solve` found to its status."""

import math
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.incumbent import Incumbent
from milpround_cli.options import SolveOptions
from milpround_cli.results import Proof, SolveResult, SolveStatus, StopReason
from milpround_cli.rounding.lagrangian import lagrangian

if TYPE_CHECKING:
    from milpround_cli.agents.guaranteed import RoundingOutcome


class Findings:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.rounding: RoundingOutcome | None = None
        self.proof: Proof | None = None
        self.is_exhausted = False  # the search has run dry, whether or not that could be proven

    def result(self, options: SolveOptions) -> SolveResult:
        incumbent, rounding, problem = self.incumbent, self.rounding, self.incumbent.model.problem
        # The box alone gives a bound, so that even the shortest run has one.
        incumbent.raise_bound(lagrangian(problem, np.zeros(problem.row_count)).minimum(problem.lower, problem.upper))
        status = self._status(options)
        has_bound = status not in ("infeasible", "unbounded")
        return SolveResult(
            status=status,
            stopped_by=self._stop_reason(options),
            point=incumbent.point,
            objective=incumbent.in_own_sense(incumbent.objective),
            # A point may use the verifier's tolerance, and so pass the bound by a hair.
            dual_bound=incumbent.in_own_sense(min(incumbent.bound, incumbent.objective) if has_bound else math.nan),
            gap=incumbent.gap if has_bound else None,
            guaranteed=rounding is not None and rounding.granular is True,
            found_by=incumbent.found_by,
            first_feasible=incumbent.first_feasible,
            proof=self.proof or ("dual_bound" if status == "optimal" else None),
            blocking_rows=rounding.blocking_rows if rounding and status == "not_granular" else (),
            stages=incumbent.stages(),
            history=tuple(incumbent.history),
            agents=rounding.summary if rounding else None,
            warnings=rounding.warnings if rounding else (),
        )

    def _status(self, options: SolveOptions) -> SolveStatus:
        if self.proof == "improving_ray":
            return "unbounded"
        if self.incumbent.point is not None:
            gap = self.incumbent.gap
            return "optimal" if gap is not None and gap <= options.gap else "feasible"
        if self.proof is not None:
            return "infeasible"
        if options.method != "auto" and self.rounding is not None and self.rounding.granular is False:
            return "not_granular"
        return "no_point_found"

    def _stop_reason(self, options: SolveOptions) -> StopReason:
        if self.proof is not None:
            return "proof"
        if options.method != "auto" and self.rounding is not None:
            return self.rounding.stopped_by
        return self.incumbent.stop_reason() or ("converged" if self.is_exhausted else "work_limit")

"""The two LPs that `bounds` solves: the relaxation for its dual bound, and the inner set for its best point."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.bounds.parameters import Region
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model, Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome, solve_lp
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.slater import as_slater_point, pull_inside

# Any point and any multipliers give a valid bound, so a large LP is solved only roughly.
_SIMPLEX_WORK = 3e9
_FIRST_ORDER_WORK = 2e9
_FIRST_ORDER_TOLERANCE = 1e-4
# Below this many nonzeros presolve takes longer than simplex.
_WORTH_PRESOLVING = 2_000
# Each solver leaves the rest of the time to the next one, and to the safe evaluation of its multipliers.
_SOLVER_SHARE = 0.7


@dataclass(frozen=True)
class RelaxationBound:
    value: float | None = None  # of the minimisation
    reason: str = "the relaxation was not solved within the limits"  # for a missing value
    is_rough: bool = False  # more work could raise it
    is_infeasible: bool = False  # by HiGHS's word


@dataclass(frozen=True, eq=False)
class InnerPoint:
    point: Floats  # the best known point of the inner set
    is_rough: bool = False


def relaxation_bound(model: Model, tolerance: float, deadline: Deadline, effort: LpEffort) -> RelaxationBound:
    """The safe dual bound of the LP relaxation. It holds for the points that `verify` passes at `tolerance`."""
    tolerant = Tolerant(model, tolerance)
    stated, widened = _hull(model.problem, tolerant.snapped), _hull(model.problem, tolerant.widened)
    bound = _bound_of(stated, widened, tolerant.sliver, deadline, effort)
    if bound is None:
        bound = _bound_of(widened, widened, 0.0, deadline, effort)
    reason = "HiGHS finds the relaxation infeasible; `milpround explain` looks for the cause"
    return bound or RelaxationBound(reason=reason, is_infeasible=True)


def inner_point(region: Region, deadline: Deadline, effort: LpEffort) -> InnerPoint:
    inner, slater = region.inner, region.slater
    best, is_solved = slater.point, False
    for outcome in _attempts(inner.problem, deadline, effort):
        is_solved = outcome.status != "stopped"
        if outcome.point is None:
            continue
        point = np.clip(outcome.point, region.lower, region.upper)
        # Without slack there is nothing to blend with, and the LP solver's tolerance must do.
        found = as_slater_point(inner, pull_inside(inner, slater, point) if slater.slack else point)
        if found is not None and region.cost @ (found.point - best) < 0:
            best = found.point
        if found is not None and (is_solved or effort.first_order_for(inner.problem)):
            break
        is_solved = False
    return InnerPoint(best, not is_solved)


def solve_roughly_if_large(problem: Problem, deadline: Deadline, effort: LpEffort) -> Outcome:
    outcome = Outcome("stopped")
    for outcome in _attempts(problem, deadline, effort):
        if outcome.status != "stopped" or effort.first_order_for(problem):
            break
    return outcome


def _attempts(problem: Problem, deadline: Deadline, effort: LpEffort) -> Iterator[Outcome]:
    """Simplex and the first-order solver, the more promising first. The caller stops when it has what it needs."""
    if effort.first_order is None:
        if not deadline.expired():
            yield solve_lp(problem, deadline)
        return
    for is_simplex in (False, True) if effort.first_order_for(problem) else (True, False):
        if deadline.expired():
            return
        share = deadline.share(_SOLVER_SHARE)
        if not is_simplex:
            yield effort.first_order(problem, share, work=_FIRST_ORDER_WORK, tolerance=_FIRST_ORDER_TOLERANCE)
        elif settings := effort.at_most(_SIMPLEX_WORK).simplex_settings(problem):
            presolve = "off" if problem.matrix.nonzeros < _WORTH_PRESOLVING else "choose"
            yield (outcome := solve_lp(problem, share, {**settings, "presolve": presolve}))
            if outcome.status != "stopped":
                return


def _bound_of(
    problem: Problem, widened: Problem, sliver: float, deadline: Deadline, effort: LpEffort
) -> RelaxationBound | None:
    """None if HiGHS calls `problem` infeasible."""

    def safe(multipliers: Floats) -> list[float]:
        value = dual_bound(problem, multipliers, deadline)
        if value is None or problem is widened or sliver == np.inf:
            return [] if value is None else [value]
        # With a large multiplier the tolerance is worth more than a sliver, and may pay for another integer value.
        outer = dual_bound(widened, multipliers, deadline)
        return [] if outer is None else [min(value, outer + sliver)]

    values: list[float] = []
    is_solved = False
    for outcome in _attempts(problem, deadline, effort):
        if outcome.status == "infeasible":
            return None
        if outcome.status == "unbounded":
            return RelaxationBound(reason="the relaxation is unbounded")
        is_solved = is_solved or outcome.status == "optimal"
        values += [] if outcome.multipliers is None else safe(outcome.multipliers)
        if values and (is_solved or effort.first_order_for(problem)):
            break
    is_rough = not (values and is_solved)
    if is_rough:
        values += safe(np.zeros(problem.row_count))
    if values:
        return RelaxationBound(max(values), is_rough=is_rough)
    return (
        RelaxationBound(reason="the multipliers leave a wrong sign at an infinite bound")
        if is_solved
        else RelaxationBound()
    )


def _hull(first: Problem, second: Problem) -> Problem:
    """The looser of each side and bound."""
    return replace(
        first,
        row_lower=np.minimum(first.row_lower, second.row_lower),
        row_upper=np.maximum(first.row_upper, second.row_upper),
        lower=np.minimum(first.lower, second.lower),
        upper=np.maximum(first.upper, second.upper),
    )

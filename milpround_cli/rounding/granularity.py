"""`check`: whether a model is granular (Definition 2), with ξ_min and Slater's condition."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.rounding import xi_min
from milpround_cli.rounding.coverage import coverage, coverage_warnings, linear_part, no_guarantee
from milpround_cli.rounding.effort import LargeLpSolver, LpEffort
from milpround_cli.rounding.inner_set import LARGEST_XI
from milpround_cli.rounding.locate import Location, default_xi, locate, search
from milpround_cli.rounding.results import Bracket, CheckResult, SlaterSummary
from milpround_cli.rounding.slater import SlaterPoint, is_equality
from milpround_cli.rounding.xi_min import XiRange

# Once the verdict is known, each further LP gets this much work: seconds after a yes, a moment after a no.
_WORK_AFTER_YES = 2e9
_WORK_AFTER_NO = 2e6
_MARGIN = 1e-7
_MAY_BE_FEASIBLE = "The model may still be feasible: `milpround solve` does not need granularity."


def check(
    model: Model,
    xi: float | None,
    deadline: Deadline,
    first_order: LargeLpSolver | None = None,
    on_progress: Callable[[CheckResult], object] | None = None,
) -> CheckResult:
    """`on_progress` gets the verdict as soon as it is known, for a caller that may be unable to wait for the rest."""
    linear, effort = linear_part(model), LpEffort(first_order=first_order)
    location = locate(linear, xi, deadline, effort)
    result = _result(model, location, location.xi_range)
    if location.granular is None:
        return result
    if on_progress is not None:
        on_progress(result)
    effort = effort.at_most(_WORK_AFTER_YES if location.granular else _WORK_AFTER_NO)
    known = _narrowed(location, deadline.share(0.8), effort)
    if not location.granular:
        return _result(model, location, known)

    if xi is None and (wider := default_xi(known.lower, location.inner.xi_e)) > location.inner.xi + _MARGIN:
        again = locate(linear, wider, deadline, effort)
        location = again if again.granular else location
    return replace(_result(model, location, known), slater=_slater_summary(location, known, deadline, effort))


def explanation(location: Location, *, may_be_feasible: bool = True) -> str:
    """The verdict in words."""
    inner, hope = location.inner, f" {_MAY_BE_FEASIBLE}" if may_be_feasible else ""
    if location.granular:
        return "Every point of the inner set rounds to a feasible point. The verifier passed one."
    if location.granular is None:
        return "Neither a point of the inner set nor a proof that it is empty was found within the limits."
    if len(inner.blocking_columns):
        return "The bounds of a column leave it no value, so the model is infeasible as it is written."
    if len(inner.reduction.violated_rows):
        return "The fixed columns violate a row that has no other column."
    integer_equalities = inner.rows[is_equality(inner.reduction.problem) & (inner.reduction.rho > 0)]
    if np.isin(integer_equalities, inner.blocking_rows).any():
        return f"An equality with an integer column leaves no room for rounding.{hope}"
    if inner.is_empty:
        return f"Each blocking row alone leaves no room for rounding.{hope}"
    return f"The blocking rows together leave no room for rounding.{hope}"


def _narrowed(location: Location, deadline: Deadline, effort: LpEffort) -> XiRange:
    inner, known = location.inner, location.xi_range
    if location.slater is not None:
        known = known.joined(xi_min.cheap_range(inner, location.slater.point, deadline))
    if known.is_closed or len(inner.blocking_columns) or len(inner.reduction.violated_rows):
        return known
    if effort.first_order_for(inner.problem) is None:
        return xi_min.by_simplex(inner, known, deadline, effort)
    return xi_min.by_agents(inner, known, deadline, effort) if location.granular else known


def _result(model: Model, location: Location, known: XiRange) -> CheckResult:
    lower, upper = (value if math.isfinite(value) else None for value in (known.lower, known.upper))
    result = CheckResult(
        status="undecided",
        reason=explanation(location),
        xi_min=upper if known.is_closed else None,
        xi_min_bracket=Bracket(lower, upper),
        xi_e=location.inner.xi_e,
        xi=location.inner.xi,
        blocking_rows=location.blocking_rows,
        warnings=coverage_warnings(model) + location.warnings,
        covers=coverage(model),
    )
    if location.granular is False:
        columns = tuple(model.column_names[column] for column in location.inner.blocking_columns.tolist())
        slater = SlaterSummary(False, None, False)
        return replace(result, status="not_granular", xi=None, slater=slater, blocking_columns=columns)
    if location.witness is None:
        return result
    if model.logic:
        return replace(result, reason=no_guarantee(model))
    objective = model.sign * model.problem.objective(location.witness) + 0.0
    return replace(result, status="granular", witness=location.witness, witness_objective=objective)


def _slater_summary(location: Location, known: XiRange, deadline: Deadline, effort: LpEffort) -> SlaterSummary:
    slater = location.slater
    assert slater is not None
    return SlaterSummary(
        holds=_holds(slater),
        slack=slater.slack if math.isfinite(slater.slack) else None,
        holds_at_xi_e=_holds_at_xi_e(location, slater, known, deadline, effort),
        is_maximal=slater.is_maximal,
        equalities=int(np.count_nonzero(is_equality(location.inner.problem))),
    )


def _holds(slater: SlaterPoint) -> bool | None:
    return True if slater.slack > 0 else False if slater.is_maximal else None


def _holds_at_xi_e(
    location: Location, slater: SlaterPoint, known: XiRange, deadline: Deadline, effort: LpEffort
) -> bool | None:
    """Assumption 2, which asks for slack in the bounds of the integer columns too."""
    inner = location.inner.at(min(location.inner.xi_e, LARGEST_XI))
    problem = inner.problem
    if inner.xi < known.lower - _MARGIN or inner.is_empty or np.any(problem.lower >= problem.upper):
        return False
    # The slack is concave in ξ, so it is positive all the way from ξ_min to a ξ where it is.
    if inner.xi > known.upper + _MARGIN and slater.slack > 0:
        return True
    found = search(inner, deadline, effort)
    return _holds(found) if isinstance(found, SlaterPoint) else None if found is None else False

"""Find a point of the inner set whose rounding the verifier passes, or show that there is none."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.incumbent.admission import verified
from milpround_cli.incumbent.continuous_values import ContinuousValues
from milpround_cli.lp.highs import Solver
from milpround_cli.rounding import xi_min
from milpround_cli.rounding.coverage import coverage_warnings, linear_part
from milpround_cli.rounding.effort import LARGE, LpEffort
from milpround_cli.rounding.inner_set import DEFAULT_XI, LARGEST_XI, InnerSet, inner_set
from milpround_cli.rounding.slater import (
    SlaterPoint,
    as_slater_point,
    cheap_slater_point,
    slack_limit,
    wide_point_by_agents,
    widest_point,
)
from milpround_cli.rounding.xi_min import XiRange
from milpround_cli.verify import is_feasible
from milpround_cli.verify.rules import DEFAULT_RULE, Tolerance

# More slack is welcome but not needed, so the LP for it gets only this much work.
_WIDENING_WORK = 1e9
# On fewer nonzeros simplex is quick, and its multipliers also rank the blocking rows.
_WORTH_PROPAGATING = 10_000
# A share of the most slack that single rows allow: far above HiGHS's tolerance, and seldom more than there is.
_FIRST_MARGIN = 0.01
_FIRST_ORDER_PASSES = (100, 500, 3_000)
_LEAST_WEIGHT = 1e-9
_CANCELLED = 1e-9


@dataclass(frozen=True, eq=False)
class Location:
    granular: bool | None
    inner: InnerSet
    slater: SlaterPoint | None = None
    witness: Floats | None = None  # the verified rounding of the Slater point
    xi_range: XiRange = XiRange()  # noqa: RUF009
    blocking_rows: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def default_xi(xi_min: float, xi_e: float) -> float:
    return max(DEFAULT_XI, (1 + xi_min) / 2, min(xi_e, LARGEST_XI))


def locate(model: Model, xi: float | None, deadline: Deadline, effort: LpEffort | None = None) -> Location:
    """Decide granularity at the least cost. Problem FP is solved only where nothing cheaper decides."""
    if xi is not None and not 0 <= xi < 1:
        raise InputError(f"--xi must be at least 0 and below 1, not {xi:g}")
    if model.logic:
        linear = locate(linear_part(model), xi, deadline, effort)
        granular = None if linear.granular else linear.granular
        return replace(linear, granular=granular, slater=None, witness=None, warnings=coverage_warnings(model))
    effort = effort or LpEffort()
    widest = inner_set(model.problem, LARGEST_XI, model.decimals)
    known = XiRange(xi_min.row_limit(widest))
    if widest.is_empty or known.lower > LARGEST_XI:
        return _blocked(model, widest, known, widest.blocking_rows)

    inner = widest.at(default_xi(known.lower, widest.xi_e) if xi is None else xi)
    if deadline.expired() and model.matrix.nonzeros > LARGE:
        return Location(None, inner, xi_range=known)
    cheap = cheap_slater_point(inner)
    if cheap is None and model.matrix.nonzeros > _WORTH_PROPAGATING:
        from milpround_cli.rounding.conflict import conflicting_rows

        if (rows := conflicting_rows(widest.problem, deadline)) is not None:
            return _blocked(model, widest, known, widest.rows[rows])
    found = XiRange(inner.xi) if inner.is_empty else _search_from(cheap, inner, deadline, effort)
    if isinstance(found, SlaterPoint):
        return _confirmed(model, Location(None, inner, found, xi_range=known), deadline)
    if found is None:
        return Location(None, inner, xi_range=known)

    known = _settled(widest, known.joined(found), deadline, effort)
    if known.lower >= LARGEST_XI:
        return Location(False, inner, xi_range=known, blocking_rows=_certificate_rows(model, inner, known.multipliers))
    if xi is not None:
        raise InputError(_xi_too_small(xi, known))
    if known.point is None:
        return Location(None, inner, xi_range=known)
    inner = widest.at(default_xi(known.upper, widest.xi_e))
    wider = search(inner, deadline, effort)
    slater = better(as_slater_point(inner, known.point), wider if isinstance(wider, SlaterPoint) else None)
    return _confirmed(model, Location(None, inner, slater, xi_range=known), deadline)


def search(inner: InnerSet, deadline: Deadline, effort: LpEffort) -> SlaterPoint | XiRange | None:
    """A point of this inner set, or what its emptiness says of ξ_min, or None if the effort did not decide."""
    return _search_from(cheap_slater_point(inner), inner, deadline, effort)


def _search_from(
    found: SlaterPoint | None, inner: InnerSet, deadline: Deadline, effort: LpEffort
) -> SlaterPoint | XiRange | None:
    if found is not None and found.is_maximal:
        return found
    is_large = effort.first_order_for(inner.problem) is not None
    if is_large and (found is None or found.slack == 0):
        answer = _by_agents(inner, deadline, effort)
        if isinstance(answer, XiRange):
            return answer
        found = better(found, answer)
    if found is None:
        # A large LP is too slow to solve twice, so the first one asks for a little slack.
        margin = _FIRST_MARGIN * float(np.clip(slack_limit(inner), 0.0, 1.0)) if is_large else 0.0
        answer = _any_point(inner, deadline, effort, margin)
        if not isinstance(answer, SlaterPoint):
            return answer
        found = answer
    if is_large and found.slack > 0:
        return found
    return better(found, widest_point(inner, deadline.share(0.5), effort.at_most(_WIDENING_WORK)))


def better(first: SlaterPoint | None, second: SlaterPoint | None) -> SlaterPoint | None:
    if first is None or second is None:
        return first or second
    best = second if second.slack > first.slack * (1 + 1e-9) else first
    return replace(best, is_maximal=first.is_maximal or second.is_maximal)


def verified_rounding(
    model: Model, inner: InnerSet, point: Floats, deadline: Deadline, tolerance: Tolerance = DEFAULT_RULE.tolerance
) -> Floats | None:
    """The rounding of a point of the inner set, if the verifier passes it."""
    rounded = inner.rounded(point)
    if is_feasible(model, rounded, tolerance):
        return rounded
    problem = model.problem
    if problem.is_integer.all() or deadline.expired():
        return None
    # An LP solver's tolerance applies to scaled rows, and may leave more than the verifier allows.
    problem, passed = replace(problem, cost=np.zeros(problem.column_count)), partial(verified, model, tolerance)
    return ContinuousValues(problem, model.decimals, float(tolerance), passed).within_the_sides(rounded, deadline)


def _by_agents(inner: InnerSet, deadline: Deadline, effort: LpEffort) -> SlaterPoint | XiRange | None:
    """Ever longer first-order runs, since a short one often gives a point or a certificate."""
    found = None
    for passes in _FIRST_ORDER_PASSES:
        share = effort.at_most(passes * inner.problem.matrix.nonzeros)
        outcome = wide_point_by_agents(inner, deadline, share)
        if outcome.point is None or outcome.multipliers is None:
            break
        found = better(found, as_slater_point(inner, outcome.point))
        if found is None and (lower := xi_min.multiplier_limit(inner, outcome.multipliers)) > inner.xi:
            return XiRange(lower, multipliers=outcome.multipliers)
        if (found is not None and found.slack > 0) or share == effort:
            break
    return found


def _settled(widest: InnerSet, known: XiRange, deadline: Deadline, effort: LpEffort) -> XiRange:
    """One inner set is empty. Narrow ξ_min until it shows whether all are."""
    if known.lower < LARGEST_XI and effort.first_order_for(widest.problem) is not None:
        answer = search(widest, deadline, effort)
        if isinstance(answer, SlaterPoint) and answer.slack > 0:
            return known.joined(xi_min.point_limit(widest, answer.point))
        known = known.joined(answer) if isinstance(answer, XiRange) else known
    if known.lower < LARGEST_XI:
        known = xi_min.by_simplex(widest, known, deadline, effort, LARGEST_XI)
    if known.lower < LARGEST_XI and not known.is_closed:
        # On a badly scaled model the plain LP may succeed where the one with an excess fails.
        last = _any_point(widest, deadline, effort)
        return known.joined(last) if isinstance(last, XiRange) else known
    return known


def _any_point(
    inner: InnerSet, deadline: Deadline, effort: LpEffort, margin: float = 0.0
) -> SlaterPoint | XiRange | None:
    """A point with the slack `margin` if there is one, or else any. Without a cost, presolve often decides alone."""
    settings = effort.simplex_settings(inner.problem)
    if settings is None or deadline.expired():
        return None
    problem = inner.tightened(margin) if margin else inner.problem
    solver = Solver(replace(problem, cost=np.zeros(len(inner.columns))), settings=settings)
    outcome = solver.solve(deadline)
    if margin and outcome.status == "infeasible":
        solver.set_sides(inner.problem.row_lower, inner.problem.row_upper)
        outcome = solver.solve(deadline)
    if outcome.status == "optimal" and outcome.point is not None:
        return as_slater_point(inner, outcome.point, np.inf)
    if outcome.status != "infeasible":
        return None
    ray = solver.infeasibility_ray(deadline)
    lower = 0.0 if ray is None else xi_min.multiplier_limit(inner, ray, _CANCELLED)
    return XiRange(max(inner.xi, lower), multipliers=ray)


def _blocked(model: Model, widest: InnerSet, known: XiRange, rows: Indices) -> Location:
    names = tuple(model.row_names[row] for row in rows.tolist())
    return Location(False, widest, xi_range=XiRange(max(known.lower, LARGEST_XI)), blocking_rows=names)


def _confirmed(model: Model, location: Location, deadline: Deadline) -> Location:
    inner, slater = location.inner, location.slater
    witness = None if slater is None else verified_rounding(model, inner, slater.point, deadline)
    if slater is None or witness is None:
        warning = "the inner set seems to have a point, but the verifier did not pass its rounding"
        return replace(location, slater=None, warnings=() if deadline.expired() else (warning,))
    xi_range = location.xi_range.joined(XiRange(0.0, inner.xi, slater.point))
    warnings: tuple[str, ...] = ()
    if inner.xi < min(inner.xi_e, LARGEST_XI):
        warnings = (f"--xi {inner.xi:g} is below xi_e = {inner.xi_e:g}: rounding stays safe, but gives up more",)
    return replace(location, granular=True, witness=witness, xi_range=xi_range, warnings=warnings)


def _certificate_rows(model: Model, inner: InnerSet, multipliers: Floats | None) -> tuple[str, ...]:
    """The rows of a certificate, the heaviest first."""
    if multipliers is None:
        return ()
    weights = np.abs(multipliers) * inner.row_norms
    rows = np.flatnonzero(weights > _LEAST_WEIGHT * weights.max(initial=0.0))
    return tuple(model.row_names[row] for row in inner.rows[rows[np.argsort(-weights[rows], kind="stable")]].tolist())


def _xi_too_small(xi: float, known: XiRange) -> str:
    least = np.ceil(known.lower * 1e8) / 1e8
    if known.is_closed:
        return f"the inner set is empty at --xi {xi:.9g}: choose --xi from xi_min = {least:.8g} to below 1"
    if known.upper < 1:
        enough = np.ceil(known.upper * 1e8) / 1e8
        return f"the inner set is empty at --xi {xi:.9g}: xi_min is from {least:.8g} to {enough:.8g}; choose --xi above"
    return f"the inner set is empty at --xi {xi:.9g}: xi_min is at least {least:.8g}, and --xi must be below 1"

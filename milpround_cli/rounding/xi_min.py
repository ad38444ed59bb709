"""ξ_min, the least ξ whose inner set has a point: Problem FP of the paper's appendix."""

import math
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.lp import Solver
from milpround_cli.rounding.effort import Effort
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.lagrangian import admissible, lagrangian
from milpround_cli.rounding.slater import (
    TOLERANCE,
    as_slater_point,
    cheap_slater_point,
    wide_point_by_agents,
)
from milpround_cli.rounding.widened import Widened, stack, widen
from milpround_cli.sparse import Compressed, Floats, Matrix

_CLOSED = 1e-9
_BISECTIONS = 12
_FIRST_ORDER_RUNS = 4


@dataclass(frozen=True, eq=False)
class XiRange:
    """ξ_min lies from `lower` to `upper`. Both are infinite if no ξ gives a point."""

    lower: float = 0.0
    upper: float = math.inf
    point: Floats | None = None  # of the inner set at `upper`
    multipliers: Floats | None = None  # of the rows that show `lower`

    @property
    def is_closed(self) -> bool:
        return self.upper <= self.lower + _CLOSED

    def joined(self, other: "XiRange") -> "XiRange":
        below = other if other.lower > self.lower else self
        above = other if other.upper < self.upper else self
        return XiRange(min(below.lower, above.upper), above.upper, above.point, below.multipliers)


def row_limit(inner: InnerSet) -> float:
    """The least ξ at which each row alone has a point in the box."""
    reduction, problem = inner.reduction, inner.reduction.problem
    least, most = reduction.activity_range
    rho, omega = reduction.rho, reduction.omega
    need = np.maximum(least - problem.row_upper, problem.row_lower - most) + rho
    crossing = (problem.row_lower - problem.row_upper + rho)[omega > 0] / (2 * omega[omega > 0])
    return float(max((need[rho > 0] / (rho + omega)[rho > 0]).max(initial=0.0), crossing.max(initial=0.0)))


def multiplier_limit(inner: InnerSet, multipliers: Floats) -> float:
    """A proven lower bound on ξ_min: the least ξ at which the multipliers' sum of the rows has a point in the box."""
    problem = replace(inner.problem, cost=np.zeros(len(inner.columns)), constant=0.0)
    multipliers = admissible(problem, multipliers)
    combined = lagrangian(problem, multipliers)
    excess = combined.minimum(problem.lower, problem.upper)
    # The excess is linear in ξ, and falls at this rate.
    rate = float(np.abs(multipliers) @ inner.reduction.omega + np.abs(combined.reduced_costs)[problem.is_integer].sum())
    if rate == 0:
        return math.inf if excess > 0 else 0.0
    return max(0.0, inner.xi + excess / rate)


def point_limit(inner: InnerSet, point: Floats) -> XiRange:
    """How far ξ can fall if a point of the inner set stays where it is, or shrinks with the box."""
    problem = inner.problem
    # A column makes way fully at a bound, and not at all from one unit away.
    inward = np.clip(1 - (point - problem.lower), 0, 1) - np.clip(1 - (problem.upper - point), 0, 1)
    return _limit_along(inner, point, inward * problem.is_integer).joined(_limit_along(inner, point, 0 * point))


def _limit_along(inner: InnerSet, point: Floats, direction: Floats) -> XiRange:
    problem, omega = inner.problem, inner.reduction.omega
    activities, change = problem.matrix.times(point), problem.matrix.times(direction)
    fall = inner.xi
    for room, closing in (
        (problem.row_upper - activities, omega + change),
        (activities - problem.row_lower, omega - change),
        (point - problem.lower, problem.is_integer - direction),
        (problem.upper - point, problem.is_integer + direction),
    ):
        is_closing = closing > 1e-12
        fall = max(0.0, float((room[is_closing] / closing[is_closing]).min(initial=fall)))
    return XiRange(0.0, inner.xi - fall, point + fall * direction)


def cheap_range(inner: InnerSet, point: Floats, deadline: Deadline) -> XiRange:
    """A bracket from single rows and corners, given a point of the inner set."""
    known = XiRange(row_limit(inner)).joined(point_limit(inner, point))
    failed = known.lower
    for step in range(_BISECTIONS):
        if known.is_closed or deadline.expired():
            break
        trial = inner.at(failed if step == 0 else (failed + known.upper) / 2)
        found = cheap_slater_point(trial)
        if found is None:
            failed = trial.xi
        else:
            known = known.joined(point_limit(trial, found.point))
        if known.upper - failed < 1e-2 * (known.upper - known.lower):
            break
    return known


def by_simplex(inner: InnerSet, deadline: Deadline, effort: Effort) -> XiRange:
    settings = effort.simplex_settings(inner.problem)
    if settings is None or deadline.expired():
        return XiRange()
    widened = feasibility_problem(inner)
    tight = {"primal_feasibility_tolerance": TOLERANCE / 100, "dual_feasibility_tolerance": TOLERANCE / 10}
    solver = Solver(widened.problem, settings={**(effort.simplex_settings(widened.problem) or settings), **tight})
    outcome = solver.solve(deadline)
    if outcome.status == "infeasible":
        ray = solver.infeasibility_ray(deadline)
        return XiRange(math.inf, math.inf, None, None if ray is None else widened.fold(ray))
    multipliers = None if outcome.multipliers is None else widened.fold(outcome.multipliers)
    if outcome.status == "optimal" and outcome.point is not None:
        xi = max(0.0, float(outcome.point[-1]))
        return XiRange(xi, xi, outcome.point[:-1], multipliers)
    if multipliers is None:
        return XiRange()
    return XiRange(multiplier_limit(inner, multipliers), multipliers=multipliers)


def by_agents(inner: InnerSet, known: XiRange, deadline: Deadline, effort: Effort) -> XiRange:
    """Narrow a bracket by a few first-order runs. A point closes it from above, and multipliers from below."""
    share = effort.at_most((effort.work or math.inf) / _FIRST_ORDER_RUNS)
    for run in range(_FIRST_ORDER_RUNS):
        trial = inner.at((known.lower + known.upper) / 2)
        outcome = wide_point_by_agents(trial, deadline.share(1 / (_FIRST_ORDER_RUNS - run)), share)
        if outcome.point is None or outcome.multipliers is None:
            break
        width = known.upper - known.lower
        known = known.joined(XiRange(multiplier_limit(trial, outcome.multipliers), multipliers=outcome.multipliers))
        if (found := as_slater_point(trial, outcome.point)) is not None:
            known = known.joined(point_limit(trial, found.point))
        if known.is_closed or known.upper - known.lower > 0.9 * width:
            break
    return known


def feasibility_problem(inner: InnerSet) -> Widened:
    """Problem FP. The bounds of integer columns move with ξ, so they become rows."""
    base = inner.at(0.0).problem
    is_moving = base.is_integer & (np.isfinite(base.lower) | np.isfinite(base.upper))
    count = int(np.count_nonzero(is_moving))
    starts = np.concatenate([[0], np.cumsum(is_moving)]).astype(np.int32)
    identity = Matrix(count, Compressed(starts, np.arange(count, dtype=np.int32), np.ones(count)))
    problem = replace(
        base,
        matrix=stack(base.matrix, identity),
        row_lower=np.concatenate([base.row_lower, base.lower[is_moving]]),
        row_upper=np.concatenate([base.row_upper, base.upper[is_moving]]),
        lower=np.where(is_moving, -np.inf, base.lower),
        upper=np.where(is_moving, np.inf, base.upper),
    )
    rates = np.concatenate([inner.reduction.omega, np.ones(count)])
    return replace(widen(problem, rates, cost=1.0, lower=row_limit(inner), upper=math.inf), row_count=base.row_count)

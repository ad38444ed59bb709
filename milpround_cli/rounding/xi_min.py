"""ξ_min, the least ξ whose inner set has a point: Problem FP of the paper's appendix."""

import math
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Solver
from milpround_cli.proof.lagrangian import admissible, lagrangian
from milpround_cli.rounding.effort import MOST_ITERATIONS, LpEffort
from milpround_cli.rounding.elastic import elastic_lp
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.slater import (
    as_slater_point,
    cheap_slater_point,
    wide_point_by_agents,
)

_CLOSED = 1e-9
_NO_EXCESS = 1e-11
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_NEWTON_STEPS = 60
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


def multiplier_limit(inner: InnerSet, multipliers: Floats, tolerance: float = 0.0) -> float:
    """A lower bound on ξ_min: the least ξ at which the multipliers' sum of the rows has a point in the box.

    Coefficients of that sum that cancel to within `tolerance` count as zero. Without one, the bound is a proof.
    """
    problem = replace(inner.problem, cost=np.zeros(len(inner.columns)), constant=0.0)
    multipliers = admissible(problem, multipliers)
    combined, is_kept = lagrangian(problem, multipliers), np.ones(problem.column_count, bool)
    if tolerance:
        sizes = problem.matrix.magnitudes().transposed_times(np.abs(multipliers))
        is_kept = np.abs(combined.reduced_costs) > tolerance * sizes
    excess = combined.minimum(np.where(is_kept, problem.lower, 0.0), np.where(is_kept, problem.upper, 0.0))
    slope = _slope(inner, np.abs(multipliers), multipliers)
    if slope == 0:
        return math.inf if excess > 0 else 0.0
    return max(0.0, inner.xi + excess / slope)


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


def by_simplex(
    inner: InnerSet, known: XiRange, deadline: Deadline, effort: LpEffort, enough: float = math.inf
) -> XiRange:
    """Solve Problem FP by Newton's method from below, until ξ_min is known or above `enough`.

    At a fixed ξ an LP finds the least excess of the rows, which is convex and piecewise linear in ξ. As one LP,
    Problem FP would have two more rows for each integer column, and takes simplex far longer.
    """
    settings = effort.simplex_settings(inner.problem)
    if settings is None or deadline.expired():
        return known
    iterations = int(settings.get("simplex_iteration_limit", MOST_ITERATIONS))
    solver = None
    for _ in range(_NEWTON_STEPS):
        trial = inner.at(known.lower)
        elastic = elastic_lp(
            trial.problem, inner.reduction.rho + inner.reduction.omega, cost=1.0, lower=0.0, upper=math.inf
        )
        solver = solver or Solver(elastic.problem, settings=_TIGHT)
        solver.set_box(elastic.problem.lower, elastic.problem.upper)
        solver.set_sides(elastic.problem.row_lower, elastic.problem.row_upper)
        solver.configure({"simplex_iteration_limit": iterations})
        outcome = solver.solve(deadline)
        iterations -= outcome.iterations
        if outcome.status == "infeasible":
            ray = solver.infeasibility_ray(deadline)
            return XiRange(math.inf, math.inf, None, None if ray is None else elastic.fold(ray))
        if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
            break
        excess, multipliers = float(outcome.point[-1]), elastic.fold(outcome.multipliers)
        if excess <= _NO_EXCESS:
            return XiRange(trial.xi, trial.xi, outcome.point[:-1], known.multipliers)
        slope = _slope(inner, elastic.fold(np.abs(outcome.multipliers)), multipliers)
        if slope <= _NO_EXCESS:
            return XiRange(math.inf, math.inf, None, multipliers)
        known = known.joined(XiRange(trial.xi + excess / slope, multipliers=multipliers))
        if known.is_closed or known.lower > enough or iterations <= 0:
            break
    return known


def _slope(inner: InnerSet, weights: Floats, multipliers: Floats) -> float:
    """How fast the excess of a sum of rows falls as ξ moves the sides and the box. `weights` are its sides' shares."""
    problem = inner.problem
    reduced_costs = problem.matrix.transposed_times(multipliers)
    return float(weights @ inner.reduction.omega + np.abs(reduced_costs[problem.is_integer]).sum())


def by_agents(inner: InnerSet, known: XiRange, deadline: Deadline, effort: LpEffort) -> XiRange:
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

"""The Slater point: a point of the inner set that is as far as it can be from the nearest inequality."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.lp.highs import Outcome, Solver
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.elastic import ElasticLp, elastic_lp
from milpround_cli.rounding.inner_set import InnerSet

# What an LP solver's point may miss a row by.
TOLERANCE = 1e-7
# Less slack than this is rounding error.
_NO_SLACK = 1e-10
_SEGMENT_STEPS = 30


@dataclass(frozen=True, eq=False)
class SlaterPoint:
    point: Floats  # in the columns of the inner set's problem
    slack: float  # the least over all inequalities at unit norm: 0 on the boundary, infinite if there are none
    is_maximal: bool = False


def is_equality(problem: Problem) -> Mask:
    return problem.row_lower == problem.row_upper


def row_slacks(inner: InnerSet, activities: Floats) -> Floats:
    """Each row's distance from its nearer side, negative where it is violated."""
    problem = inner.problem
    return np.minimum(problem.row_upper - activities, activities - problem.row_lower) / inner.row_norms


def as_slater_point(inner: InnerSet, point: Floats, tolerance: float = TOLERANCE) -> SlaterPoint | None:
    """`point`, moved into the box, with its slack; None if it is not in the inner set."""
    problem = inner.problem
    point = np.clip(point, problem.lower, problem.upper)
    slacks = row_slacks(inner, problem.matrix.times(point))
    if not np.all(slacks * inner.row_norms >= -tolerance):
        return None
    slack = float(slacks[~is_equality(problem)].min(initial=math.inf))
    return SlaterPoint(point, slack if slack > _NO_SLACK else 0.0, slack >= (1 - 1e-9) * slack_limit(inner) - _NO_SLACK)


def slack_limit(inner: InnerSet) -> float:
    """No point has more slack than this, since one row alone allows no more."""
    problem = inner.problem
    least, most = inner.activity_range
    room = np.minimum(problem.row_upper - least, most - problem.row_lower)
    room = np.minimum(room, (problem.row_upper - problem.row_lower) / 2) / inner.row_norms
    return float(room[~is_equality(problem)].min(initial=math.inf))


def cheap_slater_point(inner: InnerSet) -> SlaterPoint | None:
    """The best of a few corners of the box, and of the way from the best of them to its centre."""
    if inner.is_empty:
        return None
    problem = inner.problem
    lower, upper = _finite_box(problem)
    best, best_slack = lower, -math.inf
    ray = _slack_ray(inner)
    for corner in _corners(inner, lower, upper):
        candidate = _along_ray(inner, corner, ray)
        slack = _least_slack(inner, problem.matrix.times(candidate))
        if slack > best_slack:
            best, best_slack = candidate, slack
        if slack >= (1 - 1e-9) * slack_limit(inner):
            return as_slater_point(inner, best, _NO_SLACK)
    centre = _along_ray(inner, (lower + upper) / 2, ray)
    return as_slater_point(inner, _best_between(inner, best, centre), _NO_SLACK)


def widest_point(inner: InnerSet, deadline: Deadline, effort: LpEffort) -> SlaterPoint | None:
    """Maximise the slack by simplex."""
    settings = effort.simplex_settings(inner.problem)
    if settings is None or deadline.expired():
        return None
    outcome = Solver(_slack_problem(inner).problem, settings=settings).solve(deadline)
    found = None if outcome.point is None else as_slater_point(inner, outcome.point[:-1])
    if found is not None and outcome.status == "optimal" and found.slack < (1 - 1e-6) * _slack_cap(inner):
        return replace(found, is_maximal=True)
    return found


def wide_point_by_agents(inner: InnerSet, deadline: Deadline, effort: LpEffort) -> Outcome:
    """Maximise the slack by the first-order solver, until it stalls. The outcome is in the inner set's terms."""
    first_order = effort.first_order_for(inner.problem)
    if first_order is None or deadline.expired():
        return Outcome("stopped")
    elastic = _slack_problem(inner)
    best: list[SlaterPoint] = []

    def has_stalled(point: Floats) -> bool:
        found = as_slater_point(inner, point[:-1])
        if found is None or found.slack == 0:
            return False
        is_close = found.slack >= 0.8 * point[-1] and bool(best) and found.slack <= 1.1 * best[0].slack
        if not best or found.slack > best[0].slack:
            best[:] = [found]
        return is_close

    outcome = first_order(elastic.problem, deadline, work=effort.work, tolerance=1e-6, accept=has_stalled)
    if outcome.point is None or outcome.multipliers is None:
        return Outcome("stopped")
    has_stalled(outcome.point)
    return Outcome("stopped", best[0].point if best else outcome.point[:-1], elastic.fold(outcome.multipliers))


def pull_inside(inner: InnerSet, slater: SlaterPoint, point: Floats) -> Floats:
    """The last point on the way from the Slater point to `point` that meets every inequality."""
    problem = inner.problem
    point = np.clip(point, problem.lower, problem.upper)
    start, end = problem.matrix.times(slater.point), problem.matrix.times(point)
    sides = np.clip(end, problem.row_lower, problem.row_upper)
    rows = np.flatnonzero((sides != end) & (end != start) & ~is_equality(problem))
    if len(rows) == 0:
        return point
    step = float(np.clip(((sides - start)[rows] / (end - start)[rows]).min(), 0.0, 1.0))
    return slater.point + (1 - 1e-12) * step * (point - slater.point)


def _slack_cap(inner: InnerSet) -> float:
    """Where an infinite box allows any slack, more than the model's own lengths only moves the point far away."""
    limit = slack_limit(inner)
    return 2 * max(limit, 0.0) + TOLERANCE if math.isfinite(limit) else 1.0


def _slack_problem(inner: InnerSet) -> ElasticLp:
    """max s, where each inequality at unit norm keeps the slack s."""
    rates = np.where(is_equality(inner.problem), 0.0, -inner.row_norms)
    return elastic_lp(inner.problem, rates, cost=-1.0, lower=-math.inf, upper=_slack_cap(inner))


def _finite_box(problem: Problem) -> tuple[Floats, Floats]:
    origin = np.clip(0.0, problem.lower, problem.upper)
    return (
        np.where(np.isfinite(problem.lower), problem.lower, origin),
        np.where(np.isfinite(problem.upper), problem.upper, origin),
    )


def _column_pressure(inner: InnerSet) -> Floats:
    """Positive for a column whose rise takes more slack from the rows than it gives."""
    problem = inner.problem
    signs = (np.isfinite(problem.row_upper) * 1.0 - np.isfinite(problem.row_lower)) / inner.row_norms
    return problem.matrix.transposed_times(signs)


def _slack_ray(inner: InnerSet) -> Floats | None:
    """A direction toward infinite bounds that gives slack to each row it touches, as that of a penalty column does."""
    problem = inner.problem
    if np.isfinite(problem.lower).all() and np.isfinite(problem.upper).all():
        return None
    pressure = _column_pressure(inner)
    sizes = problem.matrix.magnitudes().transposed_times(1 / inner.row_norms)
    is_free = np.isinf(np.where(pressure > 0, problem.lower, problem.upper)) & (np.abs(pressure) > (1 - 1e-12) * sizes)
    return -np.sign(pressure) * is_free if is_free.any() else None


def _along_ray(inner: InnerSet, point: Floats, ray: Floats | None) -> Floats:
    """Go so far that the rows which gain have as much slack as the others can have."""
    if ray is None:
        return point
    matrix = inner.problem.matrix
    gains = np.abs(matrix.times(ray)) / inner.row_norms
    shortfalls = min(_slack_cap(inner), slack_limit(inner)) - row_slacks(inner, matrix.times(point))
    return point + ray * (shortfalls[gains > 0] / gains[gains > 0]).max(initial=0.0)


def _corners(inner: InnerSet, lower: Floats, upper: Floats) -> Iterator[Floats]:
    problem = inner.problem
    pressure = _column_pressure(inner)
    # A column that no row pulls is free to be cheap.
    yield np.where(np.where(pressure == 0, problem.cost, pressure) >= 0, lower, upper)
    yield lower
    yield upper
    yield np.clip(0.0, lower, upper)


def _least_slack(inner: InnerSet, activities: Floats) -> float:
    slacks = row_slacks(inner, activities)
    return float(slacks[~is_equality(inner.problem) | (slacks < -_NO_SLACK)].min(initial=math.inf))


def _best_between(inner: InnerSet, start: Floats, end: Floats) -> Floats:
    """The slack is concave, so bisect on the slope of the row that has least."""
    problem = inner.problem
    origin, change = problem.matrix.times(start), problem.matrix.times(end - start)
    low, high = 0.0, 1.0
    if is_equality(problem).any() or problem.row_count == 0:
        return start
    for _ in range(_SEGMENT_STEPS if problem.row_count < 200_000 else _SEGMENT_STEPS // 3):
        middle = (low + high) / 2
        activities = origin + middle * change
        row = int(row_slacks(inner, activities).argmin())
        is_upper = problem.row_upper[row] - activities[row] < activities[row] - problem.row_lower[row]
        low, high = (middle, high) if (change[row] < 0) == is_upper else (low, middle)
    return start + low * (end - start)

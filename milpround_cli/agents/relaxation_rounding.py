"""A good point of a very large model, from the agents' point of the plain relaxation. It carries no guarantee.

The inner set gives up half a unit of every integer column, also of those that rest at a bound. This gives up only the
fractions, and wins most of them back. It needs rows that a step towards the incumbent does not spoil, as in packing and
covering, and it needs no copy of the model.
"""

import numpy as np

from milpround_cli.agents import _moves
from milpround_cli.agents.base import tick_work
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.bounds.dual_bound import dual_bound
from milpround_cli.deadline import Deadline
from milpround_cli.incumbent import Incumbent
from milpround_cli.model import Problem
from milpround_cli.options import AgentOptions
from milpround_cli.sparse import Floats

STAGE = "relaxation_rounding"
_FIRST_TICKS = 32
_FAILURES = 2
_RETREATS = 5
_WORK = 2e10  # without a time limit
# The relaxation is solved well enough when its error is this share of the gap, which is then the rounding's.
_GAP_SHARE = 0.05
_WHOLE = 1e-9


def round_relaxation(incumbent: Incumbent, threads: int, deadline: Deadline) -> bool:
    """Raise the incumbent's bound and offer it roundings, while they gain. True if any of them was feasible."""
    problem, anchor = incumbent.model.problem, incumbent.point
    if anchor is None or np.any(problem.row_lower == problem.row_upper) or incumbent.stop_reason():
        return False
    failures, has_served = 0, False
    with incumbent.stage(STAGE):
        solver = FastSolver(problem, AgentOptions(), 0, threads, deadline)
        while failures < _FAILURES and not incumbent.stop_reason() and not deadline.expired():
            goal = solver.ticks + max(_FIRST_TICKS, solver.ticks // 2)
            solver.advance(goal - solver.ticks, deadline.share(0.9))
            if deadline.expired():
                break
            multipliers = solver.multipliers()
            incumbent.raise_bound(dual_bound(problem, multipliers, deadline))
            point = rounded_towards(problem, solver.primal(), multipliers, anchor, deadline)
            is_feasible = point is not None and incumbent.offer(point, STAGE)
            failures, has_served = failures + (not is_feasible), has_served or is_feasible
            is_spent = not deadline.is_limited and solver.ticks * tick_work(problem) >= _WORK
            if is_spent or solver.ticks < goal or solver.residual() <= _GAP_SHARE * (incumbent.gap or 1e-3):
                break
    return has_served


def rounded_towards(
    problem: Problem, guide: Floats, multipliers: Floats, anchor: Floats, deadline: Deadline
) -> Floats | None:
    """Round towards a feasible `anchor`, retreat farther where rows are violated, and then use what room is left."""
    point = _whole(problem, guide, anchor)
    for attempt in range(_RETREATS + 1):
        activity = problem.matrix.times(point)
        excess = activity - np.clip(activity, problem.row_lower, problem.row_upper)
        if np.abs(excess).max(initial=0.0) <= 1e-9:
            break
        if attempt == _RETREATS or deadline.expired():
            return None
        direction = point - anchor
        point = _whole(problem, point - direction * _moves.retreat(problem.matrix.by_column, direction, excess), anchor)
    _fill(problem, guide, multipliers, point, activity, deadline)
    return point


def _fill(
    problem: Problem, guide: Floats, multipliers: Floats, point: Floats, activity: Floats, deadline: Deadline
) -> None:
    """First back to the guide, the largest losses first; then beyond it, where the relaxation minds least."""
    rises = problem.cost < 0
    best = _whole(problem, np.where(rises, problem.upper, problem.lower), point)
    beside = np.where(problem.is_integer, np.where(rises, np.ceil(guide), np.floor(guide)), guide)
    nearest = np.where(rises, np.minimum(beside, best), np.maximum(beside, best))
    reduced = problem.cost + problem.matrix.transposed_times(multipliers)
    for goal, keys in ((nearest, problem.cost * (guide - point)), (best, np.where(rises, reduced, -reduced))):
        if not deadline.expired():
            columns = np.flatnonzero(problem.cost * np.sign(goal - point) < 0).astype(np.int32)
            _moves.fill(problem, columns[np.argsort(keys[columns], kind="stable")], goal, point, activity)


def _whole(problem: Problem, point: Floats, anchor: Floats) -> Floats:
    towards = np.where(point > anchor, np.floor(point + _WHOLE), np.ceil(point - _WHOLE)) + 0.0
    return np.where(problem.is_integer, towards, point)

"""A good point of a very large model, from the agents' point of the plain relaxation. It carries no guarantee.

The inner set gives up half a unit of every integer column, also of those that rest at a bound. This gives up only the
fractions, and wins most of them back. It needs rows that a step towards the incumbent does not spoil, as in packing and
covering, and it needs no copy of the model.
"""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.rounding import _moves

_RETREATS = 5
_WHOLE = 1e-9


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

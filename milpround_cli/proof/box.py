"""The box that the rows imply. Every step rounds outward, so no feasible point is lost."""

import math

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.proof import _box
from milpround_cli.proof.lagrangian import EPSILON

_SLICE = 2_000_000
_PASSES = 30


@dataclass(frozen=True, eq=False)
class Box:
    lower: Floats
    upper: Floats
    is_empty: bool = False  # a proof that there is no point
    empty_row: int | None = None  # the row that showed it, unless the bounds or the cutoff did


def implied_box(problem: Problem, deadline: Deadline, *, integers: bool = False, cutoff: float = math.inf) -> Box:
    """Bounds on all feasible points whose objective is at most `cutoff`; on the integer ones only with `integers`."""
    is_integer = problem.is_integer & integers
    lower = np.where(is_integer, np.ceil(problem.lower), problem.lower)
    upper = np.where(is_integer, np.floor(problem.upper), problem.upper)
    if np.any(lower > upper):
        return Box(lower, upper, True)
    if deadline.expired():
        return Box(lower, upper)
    limit = cutoff - problem.constant + 2 * EPSILON * (abs(cutoff) + abs(problem.constant))
    matrix = problem.matrix
    sides = np.ascontiguousarray(problem.row_lower), np.ascontiguousarray(problem.row_upper)
    propagator = _box.Propagator(matrix.by_row, matrix.by_column, *sides, lower, upper, is_integer, problem.cost, limit)
    work = _PASSES * (matrix.nonzeros + 4 * problem.row_count + problem.column_count) + 100_000
    while work > 0 and propagator.run(min(work, _SLICE)) and not deadline.expired():
        work -= _SLICE
    row = propagator.empty_row
    return Box(lower, upper, row >= 0, row if 0 <= row < problem.row_count else None)


def completed_box(problem: Problem, deadline: Deadline, cutoff: float = math.inf) -> Box:
    """The problem's own box, with an implied bound in place of each infinite one."""
    if np.isfinite(problem.lower).all() and np.isfinite(problem.upper).all():
        return Box(problem.lower, problem.upper)
    implied = implied_box(problem, deadline, cutoff=cutoff)
    lower = np.where(np.isfinite(problem.lower), problem.lower, implied.lower)
    upper = np.where(np.isfinite(problem.upper), problem.upper, implied.upper)
    return Box(lower, upper, implied.is_empty, implied.empty_row)

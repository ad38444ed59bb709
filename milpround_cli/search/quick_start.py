"""Stage 1: what costs only a few passes over the matrix, on the model as it stands."""

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.incumbent import Incumbent
from milpround_cli.model import Problem
from milpround_cli.search._walker import Walker
from milpround_cli.search.clock import SLICE_WORK
from milpround_cli.sparse import Floats

STAGE = "quick_start"
# A bound beyond this is a formality, not a value worth trying.
FAR = 1e5


def quick_start(incumbent: Incumbent, seed: int, deadline: Deadline) -> None:
    """Try the corners of the box, then a short Feasibility Jump."""
    problem = incumbent.model.problem
    lower = np.where(problem.is_integer, np.ceil(problem.lower - 1e-7), problem.lower)
    upper = np.where(problem.is_integer, np.floor(problem.upper + 1e-7), problem.upper)
    if np.any(lower > upper):
        return
    origin = np.clip(0.0, lower, upper)
    for corner in (origin, *(np.where(np.abs(bounds) < FAR, bounds, origin) for bounds in (lower, upper))):
        if incumbent.offer(corner, STAGE) or deadline.expired():
            return
    boxed = Problem(
        problem.cost, 0.0, problem.matrix, problem.row_lower, problem.row_upper, lower, upper, problem.is_integer
    )
    point = _jump(boxed, origin, seed, deadline)
    if point is not None:
        incumbent.offer(point, STAGE)


def _jump(problem: Problem, start: Floats, seed: int, deadline: Deadline) -> Floats | None:
    walker = Walker(problem, 1e-6)
    walker.reseed(seed)
    walker.place(start)
    work = min(SLICE_WORK, 2000 * problem.matrix.nonzeros) + 8 * problem.matrix.nonzeros
    while walker.best_objective == np.inf and walker.work < work and not deadline.expired():
        walker.walk(min(SLICE_WORK, work - walker.work))
    return walker.best_point() if walker.best_objective < np.inf else None

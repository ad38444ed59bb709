"""What costs only a few passes over the matrix, on the model as it stands."""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search.local._walker import Walker
from milpround_cli.search.schedule.clock import SLICE_WORK
from milpround_cli.search.tuning import FAR

STAGE = "quick_start"


def quick_start(incumbent: Incumbent, seed: int, deadline: Deadline, *, jumps: bool = True) -> None:
    """Try the corners of the variable bounds, then a short Feasibility Jump."""
    with incumbent.stage(STAGE):
        problem = incumbent.model.problem
        problem = problem.within(problem.lower, problem.upper)
        if np.any(problem.lower > problem.upper):
            return
        origin = np.clip(0.0, problem.lower, problem.upper)
        for corner in (origin, *(np.where(np.abs(end) < FAR, end, origin) for end in (problem.lower, problem.upper))):
            if incumbent.offer(corner, STAGE) or deadline.expired():
                return
        if jumps and (point := _jump(problem, origin, seed, deadline)) is not None:
            incumbent.offer(point, STAGE)


def _jump(problem: Problem, start: Floats, seed: int, deadline: Deadline) -> Floats | None:
    walker = Walker(problem, 1e-6)
    walker.reseed(seed)
    walker.place(start)
    work = min(SLICE_WORK, 2000 * problem.matrix.nonzeros) + 8 * problem.matrix.nonzeros
    while walker.best_objective == np.inf and walker.work < work and not deadline.expired():
        walker.walk(min(SLICE_WORK, work - walker.work))
    return walker.best_point() if walker.best_objective < np.inf else None

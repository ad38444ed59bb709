"""Hands points to the incumbent, and mends those that miss the exact verifier by a hair."""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.continuous_values import ContinuousValues


def submit(
    incumbent: Incumbent, candidate: Floats, deadline: Deadline, stage: str, heuristic: str | None = None
) -> bool:
    """True if the verifier passed the candidate, or the same integers with new continuous values."""
    model, problem = incumbent.model, incumbent.model.problem
    point = problem.rounded(np.clip(candidate, problem.lower, problem.upper))
    if incumbent.offer(point, stage, heuristic):
        return True
    if problem.is_integer.all() or not np.isfinite(point).all():
        return False
    values = ContinuousValues(problem, model.decimals, incumbent.tolerance, incumbent.admission.verified)
    mended = values.within_the_sides(point, deadline.share(0.2))
    return mended is not None and incumbent.offer(mended, stage, heuristic, as_it_is=True)

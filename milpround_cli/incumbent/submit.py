"""Hands points to the incumbent, and mends those that miss the exact verifier by a hair."""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import Settings
from milpround_cli.transform.continuous import ContinuousLp

_STRICT: Settings = {"primal_feasibility_tolerance": 1e-9}
# How far inside its inequalities a point is put, as a share of the size of each row's terms.
_MARGINS = (0.0, 1e-12, 1e-9)


def submit(
    incumbent: Incumbent, candidate: Floats, deadline: Deadline, stage: str, heuristic: str | None = None
) -> bool:
    """True if the verifier passed the candidate, or the same integers with new continuous values."""
    problem = incumbent.model.problem
    point = problem.rounded(np.clip(candidate, problem.lower, problem.upper))
    if incumbent.offer(point, stage, heuristic):
        return True
    if problem.is_integer.all() or not np.isfinite(point).all():
        return False
    sizes = problem.matrix.magnitudes().times(np.abs(point))
    for margin in _MARGINS:
        mended = ContinuousLp(problem, _STRICT).solve(point, deadline.share(0.2), margin * sizes).point
        if mended is None:
            return False
        if incumbent.offer(np.clip(mended, problem.lower, problem.upper), stage, heuristic):
            return True
    return False

"""A reported point does not spend the tolerance to look better: 64.5, and not 64.500001."""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.tolerance import Tolerant

# A smaller miss is the noise of floats.
_NOISE = 1e-8
# The LP comes after the time limit, so it must be quick; and quicker still where the first point is awaited.
_SECONDS, _MOST_NONZEROS, _MOST_NONZEROS_AT_FIRST = 0.15, 200_000, 2000


def keep_to_the_sides(tolerant: Tolerant, incumbent: Incumbent, *, is_first: bool) -> None:
    """If the best point leans on the tolerance, give its integers continuous values that do not, if there are any."""
    point, stated, deadline = incumbent.point, tolerant.model.problem, incumbent.deadline
    if point is None or stated.is_integer.all() or deadline.interrupt.is_set():
        return
    if stated.matrix.nonzeros > (_MOST_NONZEROS_AT_FIRST if is_first else _MOST_NONZEROS):
        return
    problem = tolerant.snapped
    values = np.append(problem.matrix.times(point), point)
    lower, upper = np.append(problem.row_lower, problem.lower), np.append(problem.row_upper, problem.upper)
    if np.all(np.maximum(lower - values, values - upper) <= _NOISE):
        return

    from milpround_cli.transform.continuous import ContinuousLp

    lp = ContinuousLp(problem, {"primal_feasibility_tolerance": 1e-9})
    found = lp.solve(point, deadline if deadline.remaining() > _SECONDS else Deadline.after(_SECONDS)).point
    if found is not None:
        incumbent.exchange(np.clip(found, problem.lower, problem.upper))

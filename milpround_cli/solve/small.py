"""A small model's opening: the compiled tree often has its optimum before the search would be loaded."""

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.continuous_values import ContinuousValues
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.submip.small import SmallMips

STAGE = "small_tree"

_WORK = 4e6  # about twelve milliseconds
_NO_CUTOFF, _LEAST_GAIN = 1e30, 1e-6


def small_tree(incumbent: Incumbent, clock: Clock) -> Floats | None:
    """Gives its pseudocosts if the best point seems optimal. It works in floats, so that is still to be proven."""
    problem = incumbent.model.problem
    with incumbent.stage(STAGE):
        centre = np.clip(0.0, problem.lower, problem.upper) if incumbent.point is None else np.asarray(incumbent.point)
        trees = SmallMips(problem.column_count, np.random.default_rng(incumbent.options.seed))
        point, is_solved, work = trees.solve(problem, centre, min(incumbent.objective, _NO_CUTOFF), _LEAST_GAIN, _WORK)
        clock.charge(work)
        if point is not None and not problem.is_integer.all():
            # The tree's costs are perturbed, and its values have more rounding error than HiGHS's.
            decimals, verified = incumbent.model.decimals, incumbent.admission.verified
            values = ContinuousValues(problem, decimals, incumbent.tolerance, verified)
            point = values.within_the_sides(problem.rounded(point), clock.deadline)
            is_solved &= point is not None
        if point is not None:
            is_solved &= incumbent.offer(point, STAGE)
    return trees.pseudocosts if is_solved and incumbent.point is not None else None

"""What a point goes through before it counts: the verifier, and an LP if it leans on the tolerance.

Both come before the point can close a gap, meet a target or cut off a node. So the best objective only ever falls, and
nothing that was concluded from it has to be taken back.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.digits import decimals_of, with_decimals
from milpround_cli.core.model import Decimals, Model, Problem
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.leaning import leans
from milpround_cli.verify import is_feasible
from milpround_cli.verify.rules import Tolerance

# The LP must be quick, and quicker still where the first point is awaited.
_MOST_NONZEROS, _MOST_NONZEROS_AT_FIRST = 200_000, 2000
# Finding the least share of the tolerance takes many LPs.
_MOST_NONZEROS_TO_WIDEN = 3000
# It may take this share of the time that is left, or this long, even past the limit.
_SHARE, _SECONDS = 0.2, 0.15


def verified(model: Model, tolerance: Tolerance, candidate: Floats) -> Floats | None:
    """The candidate with whole integers, if it passes. It keeps longer decimals only if it needs them.

    Columns beyond the model's own are the helpers of logical constraints, and are kept but not judged.
    """
    count = model.matrix.column_count
    point = model.problem.rounded(candidate[:count])
    point = point if len(candidate) == count else np.append(point, candidate[count:])
    if is_feasible(model, point[:count], tolerance):
        return point
    decimals = decimals_of(candidate[:count])
    whole = {at: number for at, number in decimals.items() if number.denominator == 1 or not model.is_integer[at]}
    point = with_decimals(point, whole)
    return point if whole and is_feasible(model, point[:count], tolerance) else None


class Admission:
    def __init__(self, model: Model, options: SolveOptions, deadline: Deadline) -> None:
        self._tolerance, self._deadline = options.tolerance, deadline
        self.verified = partial(verified, model, options.tolerance)
        most = _MOST_NONZEROS_AT_FIRST if options.first else _MOST_NONZEROS
        # The two rounding methods report their own point.
        self.has_lp = options.method == "auto" and model.matrix.nonzeros <= most

    def upright(self, point: Floats, problem: Problem, listed: Decimals) -> Floats:
        """A verified point as it should count: 64.5, and not 64.500001. `problem` has the rows that hold at it."""
        deadline = self._deadline
        if not self.has_lp or problem.is_integer.all() or deadline.interrupt.is_set() or not leans(problem, point):
            return point

        from milpround_cli.incumbent.continuous_values import ContinuousValues

        end = max(deadline.share(_SHARE).end, min(time.monotonic(), deadline.end) + _SECONDS)
        deadline = replace(deadline, end=end, parent=None)
        values = ContinuousValues(problem, listed, self._tolerance, self.verified)
        if (found := values.within_the_sides(point, deadline)) is not None:
            return found
        if problem.matrix.nonzeros <= _MOST_NONZEROS_TO_WIDEN:
            found = values.within_the_tolerance(point, deadline)
        # These integers need some of the tolerance, and the point may have done with less than the LP.
        return found if found is not None and problem.objective(found) > problem.objective(point) else point

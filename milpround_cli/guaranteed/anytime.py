"""A verified point from any iterate. The paper guarantees one only at the saddle point, which no run reaches."""

import math
from typing import Literal

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.rounding import _moves
from milpround_cli.rounding.effort import LARGE, LpEffort
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.slater import SlaterPoint, is_equality, pull_inside
from milpround_cli.transform.continuous import ContinuousLp

STAGE = "guaranteed_rounding"
Origin = Literal["plain", "blended", "slater"]

_RETREATS = 3
# A retreat goes this much farther than it must, so that rounding errors cannot leave the row violated.
_RETREAT_MARGIN = 1 + 1e-9
_BLEND_SHARES = (1.0, 0.9, 0.5)
_COMPLETION_SETTINGS = {"primal_feasibility_tolerance": 1e-8}


class Rounder:
    """Offers roundings to the incumbent, and remembers where its own best one came from."""

    def __init__(self, inner: InnerSet, slater: SlaterPoint, incumbent: Incumbent, effort: LpEffort) -> None:
        self.origin: Origin | None = None
        self._inner, self._slater, self._incumbent = inner, slater, incumbent
        self._objective = math.inf
        model = inner.reduction.problem
        # Without equalities the LP only improves the point, which is not worth simplex on a large model.
        is_wanted = not model.is_integer.all() and (model.matrix.nonzeros <= LARGE or is_equality(inner.problem).any())
        settings = effort.simplex_settings(model) if is_wanted else None
        self._rest = None if settings is None else ContinuousLp(model, {**settings, **_COMPLETION_SETTINGS})

    def offer(self, candidate: Floats, origin: Origin) -> bool:
        """`candidate` has all of the model's columns. True if it is feasible."""
        if not self._incumbent.offer(candidate, STAGE):
            return False
        objective = self._incumbent.model.problem.objective(candidate)
        if objective < self._objective or (objective == self._objective and origin == "plain"):
            self._objective, self.origin = objective, origin
        return True

    def round(self, point: Floats) -> None:
        """Offer the plain rounding or, if that is infeasible, that of a blend with the Slater point."""
        inner = self._inner
        if self.offer(inner.rounded(point), "plain"):
            return
        nearer = retreated(inner, self._slater, point)
        if not self.offer(inner.rounded(nearer), "blended"):
            inside = min(
                (pull_inside(inner, self._slater, one) for one in (nearer, point)), key=inner.problem.objective
            )
            self.offer(inner.rounded(inside), "slater" if np.array_equal(inside, self._slater.point) else "blended")

    def complete(self, point: Floats, deadline: Deadline) -> None:
        """Keep a rounding's integers and choose the continuous columns by an LP, which also meets their equalities."""
        if self._rest is None or deadline.expired() or self._complete(point, "plain", deadline):
            return
        start, nearer = self._slater.point, retreated(self._inner, self._slater, point)
        for share in _BLEND_SHARES:
            if self._complete(start + share * (nearer - start), "blended", deadline):
                return
        if not self._complete(pull_inside(self._inner, self._slater, point), "blended", deadline):
            self._complete(start, "slater", deadline)

    def _complete(self, point: Floats, origin: Origin, deadline: Deadline) -> bool:
        if self._rest is None or deadline.expired():
            return False
        outcome = self._rest.solve(self._inner.rounded(point)[self._inner.columns], deadline)
        if outcome.status == "stopped" and not deadline.expired():
            self._rest = None  # too hard for the work allowed, and the next would be too
        return outcome.point is not None and self.offer(self._inner.rounded(outcome.point), origin)


def retreated(inner: InnerSet, slater: SlaterPoint, point: Floats) -> Floats:
    """Move towards the Slater point only those columns that push an inequality out, each as far as its rows ask.

    One step for all columns would make the whole point pay for its worst row. This costs less, but a column that
    helps another row can spoil that one, so the result need not lie in the inner set.
    """
    problem = inner.problem
    for _ in range(_RETREATS):
        activity = problem.matrix.times(point)
        excess = np.where(is_equality(problem), 0.0, activity - np.clip(activity, problem.row_lower, problem.row_upper))
        if not excess.any():
            break
        direction = point - slater.point
        point = point - direction * _moves.retreat(problem.matrix.by_column, direction, _RETREAT_MARGIN * excess)
    return point

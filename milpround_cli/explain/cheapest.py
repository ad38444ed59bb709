"""The cheapest verified repair so far. Any point with whole integers is a repair of the limits that it misses."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.changes import verified_repair
from milpround_cli.explain.elastic import Limits
from milpround_cli.explain.oracle import improving_options
from milpround_cli.explain.pace import within
from milpround_cli.explain.results import ExplainOptions, Repair
from milpround_cli.transform.continuous import ContinuousLp

# One search for smaller amounts takes at most this long. Small models end sooner, with the optimum.
_SEARCH_SECONDS = 0.5
_SEARCH_SECONDS_PER_NONZERO = 3e-6
_SEARCH_SHARE_OF_LIMIT = 0.03
# An LP has no point to show before its end.
_FACTOR_FOR_AN_LP = 10
BETTER = 1e-9
_MORE_EVEN = 1 - 1e-6


class Cheapest:
    def __init__(
        self, limits: Limits, may_move: Mask, options: ExplainOptions, limit: float, on_better: Callable[[Repair], None]
    ) -> None:
        """`limit` is the run's time limit in seconds, or 0 without one."""
        self.limits, self.may_move = limits, may_move
        # Every point is verified and no claim is made about the others, so any solver may help.
        self.options = replace(options, certified=False, certificate=False)
        self.repair: Repair | None = None
        self.sizes = np.zeros(len(may_move))
        self.cost = math.inf
        self.offers = 0  # how many points have been repairs, better or not
        by_size = _SEARCH_SECONDS + _SEARCH_SECONDS_PER_NONZERO * limits.system.nonzeros
        self.trial_seconds = max(by_size, _SEARCH_SHARE_OF_LIMIT * limit)
        self._lp_seconds = max(_FACTOR_FOR_AN_LP * by_size, self.trial_seconds)
        self.search_seconds = self._lp_seconds if limits.system.is_linear_program else self.trial_seconds
        self._on_better = on_better

    def offer(self, point: Floats | None, deadline: Deadline) -> None:
        """Further columns are left out."""
        if point is None:
            return
        limits = self.limits
        point = limits.system.model.problem.rounded(point[: len(limits.system.columns)])
        sizes = limits.sizes(point)
        if not self.may_move[sizes > 0].all():
            return
        if not self._is_better(sizes):
            self.offers += 1
        elif repair := verified_repair(limits, point, self._cost, deadline.whole):
            self.repair, self.sizes, self.cost = repair, sizes, self._cost(sizes)
            self.offers += 1
            self._on_better(repair)

    def solve(self, model: Model, start: Floats | None, deadline: Deadline) -> SolveResult:
        """For a model whose columns begin with the system's."""
        from milpround_cli.solve.stages import solve

        result = solve(model, replace(improving_options(self.options), gap=1e-6), deadline, None, start)
        is_integer = self.limits.system.model.is_integer
        if (
            result.status != "feasible"
            or result.point is None
            or model.logic
            or is_integer.all()
            or not is_integer.any()
        ):
            return result
        # On a large model the search had no time for the LP, and its continuous values miss many limits for nothing.
        outcome = ContinuousLp(model.problem).solve(result.point, within(deadline.whole.share(0.3), self._lp_seconds))
        return result if outcome.point is None else replace(result, point=outcome.point)

    def _cost(self, sizes: Floats) -> float:
        return (
            float((self.limits.weights * sizes).max(initial=0.0)) if self.options.spread else self.limits.price(sizes)
        )

    def _is_better(self, sizes: Floats) -> bool:
        limits, cost = self.limits, self._cost(sizes)
        if not self.options.spread or self.repair is None:
            return cost < self.cost * (1 - BETTER)
        # Largest changes that differ by no more than the tolerance are equal, and then the sum decides, and then
        # how even the changes are.
        rate = (limits.weights / limits.scales)[sizes > 0].max(initial=0.0)
        noise = BETTER * self.cost + max(float(limits.system.tolerance), 1e-9) * rate
        if abs(cost - self.cost) > noise:
            return cost < self.cost
        new, old = limits.weights * sizes, limits.weights * self.sizes
        if abs(new.sum() - old.sum()) > noise:
            return bool(new.sum() < old.sum())
        return bool(new @ new < _MORE_EVEN * (old @ old))

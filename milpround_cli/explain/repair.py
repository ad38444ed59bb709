"""The fewest and least changes to sides and bounds that give a point.

Any point with whole integers is a repair, namely of the limits that it misses. So this is a search for points.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.changes import verified_repair
from milpround_cli.explain.elastic import Elastic, Limits
from milpround_cli.explain.locate import LARGE, locate
from milpround_cli.explain.oracle import solve_options
from milpround_cli.explain.pace import within
from milpround_cli.explain.relaxation import summed_row
from milpround_cli.explain.results import ExplainOptions, Repair
from milpround_cli.explain.shrink import Shrinking
from milpround_cli.explain.system import Refutation
from milpround_cli.lp.highs import Solver

_REWEIGHTINGS = 4
# One search for smaller amounts takes at most this long. Small models end sooner, with the optimum.
_POLISH_SECONDS = 0.5
_POLISH_SECONDS_PER_NONZERO = 3e-6
# Other repairs are tried for this many such searches, since the first is mostly the best.
_POLISHES = 3
_MOST_SWAPS = 12
_BETTER = 1e-9


class Repairing:
    """Holds the cheapest verified repair so far."""

    def __init__(
        self, limits: Limits, is_protected: Mask, options: ExplainOptions, on_better: Callable[[Repair], None]
    ) -> None:
        self.best: Repair | None = None
        self._limits, self._on_better = limits, on_better
        # Every point is verified and no claim is made about the others, so any solver may help.
        self._options = replace(options, certified=False, certificate=False)
        self._may_move = limits.is_finite & ~is_protected
        self._sizes = np.zeros(len(is_protected))
        self._price = math.inf
        self._deadline = Deadline()
        self._polish_seconds = _POLISH_SECONDS + _POLISH_SECONDS_PER_NONZERO * limits.system.nonzeros

    def run(self, conflict: Refutation, deadline: Deadline) -> None:
        self._deadline = deadline
        is_small = self._limits.system.nonzeros <= LARGE
        chosen = self._sparse_choice(self._limits, deadline.share(0.4), integers=False) if is_small else None
        if self.best is None:
            self._mend_each_conflict(conflict, chosen, deadline.share(0.7))
        if self.best is None:
            self._polish(self._may_move, deadline.share(0.7))
        if self.best is None:
            return
        self._polish(self._sizes > 0, within(deadline, self._polish_seconds))
        if is_small:
            self._try_others(conflict, within(deadline, _POLISHES * self._polish_seconds))

    def _offer(self, point: Floats | None) -> None:
        if point is not None:
            point = self._limits.system.model.problem.rounded(point[: len(self._limits.system.columns)])
            sizes = self._limits.sizes(point)
            price = self._limits.price(sizes)
            if price >= self._price - _BETTER:
                return
            if repair := verified_repair(self._limits, point, self._may_move, self._deadline):
                self.best, self._sizes, self._price = repair, sizes, price
                self._on_better(repair)

    def _mend_each_conflict(self, conflict: Refutation, chosen: Mask | None, deadline: Deadline) -> None:
        """Let go of the limits that mend the known conflicts, and look for another, until a point turns up."""
        whole = self._limits.system
        base = np.zeros_like(self._may_move) if chosen is None else chosen
        relaxed, free = self._limits.freed(base), base
        rows, columns = ~relaxed.everything(), np.zeros(len(whole.columns), dtype=bool)
        answer = locate(relaxed, self._options, deadline) if base.any() else conflict
        while isinstance(answer, Refutation):
            if deadline.whole.expired():
                return
            rows |= relaxed.constraints_in(answer.system)
            columns[whole.places_of(answer.system)] = True
            known = Limits(relaxed.select(rows, columns))
            choice = self._sparse_choice(known, within(deadline, self._polish_seconds), integers=True)
            if choice is None or not (choice & ~free).any():
                # No better idea came in time, so the whole of the last conflict gives way.
                choice = free.copy()
                choice[self._limits.places_of(Limits(answer.system))] = True
                if not (choice & self._may_move & ~free).any():
                    return
            free = base | (choice & self._may_move)
            changed = self._limits.freed(free)
            answer = locate(changed, self._options, deadline)
            if isinstance(answer, Refutation):
                shrinking = Shrinking(changed, answer, self._options, lambda _: None)
                shrinking.run(within(deadline, self._polish_seconds))
                answer = shrinking.conflict
        self._offer(answer)

    def _sparse_choice(self, part: Limits, deadline: Deadline, *, integers: bool) -> Mask | None:
        """Few limits of the whole model whose moving gives a part of it a point, or gives its relaxation one."""
        if deadline.expired():
            return None
        places = self._limits.places_of(part)
        elastic = Elastic(part, self._may_move[places])
        is_lp = part.system.is_linear_program or not integers
        solver = Solver(elastic.model(elastic.costs()).problem) if is_lp else None
        best, least, sizes = None, math.inf, None
        for _ in range(1 + _REWEIGHTINGS):
            if solver is None:
                point = self._solve(elastic, elastic.costs(sizes), None, deadline.share(0.6))
            else:
                solver.set_cost(elastic.costs(sizes))
                outcome = solver.solve(deadline)
                point = outcome.point if outcome.status == "optimal" else None
            if point is None:
                break
            if part is self._limits and part.system.is_linear_program:
                self._offer(point)
            sizes = part.sizes(point[: elastic.column_count])
            if part.price(sizes) >= least - _BETTER:
                break
            best, least = np.zeros_like(self._may_move), part.price(sizes)
            best[places] = (sizes > 0) & self._may_move[places]
            if np.count_nonzero(sizes) <= 1:
                break
        return best

    def _try_others(self, conflict: Refutation, deadline: Deadline) -> None:
        """Do without a change, mend the conflict by another of its limits, or let every limit move again."""
        for limit in np.flatnonzero(self._sizes)[np.argsort(self._sizes[self._sizes > 0])]:
            if deadline.expired():
                return
            if self._sizes[limit] and np.count_nonzero(self._sizes) > 1:
                self._polish((self._sizes > 0) & (np.arange(len(self._sizes)) != limit), deadline.share(0.5))
        part = Limits(conflict.system)
        places = self._limits.places_of(part)
        leverage = _leverage(part, conflict) * self._may_move[places]
        for limit in places[np.argsort(-leverage, kind="stable")[: min(_MOST_SWAPS, np.count_nonzero(leverage))]]:
            alone = np.arange(len(self._sizes)) == limit
            others = self._sizes > 0
            others[places] = False
            for choice in (alone, alone | others) if others.any() else (alone,):
                if not np.array_equal(choice, self._sizes > 0):
                    self._polish(choice, deadline.share(0.5))
        if np.count_nonzero(self._sizes) > 1:
            self._polish(self._may_move, deadline, self._sizes)

    def _polish(self, may_move: Mask, deadline: Deadline, sizes: Floats | None = None) -> None:
        """The least amounts for these limits."""
        if deadline.expired():
            return
        system, elastic = self._limits.system, Elastic(self._limits, may_move)
        costs = elastic.costs(sizes)
        is_current = self.best is not None and may_move[self._sizes > 0].all()
        if system.nonzeros <= LARGE and (system.is_linear_program or not is_current):
            outcome = Solver(elastic.model(costs).problem).solve(deadline)
            if outcome.status == "infeasible":
                return
            if outcome.status == "optimal" and outcome.point is not None:
                if system.is_linear_program:
                    return self._offer(outcome.point)
                floor = self._limits.price(self._limits.sizes(outcome.point[: elastic.column_count]))
                if len(elastic.moving) == 1 and max(floor, self._limits.charges[elastic.moving[0]]) >= self._price:
                    return
        start = self.best.point if self.best is not None and is_current else None
        self._offer(self._solve(elastic, costs, start, deadline))

    def _solve(self, elastic: Elastic, costs: Floats, start: Floats | None, deadline: Deadline) -> Floats | None:
        from milpround_cli.solve.stages import solve

        options = replace(solve_options(self._options), first=False, gap=1e-6)
        start = None if start is None else elastic.extended(start)
        return solve(elastic.model(costs), options, deadline, None, start).point


def _leverage(part: Limits, conflict: Refutation) -> Floats:
    """How much a change of each limit, against its scale, does for the conflict; a guess unless that is one sum."""
    if conflict.multipliers is None:
        lengths = conflict.system.row_lengths.astype(np.float64)
        return part.is_finite * part.of(2 + lengths, np.ones(len(conflict.system.columns))) / part.charges
    weights = part.of(conflict.multipliers, -summed_row(conflict.system, conflict.multipliers))
    return np.maximum(part.signs * weights, 0.0) * part.scales / part.charges

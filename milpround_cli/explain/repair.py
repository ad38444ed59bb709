"""The search for few and small changes to sides and bounds that give a point."""

import math

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.explain.cheapest import BETTER, Cheapest
from milpround_cli.explain.elastic import Elastic, Limits
from milpround_cli.explain.locate import LARGE, locate
from milpround_cli.explain.pace import within
from milpround_cli.explain.secants import close_in
from milpround_cli.explain.shrink import Shrinking
from milpround_cli.explain.system import Refutation
from milpround_cli.lp.highs import Solver

_REWEIGHTINGS = 4
# Other repairs are tried for this many searches, since the first is mostly the best.
_POLISHES = 3
_MOST_SWAPS, _MOST_FAMILIES = 12, 6
# In a large model, this many conflicts are mended one by one before an LP of the whole is worth its time.
_FEW_MISTAKES = 4


class FewChanges:
    def __init__(self, best: Cheapest) -> None:
        self._best, self._limits, self._may_move = best, best.limits, best.may_move
        self._suspects = np.zeros_like(best.may_move)  # the limits that have mended the conflicts so far

    def run(self, conflict: Refutation | None, deadline: Deadline) -> None:
        best, offers = self._best, self._best.offers
        is_small = self._limits.system.nonzeros <= LARGE
        if conflict is not None and is_small:
            chosen = self._sparse_choice(self._limits, self._may_move, deadline.share(0.4), integers=False)
            if best.offers == offers:
                self._mend_each_conflict(conflict, chosen, deadline.share(0.7))
        elif conflict is not None:
            self._mend_a_large_model(conflict, deadline)
        if best.offers == offers:
            self._polish(self._may_move, deadline.share(0.7))
        if best.repair is None or not best.repair.changes:
            return
        self._polish(best.sizes > 0, within(deadline, best.search_seconds))
        if is_small and not close_in(best, within(deadline, best.trial_seconds)) and conflict is not None:
            self._try_others(conflict, within(deadline, _POLISHES * best.trial_seconds))

    def _mend_a_large_model(self, conflict: Refutation, deadline: Deadline) -> None:
        """One conflict at a time. Where those are many, one LP chooses among the limits that are like theirs."""
        best, limits, offers = self._best, self._limits, self._best.offers
        self._mend_each_conflict(conflict, None, deadline.share(0.4), _FEW_MISTAKES)
        if best.offers == offers:
            is_alike = limits.like(self._suspects, self._may_move)
            chosen = self._sparse_choice(limits, is_alike, deadline.share(0.4), integers=False)
            if best.offers == offers:
                self._mend_each_conflict(conflict, chosen, deadline.share(0.7))

    def _mend_each_conflict(
        self, conflict: Refutation, chosen: Mask | None, deadline: Deadline, most: float = math.inf
    ) -> None:
        """Let go of the limits that mend the known conflicts, and look for another, until a point turns up."""
        whole, options, seconds = self._limits.system, self._best.options, self._best.search_seconds
        base = np.zeros_like(self._may_move) if chosen is None else chosen
        relaxed, free = self._limits.freed(base), base
        rows, columns = ~relaxed.everything(), np.zeros(len(whole.columns), dtype=bool)
        answer = locate(relaxed, options, deadline) if base.any() else conflict
        while isinstance(answer, Refutation):
            if deadline.expired() or (most := most - 1) < 0:
                return
            rows |= relaxed.constraints_in(answer.system)
            columns[whole.places_of(answer.system)] = True
            known = self._limits.of_part(relaxed.select(rows, columns))
            choice = self._sparse_choice(known, self._may_move, within(deadline, seconds), integers=True)
            if choice is None or not (choice & ~free).any():
                # No better idea came in time, so the whole of the last conflict gives way.
                choice = free.copy()
                choice[self._limits.places_of(answer.system)] = True
                if not (choice & self._may_move & ~free).any():
                    return
            self._suspects = free = base | (choice & self._may_move)
            changed = self._limits.freed(free)
            answer = locate(changed, options, deadline)
            if isinstance(answer, Refutation):
                shrinking = Shrinking(changed, answer, options, lambda _: None)
                shrinking.run(within(deadline, seconds))
                answer = shrinking.conflict
        self._best.offer(answer, deadline)
        # The point may miss those limits by far, and so lose to an earlier repair that their least amounts would beat.
        if answer is not None and not free[self._best.sizes > 0].all():
            self._polish(free, within(deadline, seconds))

    def _sparse_choice(self, part: Limits, may_move: Mask, deadline: Deadline, *, integers: bool) -> Mask | None:
        """Few limits of the whole model whose moving gives a part of it a point, or gives its relaxation one."""
        if deadline.expired():
            return None
        places = self._limits.places_of(part.system)
        elastic = Elastic(part, may_move[places])
        is_lp = part.system.is_linear_program or not integers
        solver = Solver(elastic.model(elastic.costs()).problem) if is_lp else None
        best, least, sizes = None, math.inf, None
        for _ in range(1 + _REWEIGHTINGS):
            if solver is None:
                point = self._best.solve(elastic.model(elastic.costs(sizes)), None, deadline.share(0.6)).point
            else:
                solver.set_cost(elastic.costs(sizes))
                outcome = solver.solve(deadline)
                point = outcome.point if outcome.status == "optimal" else None
            if point is None:
                break
            if part is self._limits and part.system.is_linear_program:
                self._best.offer(point, deadline)
            sizes = part.sizes(point[: elastic.column_count])
            if part.price(sizes) >= least * (1 - BETTER):
                break
            best, least = np.zeros_like(self._may_move), part.price(sizes)
            best[places] = (sizes > 0) & may_move[places]
            if np.count_nonzero(sizes) <= 1:
                break
        return best

    def _try_others(self, conflict: Refutation, deadline: Deadline) -> None:
        """Do without a change, mend the conflict by another of its limits, or let every limit move again."""
        best = self._best
        for limit in np.flatnonzero(best.sizes)[np.argsort(best.sizes[best.sizes > 0])]:
            if deadline.expired():
                return
            if best.sizes[limit] and np.count_nonzero(best.sizes) > 1:
                self._polish((best.sizes > 0) & (np.arange(len(best.sizes)) != limit), deadline.share(0.5))
        places = self._limits.places_of(conflict.system)
        leverage = _leverage(self._limits.of_part(conflict.system), conflict) * self._may_move[places]
        for limit in places[np.argsort(-leverage, kind="stable")[: min(_MOST_SWAPS, np.count_nonzero(leverage))]]:
            alone = np.arange(len(best.sizes)) == limit
            others = best.sizes > 0
            others[places] = False
            for choice in (alone, alone | others) if others.any() else (alone,):
                if not np.array_equal(choice, best.sizes > 0):
                    self._polish(choice, deadline.share(0.5))
        if np.count_nonzero(best.sizes) > 1:
            self._try_families(places[leverage > 0], deadline.share(0.7))
            self._polish(self._may_move, deadline, best.sizes)

    def _try_families(self, examples: Indices, deadline: Deadline) -> None:
        """A mistake that repeats is best mended by the same kind of limit each time."""
        limits = self._limits
        for example in list({limits.family(limit): limit for limit in examples.tolist()}.values())[:_MOST_FAMILIES]:
            if deadline.expired():
                return
            is_alike = limits.like(np.arange(len(self._may_move)) == example, self._may_move)
            if (chosen := self._sparse_choice(limits, is_alike, deadline.share(0.5), integers=False)) is not None:
                offers = self._best.offers
                self._polish(chosen, deadline.share(0.5))
                if self._best.offers == offers:
                    self._polish(is_alike, deadline.share(0.5))

    def _polish(self, may_move: Mask, deadline: Deadline, sizes: Floats | None = None) -> None:
        """The least amounts for these limits."""
        if deadline.expired():
            return
        best, limits = self._best, self._limits
        system, elastic = limits.system, Elastic(limits, may_move)
        model = elastic.model(elastic.costs(sizes))
        current = best.repair.point if best.repair is not None and may_move[best.sizes > 0].all() else None
        if system.nonzeros <= LARGE and (system.is_linear_program or current is None):
            outcome = Solver(model.problem).solve(deadline)
            if outcome.status == "infeasible":
                return
            if outcome.status == "optimal" and outcome.point is not None:
                if system.is_linear_program:
                    return best.offer(outcome.point, deadline)
                floor = limits.price(limits.sizes(outcome.point[: elastic.column_count]))
                charge = (limits.weights * limits.charges)[elastic.moving].sum()
                if len(elastic.moving) == 1 and max(floor, charge) >= best.cost:
                    return
        best.offer(best.solve(model, None if current is None else elastic.extended(current), deadline).point, deadline)


def _leverage(part: Limits, conflict: Refutation) -> Floats:
    """How much a change of each limit, against its cost, does for the conflict; a guess unless that is one sum."""
    if conflict.multipliers is None:
        lengths = conflict.system.row_lengths.astype(np.float64)
        gains = part.is_finite * part.of(2 + lengths, np.ones(len(conflict.system.columns)))
    else:
        gains = part.pulls(conflict.multipliers) * part.scales
    return gains / (part.charges * part.weights)

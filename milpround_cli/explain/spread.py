"""The search for many small changes: the largest weighted one is made least, and then their sum."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.cheapest import Cheapest
from milpround_cli.explain.elastic import Elastic, short_decimal
from milpround_cli.explain.locate import locate
from milpround_cli.explain.pace import within
from milpround_cli.explain.system import Refutation
from milpround_cli.formats.models.extension import Column, Row, extended

# Each phase may take as long as this many searches.
_SEARCHES = 2
_MOST_CAPS, _MOST_UNDECIDED = 30, 3
_MOST_TO_EVEN_OUT = 5000
_PIECES = 8
_JUST_UNDER = 1 - 1e-4


class SmallChanges:
    def __init__(self, best: Cheapest) -> None:
        self._best, self._elastic = best, Elastic(best.limits, best.may_move)

    def run(self, deadline: Deadline) -> None:
        best, seconds = self._best, self._best.search_seconds
        if best.repair is None:
            self._least_sum(math.inf, deadline.share(0.7))
        if best.repair is None or not best.repair.changes:
            return
        # Each solve is in units of the last one's cost, so a poor start leaves the first imprecise.
        before, floor = math.inf, 0.0
        while best.cost < before / 100 and best.cost > 0:
            before = best.cost
            floor = self._least_largest(within(deadline.share(0.4), seconds))
        self._lower_caps(floor, deadline.share(0.6))
        self._least_sum(best.cost, within(deadline.share(0.7), _SEARCHES * seconds))
        self._even_out(within(deadline, seconds))

    def _start(self) -> Floats | None:
        point = None if self._best.repair is None else self._best.repair.point
        return None if point is None else self._elastic.extended(point)

    def _least_largest(self, deadline: Deadline) -> float:
        """Gives a cost under which no repair is expected."""
        best, elastic, unit, start = self._best, self._elastic, self._best.cost, self._start()
        if deadline.expired() or start is None:
            return 0.0
        largest = len(start)
        rows = [
            Row(f"m{move}", ((move, Fraction(1)), (largest, -short_decimal(unit / rate))), -math.inf, 0.0)
            for move, rate in enumerate(elastic.rates.tolist(), elastic.column_count)
        ]
        model = extended(elastic.model(np.zeros(largest)), [Column("largest", 0.0, 2.0, False)], rows)
        model = replace(model, cost=np.append(np.zeros(largest), 1.0))
        result = best.solve(model, np.append(start, 1 + 1e-9), deadline)
        best.offer(result.point, deadline)
        return best.cost if result.status == "optimal" else unit * max(result.best_bound or 0.0, 0.0)

    def _lower_caps(self, floor: float, deadline: Deadline) -> None:
        """Ask for any point with every limit moved by a cap. That model has the structure of the modeller's own."""
        best, limits, undecided = self._best, self._best.limits, 0
        for count in range(_MOST_CAPS):
            if floor >= _JUST_UNDER * best.cost or undecided >= _MOST_UNDECIDED or deadline.expired():
                return
            # With whole numbers, a cap just under the best often shows at once that there is no better.
            cap = _JUST_UNDER * best.cost if count % 2 else (floor + best.cost) / 2
            values = limits.values + best.may_move * limits.signs * cap * limits.scales / limits.weights
            capped = limits.system.with_limits(**limits.split(values))
            answer = locate(capped, best.options, within(deadline.share(0.5), best.search_seconds))
            undecided += answer is None
            if answer is None or isinstance(answer, Refutation):
                floor = cap
            else:
                best.offer(answer, deadline)

    def _least_sum(self, cap: float, deadline: Deadline) -> None:
        if deadline.expired():
            return
        elastic = self._elastic
        model = elastic.model(elastic.as_costs(elastic.rates))
        upper = np.append(model.upper[: elastic.column_count], cap * (1 + 1e-12) / elastic.rates)
        self._best.offer(self._best.solve(replace(model, upper=upper), self._start(), deadline).point, deadline)

    def _even_out(self, deadline: Deadline) -> None:
        """One large mistake sets the largest change. At the same sum, the others are still spread among their like."""
        best, limits = self._best, self._best.limits
        weighted = limits.weights * best.sizes
        if deadline.expired() or best.repair is None or best.repair.point is None or not weighted.any():
            return
        is_alike = limits.like(weighted > 0, best.may_move)
        if is_alike.sum() > _MOST_TO_EVEN_OUT:
            return
        elastic, unit = Elastic(limits, is_alike), best.cost
        count, rates = elastic.column_count + len(elastic.moving), elastic.rates / unit
        # Each move is a sum of pieces that cost more and more, which comes near its square.
        ends = np.append(0.0, 2.0 ** np.arange(1 - _PIECES, 1))
        widths = np.diff(ends * (1 + 1e-12)).tolist() * len(rates)
        pieces = [Column(f"p{piece}", 0.0, width, False) for piece, width in enumerate(widths)]
        terms = [(move, short_decimal(rate)) for move, rate in enumerate(rates.tolist(), elastic.column_count)]
        rows = [Row("sum", tuple(terms), -math.inf, float(weighted.sum() / unit * (1 + 1e-11)))]
        for number, term in enumerate(terms):
            own = ((count + _PIECES * number + piece, Fraction(-1)) for piece in range(_PIECES))
            rows.append(Row(f"m{number}", (term, *own), -math.inf, 0.0))
        model = extended(elastic.model(np.zeros(count)), pieces, rows)
        model = replace(model, cost=np.append(np.zeros(count), np.tile(ends[1:] / ends[1], len(rates))))
        start = elastic.extended(best.repair.point)
        filled = np.clip((rates * start[elastic.column_count :])[:, None] - ends[:-1], 0, np.diff(ends))
        best.offer(best.solve(model, np.append(start, filled), deadline).point, deadline)

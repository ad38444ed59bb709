"""The cheapest of all repairs of a small model, by MIPs whose costs lie under the true ones.

A change's cost is concave in its size, and so above its secants. Each MIP picks one secant for each change. Its point's
sizes then become ends of new secants, until that point costs what the MIP took it for.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.explain.cheapest import Cheapest
from milpround_cli.explain.elastic import Elastic, Limits, short_decimal
from milpround_cli.formats.models.extension import Column, Row, extended

_MOST_LIMITS = 80
_MOST_ROUNDS = 25
# Beyond this size a secant's big M would be too large for floats, so larger changes are left to the other searches.
_LARGEST_SIZE = 1e3
_CLOSE = 1e-5


def close_in(best: Cheapest, deadline: Deadline) -> bool:
    """Whether the search has ended, with no cheaper repair left."""
    limits = best.limits
    # What is left of the best cost for a size, once its charge is paid.
    room = best.cost / limits.weights - limits.charges
    elastic = Elastic(limits, best.may_move & (room > 0))
    if len(elastic.moving) > _MOST_LIMITS:
        return False
    largest = np.maximum(np.expm1(room.clip(0, math.log1p(_LARGEST_SIZE))), best.sizes)[elastic.moving]
    ends = [{0.0, min(size, 1.0), size} for size in (1.001 * largest).tolist()]
    sizes = best.sizes
    for _ in range(_MOST_ROUNDS):
        for own, size in zip(ends, sizes[elastic.moving].tolist(), strict=True):
            if min(abs(size - end) for end in own) > _CLOSE * size:
                own.add(size)
        model, unit = _with_secants(limits, elastic, ends), limits.weights[elastic.moving].min()
        result = best.solve(replace(model, cost=model.cost / unit), None, deadline)
        best.offer(result.point, deadline)
        if result.status != "optimal" or result.point is None or result.objective is None:
            return False
        if unit * result.objective >= best.cost - _CLOSE * unit:
            return bool(np.all(room[elastic.moving] <= math.log1p(_LARGEST_SIZE)))
        last, sizes = sizes, limits.sizes(result.point[: elastic.column_count])
        if np.array_equal(last, sizes):
            break
    return False


def _with_secants(limits: Limits, elastic: Elastic, ends: list[set[float]]) -> Model:
    """Each secant has a binary that pays for where its line starts, and an amount that pays for its slope."""
    base = elastic.model(np.zeros(elastic.column_count + len(elastic.moving)))
    columns: list[Column] = []
    rows, costs = [], base.cost.tolist()
    for number, limit in enumerate(elastic.moving.tolist()):
        scale, weight, amounts = limits.scales[limit], limits.weights[limit], []
        for left, right in pairwise(sorted(ends[number])):
            slope, binary = (math.log1p(right) - math.log1p(left)) / (right - left), len(costs)
            costs += [weight * (limits.charges[limit] + math.log1p(left) - slope * left), weight * slope / scale]
            columns += [Column(f"z{binary}", 0.0, 1.0, True), Column(f"a{binary}", 0.0, math.inf, False)]
            terms = ((binary, -short_decimal(right * scale)), (binary + 1, Fraction(1)))
            rows.append(Row(f"z{binary}", terms, -math.inf, 0.0))
            amounts.append((binary + 1, Fraction(-1)))
        rows.append(Row(f"s{number}", ((elastic.column_count + number, Fraction(1)), *amounts), -math.inf, 0.0))
    return replace(extended(base, columns, rows), cost=np.array(costs))

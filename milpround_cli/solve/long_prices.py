"""A bound from prices on the rows, under which each long function is free to take its cheapest point.

With the best prices it is the bound of the functions' convex hulls, however coarse their outlines are. It also shows
which pieces are too dear for any point as good as the best so far, and with several functions those are most.
"""

from collections.abc import Sequence
from math import inf, isfinite

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.proof.lagrangian import EPSILON, lagrangian, sum_down
from milpround_cli.transform.outlines.curve import Box, CurveOutline


def priced(
    problem: Problem, multipliers: Floats, curves: Sequence[CurveOutline], box: Box, cutoff: float
) -> tuple[float, list[CurveOutline]]:
    """A bound for the points in the box, and the outlines without the pieces that cost more than `cutoff`.

    `problem` has the tolerance in its sides. Any multipliers will do.
    """
    prices = lagrangian(problem, multipliers)
    if not (np.isfinite(prices.errors).all() and isfinite(prices.offset)):
        return -inf, list(curves)
    minima, is_unpaid = prices.column_minima(box.lower, box.upper), np.ones(problem.column_count)
    costs = []
    for outline in curves:
        # A column of two functions is paid for in the first.
        columns, shares = [outline.curve.operand, outline.curve.result], np.zeros(2)
        for axis, column in enumerate(columns):
            shares[axis], is_unpaid[column], minima[column] = is_unpaid[column], 0.0, 0.0
        costs.append(outline.costs(box, shares * prices.reduced_costs[columns], shares * prices.errors[columns]))
    least = [float(cost.min()) for cost in costs]
    bound = sum_down(np.concatenate([minima, least, [prices.offset]]))
    if not isfinite(bound):
        return -inf, list(curves)
    rooms = (cutoff - bound + own + 4 * EPSILON * (abs(cutoff) + abs(bound) + abs(own)) for own in least)
    return bound, [outline.priced(cost, room) for outline, cost, room in zip(curves, costs, rooms, strict=True)]

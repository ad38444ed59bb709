"""The a priori relaxation term: what it costs to move the model's unknown optimum into the inner set.

The box of the inner set reaches ξ − ½ beyond each integer bound. So any integer column can be shifted that far, and in
a row that the shift helps, it makes up for the column's share of ρ/2. A step toward the Slater point does the rest.
docs/bounds.md has the proof.
"""

import math
from collections.abc import Iterator

import numpy as np

from milpround_cli.bounds.parameters import Region
from milpround_cli.core.sparse import Floats


def relaxation_by_shift(region: Region) -> float:
    """The optimum of the inner set costs at most this much more than that of the model."""
    if region.inner.xi < 0.5:
        return math.inf
    least = least_cost(region)
    return max(0.0, min(cost_of_shift(region, signs, least) for signs in _directions(region)))


def cost_of_shift(region: Region, signs: Floats, least: float) -> float:
    """(1 − t)·c·Δ + t·(c·z̄ − `least`), where Δ is ξ − ½ times `signs` on the integer columns."""
    shift = _reach(region) * signs
    share = _share_to_slater_point(region, shift)
    spread = float(region.cost @ region.slater.point) - least
    return (1 - share) * float(region.cost @ shift) + (share * spread if share else 0.0)


def least_cost(region: Region) -> float:
    """At most c·z at the model's optimum: the least over the model's box and the sum of its one-sided rows."""
    problem, cost = region.inner.reduction.problem, region.cost
    lower, upper = region.lower + _reach(region), region.upper - _reach(region)
    weights = (np.isfinite(problem.row_upper) * 1.0 - np.isfinite(problem.row_lower)) / region.inner.row_norms
    row = problem.matrix.transposed_times(weights)
    side = float(weights[weights != 0] @ np.where(weights > 0, problem.row_upper, problem.row_lower)[weights != 0])

    def lagrangian(price: float) -> float:
        reduced = cost + price * row
        return float(reduced[reduced != 0] @ np.where(reduced > 0, lower, upper)[reduced != 0]) - price * side

    if region.radius == math.inf:
        return lagrangian(0.0)
    # A continuous knapsack: as the row's price rises, the columns leave their cheap ends one by one until it holds.
    excess = float(row @ np.where(np.where(cost == 0, row, cost) > 0, lower, upper)) - side
    columns = np.flatnonzero(cost * row < 0)
    prices = -cost[columns] / row[columns]
    order = np.argsort(prices)
    relief = np.cumsum((np.abs(row) * (upper - lower))[columns[order]])
    if excess <= 0 or len(columns) == 0:
        return lagrangian(0.0)
    return lagrangian(float(prices[order[min(int(np.searchsorted(relief, excess)), len(order) - 1)]]))


def _reach(region: Region) -> Floats:
    """How far the box of the inner set goes beyond that of the model."""
    return np.where(region.inner.problem.is_integer, region.inner.xi - 0.5, 0.0)


def _share_to_slater_point(region: Region, shift: Floats) -> float:
    """Any feasible point, once shifted, is in the inner set after this share of the way to the Slater point."""
    problem, reduction = region.inner.problem, region.inner.reduction
    change, activities = problem.matrix.times(shift), problem.matrix.times(region.slater.point)
    least, most = reduction.activity_range
    share = 0.0
    for sign, sides, farthest in (
        (1, problem.row_upper, np.minimum(reduction.problem.row_upper, most)),
        (-1, problem.row_lower, np.maximum(reduction.problem.row_lower, least)),
    ):
        rows = np.flatnonzero(np.isfinite(sides))
        overshoot = sign * (farthest[rows] - sides[rows] + change[rows])
        slack = np.maximum(sign * (sides - activities)[rows], 0.0)
        is_over = overshoot > 0
        share = max(share, float((overshoot[is_over] / (overshoot + slack)[is_over]).max(initial=0.0)))
    return share


def _directions(region: Region) -> Iterator[Floats]:
    """No shift; a shift of the columns that help all their rows; and one of all columns, the way that helps most."""
    problem = region.inner.problem
    matrix, values = problem.matrix, problem.matrix.by_column.values
    yield np.zeros(problem.column_count)

    has_upper = np.isfinite(problem.row_upper) / region.inner.row_norms
    has_lower = np.isfinite(problem.row_lower) / region.inner.row_norms
    positive, negative = matrix.with_values(np.maximum(values, 0.0)), matrix.with_values(np.maximum(-values, 0.0))
    up_locks = positive.transposed_times(has_upper) + negative.transposed_times(has_lower)
    down_locks = positive.transposed_times(has_lower) + negative.transposed_times(has_upper)
    helpful = np.sign(down_locks - up_locks)
    # A column that is in no row may as well become cheaper.
    helpful = np.where(up_locks + down_locks == 0, -np.sign(region.cost), helpful)
    yield helpful * (np.minimum(up_locks, down_locks) == 0)
    yield helpful

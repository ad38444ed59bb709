"""A direction in which the objective improves for ever. It is found in floats and checked in fractions.

With rational data a multiple of it is whole, so it makes any model unbounded that has a point.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model, exact
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import solve_lp

_DENOMINATORS = (10**3, 10**6, 10**9)


def has_improving_ray(model: Model, deadline: Deadline, iterations: int) -> bool:
    problem = model.problem

    def cone(sides: Floats, open_end: float) -> Floats:
        return np.where(np.isfinite(sides), 0.0, open_end)

    directions = replace(
        problem,
        row_lower=cone(problem.row_lower, -np.inf),
        row_upper=cone(problem.row_upper, np.inf),
        lower=cone(problem.lower, -1.0),
        upper=cone(problem.upper, 1.0),
    )
    ray = solve_lp(directions, deadline, {"simplex_iteration_limit": iterations}).point
    return ray is not None and any(_is_improving_ray(model, ray, one, deadline.whole) for one in _DENOMINATORS)


def _is_improving_ray(model: Model, rough: Floats, denominator: int, deadline: Deadline) -> bool:
    starts, rows, values = model.matrix.by_column
    ray: dict[int, Fraction] = {}
    changes: dict[int, Fraction] = {}
    gain = Fraction(0)
    for column in np.flatnonzero(rough).tolist():
        if deadline.expired():
            return False
        ray[column] = step = Fraction(rough[column]).limit_denominator(denominator)
        gain += step * exact(model.cost, model.decimals.cost, column)
        for entry in range(starts[column], starts[column + 1]):
            changes[rows[entry]] = changes.get(rows[entry], 0) + step * exact(values, model.decimals.entries, entry)

    def is_open(moves: dict[int, Fraction], lower: Floats, upper: Floats) -> bool:
        return all(math.isinf((upper if move > 0 else lower)[index]) for index, move in moves.items() if move)

    return (
        (gain > 0 if model.maximize else gain < 0)
        and is_open(ray, model.lower, model.upper)
        and is_open(changes, model.row_lower, model.row_upper)
    )

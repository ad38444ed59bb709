"""Whether a point's continuous columns lean on the tolerance, and so may make it look better than it is."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats

# A smaller miss is the noise of an LP, unless it could move the objective by more than `_SLIGHT` of its value.
_NOISE, _SLIGHT = 1e-8, 1e-7
# Above this, an LP for each point with a smaller miss would cost too much.
_MOST_NONZEROS_FOR_NOISE = 20_000
# What floats lose of a row's sum, as a share of its continuous terms.
_ROUNDING = 1e-13


def leans(problem: Problem, point: Floats) -> bool:
    matrix, is_continuous, point = problem.matrix, ~problem.is_integer, np.asarray(point)
    # The integers come off the sides first, or a big M would swallow the miss.
    continuous = point * is_continuous
    shift, rest = matrix.times(point - continuous), matrix.times(continuous)
    by_row = np.maximum(problem.row_lower - shift - rest, rest - (problem.row_upper - shift))
    by_bound = np.maximum(problem.lower - point, point - problem.upper)[is_continuous].max(initial=0.0)
    noise = _NOISE if matrix.nonzeros > _MOST_NONZEROS_FOR_NOISE else 0.0
    if max(by_row.max(initial=0.0), by_bound) <= noise:
        return False
    magnitudes = matrix.magnitudes()
    by_row -= _ROUNDING * magnitudes.times(np.abs(continuous))
    # A row of integers alone may use the tolerance: nothing else would give its columns these values.
    miss = max(by_row[magnitudes.times(is_continuous.astype(float)) > 0].max(initial=0.0), by_bound)
    if not noise < miss <= _NOISE:
        return bool(miss > _NOISE)
    entries = magnitudes.by_column.values[np.repeat(is_continuous, matrix.by_column.lengths())]
    price = np.abs(problem.cost[is_continuous]).max() * entries.max(initial=1.0) / entries.min(initial=1.0)
    return bool(miss * price > _SLIGHT * abs(problem.objective(point)))

"""The saddle point of the regularized Lagrangian by a central method, as a reference for the agents."""

import math
from dataclasses import dataclass

import numpy as np

from milpround_cli.bounds.parameters import PaperParameters
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats

_TOLERANCE = 1e-11
_MOST_STEPS = 200_000


@dataclass(frozen=True, eq=False)
class SaddlePoint:
    point: Floats
    multipliers: Floats  # of `PaperParameters.problem`, signed as in `lp.Outcome`
    converged: bool


def saddle_point(parameters: PaperParameters, deadline: Deadline, *, exact_rows: bool = False) -> SaddlePoint:
    """Accelerated ascent on the dual function, restarted when it turns back (O'Donoghue and Candès, 2015).

    With `exact_rows`, the rows that cannot be tightened are hard constraints, as in the totals of `bounds`.
    """
    problem, alpha = parameters.problem, parameters.alpha
    step = alpha / (parameters.matrix_norm**2 or 1.0)
    delta = np.where(exact_rows & parameters.region.exact_rows, 0.0, parameters.delta)

    def response(multipliers: Floats) -> Floats:
        gradient = problem.cost + problem.matrix.transposed_times(multipliers)
        return np.clip(-gradient / alpha, problem.lower, problem.upper)

    current = ahead = np.zeros(problem.row_count)
    momentum = 1.0
    for _ in range(_MOST_STEPS):
        shifted = ahead / step + problem.matrix.times(response(ahead))
        excess = shifted - np.clip(shifted, problem.row_lower, problem.row_upper)
        following = step * excess / (1 + step * delta)
        change = following - ahead
        if np.abs(change).max(initial=0.0) <= _TOLERANCE * step + 4e-15 * np.abs(following).max(initial=0.0):
            return SaddlePoint(response(following), following, True)
        if deadline.expired():
            break
        if change @ (following - current) < 0:
            momentum = 1.0
        before, momentum = momentum, (1 + math.sqrt(1 + 4 * momentum**2)) / 2
        current, ahead = following, following + (before - 1) / momentum * (following - current)
    return SaddlePoint(response(current), current, False)

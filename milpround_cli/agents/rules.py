"""The rules for held copies. Each is a choice of `Steps` for one pair of kernels."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from milpround_cli.agents import _passes
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.model import Problem
from milpround_cli.sparse import Floats

_WEIGHT_RANGE = 1e8
_CENTRE_PULL = 0.25


@dataclass(frozen=True)
class Steps:
    """In the scaled problem:

    z = clip(primal_keep·centre − primal·(c + Aᵀλ)),  then centre = z + lag·(centre − z)
    λ = project(dual_keep·λ + dual·(A·z_held − side)),  onto its signs and ‖λ_block‖₁ ≤ radius
    """

    primal: float
    dual: float
    primal_keep: float = 1.0
    dual_keep: float = 1.0
    lag: float = 0.0
    radius: float = math.inf


class Rule(Protocol):
    @property
    def columns(self) -> Columns: ...

    @property
    def rows(self) -> Rows: ...

    def steps(self) -> Steps: ...

    def review(self, primal_distance: float, dual_distance: float) -> None:
        """Learn from how far (`sides.scaled_length`) each side has moved since the last review."""


class PrimalWeight:
    """w: the primal step is 1/w and the dual step w. It should be the ratio of the distances that remain."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        sides = np.clip(0.0, rows.lower, rows.upper)
        if not sides.any():
            sides = np.minimum(np.abs(rows.lower), np.abs(rows.upper))
            sides[~np.isfinite(sides)] = 0
        cost_norm = math.sqrt(np.sum(columns.cost**2 * columns.scale))
        side_norm = math.sqrt(np.sum(sides**2 * rows.scale))
        self.value = self._first = (cost_norm or 1.0) / (side_norm or 1.0)

    def follow(self, primal_distance: float, dual_distance: float, share: float) -> None:
        """Move `share` of the way, on a logarithmic scale, to the ratio of the distances travelled."""
        if 0 < primal_distance < math.inf and 0 < dual_distance < math.inf:
            wanted = self.value ** (1 - share) * (dual_distance / primal_distance) ** share
            self.value = min(max(wanted, self._first / _WEIGHT_RANGE), self._first * _WEIGHT_RANGE)


class MovingCentre:
    """The fast rule under delay: the paper's regularisation, but towards a centre that follows the iterate."""

    def __init__(self, columns: Columns, rows: Rows, schedule: Schedule) -> None:
        self.columns, self.rows = columns, rows
        self._weight = PrimalWeight(columns, rows)
        self._period = schedule.dual_period
        self._staleness = 1 + (schedule.staleness - 1) / schedule.dual_period  # in dual steps

    def steps(self) -> Steps:
        weight, pull = self._weight.value, _CENTRE_PULL / (self._staleness * self._period)
        return Steps(primal=1 / weight, dual=weight / self._staleness, lag=1 - pull)

    def review(self, primal_distance: float, dual_distance: float) -> None:
        self._weight.follow(primal_distance, dual_distance, 0.5)


def kkt_error(problem: Problem, point: Floats, multipliers: Floats) -> float:
    """The largest of the relative violation, the relative dual violation and the relative duality gap."""
    activity, prices = problem.matrix.times(point), problem.matrix.transposed_times(multipliers)
    cost, lower, upper, row_lower, row_upper = map(
        np.ascontiguousarray, (problem.cost, problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    )
    objective, box_value, dual_squares = _passes.column_errors(cost, lower, upper, point, prices)
    side_value, primal_squares, side_squares = _passes.row_errors(row_lower, row_upper, activity, multipliers)
    cost_norm, dual_value = math.sqrt(np.sum(cost * cost)), box_value + side_value
    # Costs in tiny units must not pass for converged at once.
    unit = min(1.0, cost_norm) or 1.0
    errors = (
        math.sqrt(primal_squares) / (1 + math.sqrt(side_squares)),
        math.sqrt(dual_squares) / (unit + cost_norm),
        abs(objective - dual_value) / (unit + abs(objective) + abs(dual_value)),
    )
    return max(errors) if math.isfinite(sum(errors)) else math.inf

"""When the fast rule restarts, and how it then balances its primal and dual steps. Both are heuristics."""

import math

import numpy as np

from milpround_cli.agents.optimality import Errors, Iterate
from milpround_cli.agents.sides import Columns, Rows, scaled_length

_SUFFICIENT_DECAY = 0.2
_NECESSARY_DECAY = 0.8
_LONGEST_EPOCH = 0.36
_DISTANCE_POWER = 0.6
_BALANCE_POWER = 0.35
_LARGEST_IMBALANCE = 1e4
_NEGLIGIBLE_ERROR = 1e-12
_WEIGHT_RANGE = 1e10


class Epochs:
    """An epoch runs from one restart to the next, with one primal weight w: primal steps go as 1/w, dual ones as w."""

    def __init__(self, columns: Columns, rows: Rows, weight: float | None = None) -> None:
        self._column_scale, self._row_scale = columns.scale, rows.scale
        self._first_weight = _first_weight(columns, rows) if weight is None else 1.0
        self.weight = weight or self._first_weight
        self.start_over(Iterate(columns.start(), np.zeros(len(rows.scale))))

    def start_over(self, anchor: Iterate, ticks: int = 0) -> None:
        """Begin with epochs as short as they are after `ticks`, as after a change of the problem."""
        self.anchor = anchor
        self.earlier_ticks = ticks
        self._first_error = self._last_error = math.inf

    def set_first_error(self, error: float) -> None:
        self._first_error = self._last_error = error

    def is_over(self, age: int, error: float) -> bool:
        """PDLP's three criteria (arXiv 2106.04756): the error fell far, it fell and now rises, or the epoch is long."""
        has_turned = self._last_error < error <= _NECESSARY_DECAY * self._first_error
        is_long = age >= _LONGEST_EPOCH * (self.earlier_ticks + age)
        self._last_error = error
        return error <= _SUFFICIENT_DECAY * self._first_error or has_turned or is_long

    def restart(self, age: int, anchor: Iterate, errors: Errors) -> None:
        primal_distance = scaled_length(anchor.point - self.anchor.point, self._column_scale)
        dual_distance = scaled_length(anchor.multipliers - self.anchor.multipliers, self._row_scale)
        self.reweigh(age, primal_distance, dual_distance, errors)
        self.anchor = anchor

    def reweigh(self, age: int, primal_distance: float, dual_distance: float, errors: Errors) -> None:
        """End an epoch: move the weight towards the ratio of the distances travelled, in favour of the larger error.

        The distances alone feed back: a side with a longer step travels farther, and so gets a longer step still.
        """
        weight = self.weight
        if 0 < primal_distance < math.inf and 0 < dual_distance < math.inf:
            weight *= (dual_distance / primal_distance / weight) ** _DISTANCE_POWER
        if errors.primal + errors.dual < math.inf:
            imbalance = (errors.primal + _NEGLIGIBLE_ERROR) / (errors.dual + _NEGLIGIBLE_ERROR)
            weight *= _within(imbalance, 1.0, _LARGEST_IMBALANCE) ** _BALANCE_POWER
        self.weight = _within(weight, self._first_weight, _WEIGHT_RANGE)
        self.earlier_ticks += age


def _first_weight(columns: Columns, rows: Rows) -> float:
    """‖c‖/‖b‖ in the scaled problem. A side of 1e20 is as good as none."""
    lower, upper = (np.where(np.abs(sides) < 1e20, np.abs(sides), 0) for sides in (rows.lower, rows.upper))
    sides = np.clip(0.0, rows.lower, rows.upper)
    if not sides.any():
        sides = np.maximum(lower, upper)
    cost_norm = math.sqrt(np.sum(columns.cost**2 * columns.scale))
    side_norm = math.sqrt(np.sum(sides**2 * rows.scale))
    weight = (cost_norm or 1.0) / (side_norm or 1.0)
    return weight if 0 < weight < math.inf else 1.0


def _within(value: float, middle: float, factor: float) -> float:
    return min(max(value, middle / factor), middle * factor)

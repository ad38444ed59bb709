"""A direction in which the objective improves for ever. It is found in floats, and repaired and checked in fractions.

With rational data a multiple of it is whole, so it makes any model unbounded that has a point.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Literal

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model, Problem, exact
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import solve_lp
from milpround_cli.lp.scaling import scaling_for
from milpround_cli.proof.exact import Effort, Sparse, cancelling

_DENOMINATORS = (10**3, 10**6, 10**9)
# A row counts as unmoved if its terms cancel to this share of their size, and a gain must be well above that.
_CANCELLED, _LEAST_GAIN = 1e-9, 1e-6
# Holding some rows still can push others over their side, and those are then held too.
_ROUNDS = 5


def improving_ray(
    model: Model, deadline: Deadline, iterations: int, effort: Effort
) -> Literal["improving_ray", "highs"] | None:
    """What shows that there is one. It is "highs" for a ray in floats whose repair would take more than `effort`."""
    if (rough := _rough_ray(model.problem, deadline, iterations)) is None:
        return None
    ray = RoughRay(model, rough, deadline.whole)
    if ray.made_exact(effort) is not None:
        return "improving_ray"
    return "highs" if not effort.allows(0) and ray.holds_in_floats() else None


def directions_of(problem: Problem) -> tuple[Problem, Floats]:
    """The directions that no side or bound blocks, in a box and in good units; and those units."""

    def cone(sides: Floats, open_end: Floats | float) -> Floats:
        return np.where(np.isfinite(sides), 0.0, open_end)

    # A ray may be stretched at will, so no column has to keep its unit.
    rows = replace(problem, row_lower=cone(problem.row_lower, -np.inf), row_upper=cone(problem.row_upper, np.inf))
    directions, units = replace(rows, is_integer=np.zeros(problem.column_count, bool)), np.ones(problem.column_count)
    if scaling := scaling_for(directions):
        directions, units = scaling.applied_to(directions, scaling.of_cost(problem.cost)), scaling.units
    return replace(directions, lower=cone(problem.lower, -1.0), upper=cone(problem.upper, 1.0)), units


def _rough_ray(problem: Problem, deadline: Deadline, iterations: int) -> Floats | None:
    directions, units = directions_of(problem)
    ray = solve_lp(directions, deadline, {"simplex_iteration_limit": iterations}).point
    if ray is None or not directions.cost @ ray < 0:
        return None
    return np.where(np.abs(ray) > 1e-13, ray.clip(directions.lower, directions.upper), 0.0) * units


class RoughRay:
    def __init__(self, model: Model, rough: Floats, deadline: Deadline) -> None:
        self._model, self._rough, self._deadline = model, rough, deadline
        self._changes, self._sizes = model.matrix.times(rough), model.matrix.magnitudes().times(np.abs(rough))
        self._rows: dict[int, Sparse] = {}  # their terms in the columns that move
        starts, rows, values = model.matrix.by_column
        self._columns: list[int] = np.flatnonzero(rough).tolist()
        for column in self._columns:
            if deadline.expired():
                break
            for entry in range(starts[column], starts[column + 1]):
                self._rows.setdefault(int(rows[entry]), {})[column] = exact(values, model.decimals.entries, entry)

    def made_exact(self, effort: Effort) -> Sparse | None:
        roundings = map(self._rounded, _DENOMINATORS)
        return next(filter(self.is_improving, roundings), None) or self._repaired(effort)

    def _rounded(self, denominator: int) -> Sparse:
        return {column: Fraction(self._rough[column]).limit_denominator(denominator) for column in self._columns}

    def is_improving(self, ray: Sparse) -> bool:
        model = self._model
        if gain_of(model, ray) <= 0 or _blocked(ray, model.lower, model.upper):
            return False
        # Past the deadline, some rows may be missing.
        return not self._blocked_rows(ray) and not self._deadline.expired()

    def _repaired(self, effort: Effort) -> Sparse | None:
        """Solve in fractions for a ray near the rough one, along which the rows that hardly move do not move at all."""
        model = self._model
        is_closed = np.isfinite(model.row_lower) & np.isfinite(model.row_upper)
        rough = {column: Fraction(f"{self._rough[column]:.15g}") for column in self._columns}
        for is_held in (is_closed | (np.abs(self._changes) <= _CANCELLED * self._sizes), is_closed):
            equations = [terms for row, terms in self._rows.items() if is_held[row]]
            for _ in range(_ROUNDS):
                if (ray := cancelling(equations, rough, effort)) is None:
                    return None
                if self.is_improving(ray):
                    return ray
                more = [self._rows[row] for row in self._blocked_rows(ray)]
                more += [{column: Fraction(1)} for column in _blocked(ray, model.lower, model.upper)]
                if not more:
                    break
                equations += more
        return None

    def holds_in_floats(self) -> bool:
        model, changes, terms = self._model, self._changes, self._model.problem.cost * self._rough
        is_blocked = np.isfinite(np.where(changes > 0, model.row_upper, model.row_lower))
        is_open = np.all(~is_blocked | (np.abs(changes) <= _CANCELLED * self._sizes))
        return bool(is_open and terms.sum() < -_LEAST_GAIN * np.abs(terms).sum())

    def _blocked_rows(self, ray: Sparse) -> list[int]:
        changes: Sparse = {}
        for row, terms in self._rows.items():
            if self._deadline.expired():
                break
            changes[row] = sum((value * ray[column] for column, value in terms.items()), Fraction(0))
        return _blocked(changes, self._model.row_lower, self._model.row_upper)


def gain_of(model: Model, ray: Sparse) -> Fraction:
    change = sum((step * exact(model.cost, model.decimals.cost, column) for column, step in ray.items()), Fraction(0))
    return change if model.maximize else -change


def _blocked(moves: Sparse, lower: Floats, upper: Floats) -> list[int]:
    return [index for index, move in moves.items() if move and not math.isinf((upper if move > 0 else lower)[index])]

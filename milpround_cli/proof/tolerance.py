"""The model as `verify` sees it: every side and bound gives way by the tolerance, and integers are whole.

Whatever is concluded about `widened` holds for every point that passes.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milpround_cli.core.model import Model, Problem, exact
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.proof._grids import grids
from milpround_cli.proof.lagrangian import EPSILON

# A bound may leave out what each continuous column gains by moving this many times the tolerance.
_SLIVER_REACH = 10
# Branching settles an integer column with fewer values than this.
WIDE = 100


class Ends(NamedTuple):
    """The lower (sign −1) or upper (sign 1) ends of all rows or of all columns, each with the grid of its values."""

    sign: int
    values: Floats
    listed: Mapping[int, Fraction]
    units: Floats  # 0 without a grid
    scales: Floats

    def exactly(self, position: int, tolerance: Fraction) -> Fraction | None:
        """One end, widened and then rounded inward to its grid; None if it is infinite."""
        if math.isinf(self.values[position]):
            return None
        end = self.sign * exact(self.values, self.listed, position) + tolerance
        if self.units[position]:
            end -= end % Fraction(int(self.units[position]), int(self.scales[position]))
        return self.sign * end

    @np.errstate(invalid="ignore", over="ignore")
    def widened(self, tolerance: float) -> Floats:
        """All of them, each as a float that is the nearest one or lies outside."""
        ends = self.sign * self.values
        error = 4 * EPSILON * (np.abs(ends) + tolerance)
        result = np.where(np.isfinite(ends), ends + tolerance + error, ends) if tolerance else ends.copy()
        places = np.flatnonzero((self.units > 0) & (np.abs(ends) * self.scales < 1e14))
        ends, error, units, scales = ends[places], error[places], self.units[places], self.scales[places]
        least, most = (np.floor((ends + tolerance + sign * error) * scales / units) for sign in (-1, 1))
        # Most ends lie on their grid, and floats can tell that however small the tolerance is.
        steps = np.rint(ends * scales / units)
        stays = (steps * units / scales == ends) & (tolerance * scales < 0.5 * units)
        if self.listed:
            # The other kind would import NumPy's masked arrays, which takes longer than many a proof.
            stays &= ~np.isin(places, list(self.listed), kind="table")
        result[places] = np.where(stays, ends, most * units / scales)
        for position in places[(least != most) & ~stays].tolist():
            result[position] = self.sign * float(self.exactly(position, Fraction(repr(tolerance))) or 0)
        return self.sign * result + 0.0


class Tolerant:
    def __init__(self, model: Model, tolerance: float) -> None:
        self.model = model
        self.tolerance = float(tolerance)
        self.exact_tolerance = Fraction(repr(self.tolerance))

    @cached_property
    def bounds(self) -> tuple[Ends, Ends]:
        model = self.model
        grid = model.is_integer.astype(float), np.ones(len(model.cost))
        return Ends(-1, model.lower, model.decimals.lower, *grid), Ends(1, model.upper, model.decimals.upper, *grid)

    @cached_property
    def _row_grids(self) -> tuple[Mask, Floats, Floats]:
        model = self.model
        is_pure, units, scales = grids(*model.matrix.by_row, model.is_integer)
        units[model.matrix.by_column.indices[list(model.decimals.entries)]] = 0
        return is_pure, units, scales

    @property
    def is_integer_row(self) -> Mask:
        return self._row_grids[0]

    @cached_property
    def sides(self) -> tuple[Ends, Ends]:
        model, decimals, grid = self.model, self.model.decimals, self._row_grids[1:]
        return Ends(-1, model.row_lower, decimals.row_lower, *grid), Ends(1, model.row_upper, decimals.row_upper, *grid)

    @cached_property
    def widened_box(self) -> tuple[Floats, Floats]:
        return self.bounds[0].widened(self.tolerance), self.bounds[1].widened(self.tolerance)

    @cached_property
    def snapped_box(self) -> tuple[Floats, Floats]:
        model, (lower, upper) = self.model, self.widened_box
        return np.where(model.is_integer, lower, model.lower), np.where(model.is_integer, upper, model.upper)

    @cached_property
    def widened(self) -> Problem:
        """Holds every point with whole integers that passes."""
        (lower, upper), (row_lower, row_upper) = self.widened_box, (ends.widened(self.tolerance) for ends in self.sides)
        return replace(self.model.problem, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    @cached_property
    def snapped(self) -> Problem:
        """Widened only where all columns are integer, so that no continuous column can spend the tolerance."""
        model, widened, (lower, upper) = self.model, self.widened, self.snapped_box
        row_lower = np.where(self.is_integer_row, widened.row_lower, model.row_lower)
        row_upper = np.where(self.is_integer_row, widened.row_upper, model.row_upper)
        return replace(widened, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    @cached_property
    def objective(self) -> tuple[Floats, float]:
        """The minimisation's costs and constant, with the costs of fixed continuous columns in the constant."""
        problem = self.model.problem
        is_fixed = ~problem.is_integer & (problem.lower == problem.upper)
        return np.where(is_fixed, 0.0, problem.cost), problem.objective(np.where(is_fixed, problem.lower, 0.0))

    @cached_property
    def objective_step(self) -> float:
        """The objectives of two points differ by a multiple of this; 0 if there is no such number."""
        cost, (lower, upper) = self.objective[0], self.widened_box
        columns = np.flatnonzero((cost != 0) & (lower < upper)).astype(np.int32)
        _, units, scales = grids(np.array([0, len(columns)], np.int32), columns, cost[columns], self.model.is_integer)
        return 0.0 if self.model.decimals.cost else float(units[0] / scales[0])

    @cached_property
    def _objective_origin(self) -> tuple[float, float]:
        """A value on the objective's grid, and the size of the terms that it sums."""
        (cost, constant), (lower, upper) = self.objective, self.widened_box
        terms = cost[lower == upper] * lower[lower == upper]
        return math.fsum([constant, *terms]), abs(constant) + float(np.abs(terms).sum())

    def rounded_up(self, bound: float) -> float:
        """The least objective that a point can have, if it has at least `bound`."""
        if not (step := self.objective_step) or not math.isfinite(bound):
            return bound
        origin, size = self._objective_origin
        steps = (bound - origin - 8 * EPSILON * (abs(bound) + size)) / step
        return max(bound, origin + step * math.ceil(steps - 1e-9)) if abs(steps) < 1e15 else bound

    @cached_property
    def sliver(self) -> float:
        """How much better than a bound a point may be, by what its continuous columns gain inside the tolerance."""
        if not self.model.is_integer.any():
            return math.inf
        return _SLIVER_REACH * self.tolerance * float(np.abs(self.model.cost[~self.model.is_integer]).sum())


def widened(model: Model, tolerance: float) -> Problem:
    return Tolerant(model, tolerance).widened

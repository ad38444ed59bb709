"""An LP's point to more digits than floats have.

What the point misses is computed in decimals and magnified, and the same LP is solved for a correction
(iterative refinement, after Gleixner, Steffy and Wolter, 2016). From the last basis that seldom takes a pivot.
"""

import decimal
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.digits import point_of
from milpround_cli.core.model import Decimals, Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome
from milpround_cli.transform.continuous import ContinuousLp

_CONTEXT = decimal.Context(prec=90)
# Each round gains about nine digits or more.
_ROUNDS = 4
# An end that is this many times further off than the worst miss would only cost the correction its digits.
_FAR = 1e9
# With no tolerance, only a point of short decimals can pass. Rounding to this finds it.
_FINEST = 1e-18


class Refinement:
    """Arrays of ends list the columns first, and then the rows."""

    def __init__(self, problem: Problem, listed: Decimals, lp: ContinuousLp, tolerance: float) -> None:
        self._problem, self._lp, self._tolerance = problem, lp, tolerance
        entries = problem.matrix.by_column
        self._entries, self._owners = _decimals(entries.values, listed.entries), entries.owners()
        self._lower = np.append(_decimals(problem.lower, listed.lower), _decimals(problem.row_lower, listed.row_lower))
        self._upper = np.append(_decimals(problem.upper, listed.upper), _decimals(problem.row_upper, listed.row_upper))

    def refined(self, point: Floats, widths: Floats, deadline: Deadline) -> Outcome:
        """`point` must be the LP's last, with each end moved outward by its width."""
        lp, count, solver = self._lp, self._problem.column_count, self._lp.solver
        is_kept = np.append(lp.columns, lp.rows)
        factors, kept = np.append(1 / solver.scaling.units, solver.scaling.rows), np.count_nonzero(lp.columns)
        goal = 1e-3 * self._tolerance or 1e-12 * _FINEST
        with decimal.localcontext(_CONTEXT):
            values = _decimals(point, {})
            for rounds in range(_ROUNDS):
                sums = np.full(self._problem.row_count, Decimal(0))
                np.add.at(sums, self._problem.matrix.by_column.indices, self._entries * values[self._owners])
                reached = np.append(values, sums)
                lower = ((self._lower - reached).astype(float) - widths)[is_kept]
                upper = ((self._upper - reached).astype(float) + widths)[is_kept]
                if (misses := np.maximum(lower, -upper)).max() <= (goal if rounds else 0.0):
                    break
                worst = float((misses * factors).max())
                lower = np.where(lower * factors < -_FAR * worst, -np.inf, lower / worst)
                upper = np.where(upper * factors > _FAR * worst, np.inf, upper / worst)
                solver.set_box(lower[:kept], upper[:kept])
                solver.set_sides(lower[kept:], upper[kept:])
                outcome = solver.solve(deadline)
                if outcome.status != "optimal" or outcome.point is None:
                    return Outcome("infeasible" if outcome.status == "infeasible" else "stopped")
                values[is_kept[:count]] += _decimals(outcome.point, {}) * Decimal(worst)
        return Outcome("optimal", with_needed_digits(self._problem, map(Fraction, values), self._tolerance))


def with_needed_digits(problem: Problem, values: Iterable[Fraction], tolerance: float) -> Floats:
    """A point so near these values that no row moves by more than a small part of the tolerance."""
    lengths = np.bincount(problem.matrix.by_column.indices, minlength=problem.row_count).astype(float)
    weights = np.maximum(1.0, problem.matrix.magnitudes().transposed_times(lengths))
    places = np.ceil(np.log10(weights) - np.log10(tolerance or _FINEST)).astype(int) + 2
    numbers = []
    for value, place in zip(values, places.tolist(), strict=True):
        short, rounded = Fraction(repr(float(value))), round(value, place)
        is_noise = not tolerance and not rounded
        numbers.append(rounded if is_noise or abs(rounded - value) < abs(short - value) else short)
    return point_of(numbers)


def _decimals(values: Floats, listed: Mapping[int, Fraction]) -> NDArray[Any]:
    numbers = np.array([Decimal(repr(value)) for value in values.tolist()], dtype=object)
    for position, number in listed.items():
        numbers[position] = _CONTEXT.divide(number.numerator, number.denominator)
    return numbers

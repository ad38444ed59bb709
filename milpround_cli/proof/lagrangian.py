"""The minimum of a Lagrangian over a box, rounded down so that it is a proof (Neumaier and Shcherbina, 2004)."""

import math

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.proof import _reduced_costs

EPSILON = float(np.finfo(np.float64).eps)
# Smaller multipliers count as zero, so that their products do not underflow.
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """cost·z + y·(Az − side) + constant, where each true reduced cost is within `errors` of `reduced_costs`."""

    reduced_costs: Floats
    errors: Floats
    offset: float  # at most the value at z = 0

    def column_minima(self, lower: Floats, upper: Floats) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            least, most = self.reduced_costs - self.errors, self.reduced_costs + self.errors
            at_lower = np.where(lower < 0, most, least) * lower
            at_upper = np.where(upper < 0, most, least) * upper
        # A NaN is zero times infinity.
        at_lower[np.isnan(at_lower)] = 0.0
        at_upper[np.isnan(at_upper)] = 0.0
        return np.minimum(at_lower, at_upper)

    def minimum(self, lower: Floats, upper: Floats) -> float:
        if not (np.isfinite(self.errors).all() and math.isfinite(self.offset)):
            return -math.inf
        return sum_down(np.append(self.column_minima(lower, upper), self.offset))


def admissible(problem: Problem, multipliers: Floats) -> Floats:
    """The multipliers without those that point at an infinite side or are no numbers."""
    sides = np.where(multipliers > 0, problem.row_upper, problem.row_lower)
    is_kept = np.isfinite(sides) & np.isfinite(multipliers) & (np.abs(multipliers) > _TINY)
    return np.where(is_kept, multipliers, 0.0)


def lagrangian(problem: Problem, multipliers: Floats) -> Lagrangian:
    multipliers = admissible(problem, multipliers)
    is_finite = np.isfinite(problem.lower) & np.isfinite(problem.upper)
    cost = np.ascontiguousarray(problem.cost)
    reduced_costs, errors = _reduced_costs.reduced_costs(*problem.matrix.by_column, cost, multipliers, is_finite)
    is_used = multipliers != 0
    sides = np.where(multipliers > 0, problem.row_upper, problem.row_lower)[is_used]
    with np.errstate(over="ignore"):
        offset = sum_down(np.append(-multipliers[is_used] * sides, problem.constant))
    return Lagrangian(reduced_costs, errors, offset)


def sum_down(terms: Floats) -> float:
    """At most the true sum, where each term may itself be off by a few units in its last place."""
    with np.errstate(invalid="ignore", over="ignore"):
        # Adding by halves keeps the error at one roundoff for each level.
        size, levels = float(np.abs(terms).sum()), 0
        while len(terms) > 1:
            half = len(terms) // 2
            terms = np.concatenate([terms[:half] + terms[half : 2 * half], terms[2 * half :]])
            levels += 1
    return float(terms.sum()) - (levels + 4) * EPSILON * size if math.isfinite(size) else -math.inf

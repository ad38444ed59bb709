"""The enlarged inner parallel set M_ξ (Definition 1): for every ξ < 1, each of its points rounds to a feasible one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from milpround_cli.core.model import Decimals, Problem
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.rounding.lattice import integer_box, lattice
from milpround_cli.transform import _presolve

DEFAULT_XI = 1 - 1e-4
# A model that needs a larger ξ counts as not granular: LP solvers cannot tell it from one that needs ξ = 1.
LARGEST_XI = 1 - 1e-7
_TOLERANCE = 1e-9
_RELATIVE_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Reduction:
    """A problem without its fixed columns and the rows that they empty, and the way back. None of it depends on ξ."""

    problem: Problem  # integer bounds and sides are rounded inward, so it has the same integer points
    rho: Floats
    omega: Floats
    row_norms: Floats
    xi_e: float
    rows: Indices
    columns: Indices
    fixed: Floats  # all columns; zero at those that remain
    violated_rows: Indices  # emptied rows that the fixed columns violate
    empty_columns: Indices

    @cached_property
    def activity_range(self) -> tuple[Floats, Floats]:
        return _presolve.activity_ranges(self.problem)


@dataclass(frozen=True, eq=False)
class InnerSet:
    reduction: Reduction
    xi: float

    @cached_property
    def problem(self) -> Problem:
        """The LP over M_ξ (Problem 2)."""
        reduction, problem = self.reduction, self.reduction.problem
        margin = self.xi * reduction.omega - reduction.rho / 2
        widening = (self.xi - 0.5) * problem.is_integer
        row_lower, row_upper = problem.row_lower - margin, problem.row_upper + margin
        # Sides that meet in exact arithmetic may cross in floats.
        is_touching = (row_lower > row_upper) & (row_lower - row_upper <= _RELATIVE_TOLERANCE * reduction.rho)
        return replace(
            problem,
            row_lower=np.where(is_touching, row_upper, row_lower),
            row_upper=row_upper,
            lower=problem.lower - widening,
            upper=problem.upper + widening,
        )

    @cached_property
    def activity_range(self) -> tuple[Floats, Floats]:
        """The least and the largest activity of each row over the box."""
        least, most = self.reduction.activity_range
        reach = (self.xi - 0.5) * self.reduction.rho
        return least - reach, most + reach

    @cached_property
    def blocking_rows(self) -> Indices:
        """The rows of which each alone empties the set, by their original index."""
        reduction, problem = self.reduction, self.problem
        least, most = self.activity_range
        is_blocking = (
            (problem.row_lower > problem.row_upper)
            | _exceeds(least, problem.row_upper, reduction.rho)
            | _exceeds(problem.row_lower, most, reduction.rho)
        )
        return np.sort(np.concatenate([reduction.violated_rows, reduction.rows[is_blocking]]))

    @property
    def blocking_columns(self) -> Indices:
        return self.reduction.empty_columns

    @property
    def is_empty(self) -> bool:
        """Whether one row or column shows that the set is empty. False does not show that it has a point."""
        return len(self.blocking_rows) + len(self.blocking_columns) > 0

    @property
    def xi_e(self) -> float:
        return self.reduction.xi_e

    @property
    def rows(self) -> Indices:
        return self.reduction.rows

    @property
    def columns(self) -> Indices:
        return self.reduction.columns

    @property
    def row_norms(self) -> Floats:
        return self.reduction.row_norms

    def at(self, xi: float) -> "InnerSet":
        return self if xi == self.xi else InnerSet(self.reduction, xi)

    def tightened(self, phi: float) -> Problem:
        """The LP with each inequality moved inward by the distance φ."""
        problem = self.problem
        margin = np.where(problem.row_lower == problem.row_upper, 0.0, phi * self.row_norms)
        return replace(problem, row_lower=problem.row_lower + margin, row_upper=problem.row_upper - margin)

    def expand(self, point: Floats) -> Floats:
        whole = self.reduction.fixed.copy()
        whole[self.columns] = point
        return whole

    def rounded(self, point: Floats) -> Floats:
        """The rounding of a point of `problem`, in all columns."""
        reduced = self.reduction.problem
        return self.expand(np.clip(reduced.rounded(point), reduced.lower, reduced.upper) + 0.0)


def inner_set(problem: Problem, xi: float, decimals: Decimals | None = None) -> InnerSet:
    return InnerSet(_reduce(problem, decimals or Decimals()), xi)


def _reduce(problem: Problem, decimals: Decimals) -> Reduction:
    lower, upper = integer_box(problem, decimals)
    is_empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    is_open = lower < upper
    fixed = np.where(is_open | np.isinf(lower), 0.0, lower) + 0.0
    rows = lattice(problem, is_open, fixed, decimals)
    is_kept = rows.norms > 0
    is_violated = ~is_kept & (np.maximum(rows.row_lower, -rows.row_upper) > _TOLERANCE + rows.error)
    reduced = Problem(
        cost=problem.cost[is_open],
        constant=problem.objective(fixed),
        matrix=problem.matrix if is_open.all() and is_kept.all() else problem.matrix.select(is_kept, is_open),
        row_lower=rows.row_lower[is_kept],
        row_upper=rows.row_upper[is_kept],
        lower=lower[is_open],
        upper=upper[is_open],
        is_integer=problem.is_integer[is_open],
    )
    return Reduction(
        problem=reduced,
        rho=rows.rho[is_kept],
        omega=rows.omega[is_kept],
        row_norms=rows.norms[is_kept],
        xi_e=rows.xi_e,
        rows=np.flatnonzero(is_kept).astype(np.int32),
        columns=np.flatnonzero(is_open).astype(np.int32),
        fixed=fixed,
        violated_rows=np.flatnonzero(is_violated & ~is_empty.any()).astype(np.int32),
        empty_columns=np.flatnonzero(is_empty).astype(np.int32),
    )


def _exceeds(first: Floats, second: Floats, rho: Floats) -> Mask:
    with np.errstate(invalid="ignore"):
        size = rho + np.minimum(np.abs(first), np.abs(second))
        return first - second > _TOLERANCE * np.minimum(1.0, size) + _RELATIVE_TOLERANCE * size

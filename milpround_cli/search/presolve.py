"""Light presolve: propagate, drop what is settled, and eliminate equalities where that is exact.

It keeps an optimal point, up to rounding errors. Nothing is proven on its word: points and multipliers go back to the
original problem to be checked there.
"""

from dataclasses import replace

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.model import Problem
from milpround_cli.search import _presolve
from milpround_cli.search._domain import Domain
from milpround_cli.search.reductions import Selection, Substitution
from milpround_cli.sparse import Floats, Indices

# Beyond this, simplex and a domain's copies of the matrix cost more time and memory than they repay.
HUGE_NONZEROS = 3_000_000
_MOST_ROUNDS = 12
# Another round is worth its time only after this share of the problem has gone.
_LEAST_PROGRESS = 0.01
_TOLERANCE = 1e-9


class Presolved:
    """A smaller problem over some of the original's columns."""

    def __init__(self, problem: Problem) -> None:
        self.problem = _with_box(problem, problem.lower, problem.upper)
        self.is_empty = False  # it looks infeasible
        self.work = 0
        self._columns = np.arange(problem.column_count)
        self._steps: list[Selection | Substitution] = []

    def apply(self, step: Selection | Substitution) -> None:
        self.problem = step.reduced()
        self._columns = self._columns[step.columns]
        self._steps.append(step)

    def project(self, point: Floats) -> Floats:
        """A feasible point of the original gives one of this problem that is no worse."""
        return np.clip(point[self._columns], self.problem.lower, self.problem.upper)

    def restore(self, point: Floats) -> Floats:
        for step in reversed(self._steps):
            point = step.restore(point)
        return point

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        for step in reversed(self._steps):
            multipliers = step.restore_multipliers(multipliers)
        return multipliers


def presolve(problem: Problem, deadline: Deadline) -> Presolved:
    presolved = Presolved(problem)
    if (is_open := presolved.problem.lower != presolved.problem.upper).sum() < 0.9 * problem.column_count:
        # Most of a neighbourhood is fixed, and should go before anything copies it.
        rows = np.ones(problem.row_count, dtype=bool)
        presolved.apply(Selection(presolved.problem, rows, is_open, presolved.problem.lower))
    for _ in range(_MOST_ROUNDS):
        size = _size(presolved.problem)
        presolved.work += 12 * size + 100_000
        for reduce in (_propagate, _drop_settled, _eliminate_equalities):
            if presolved.is_empty or deadline.expired():
                return presolved
            reduce(presolved)
        if _size(presolved.problem) >= (1 - _LEAST_PROGRESS) * size:
            break
    return presolved


def locks(problem: Problem) -> tuple[Indices, Indices]:
    """For each column, how many rows a fall can break, and how many a rise."""
    return _presolve.locks(problem.matrix, np.isfinite(problem.row_lower), np.isfinite(problem.row_upper))


def _size(problem: Problem) -> int:
    return problem.matrix.nonzeros + 4 * (problem.row_count + problem.column_count)


def _with_box(problem: Problem, lower: Floats, upper: Floats) -> Problem:
    lower = np.where(problem.is_integer, np.ceil(lower - 1e-7) + 0.0, lower)
    upper = np.where(problem.is_integer, np.floor(upper + 1e-7), upper)
    is_crossed_by_a_hair = (lower > upper) & (lower <= upper + 1e-7)
    return replace(problem, lower=np.where(is_crossed_by_a_hair, upper, lower), upper=upper)


def _propagate(presolved: Presolved) -> None:
    problem = presolved.problem
    if problem.matrix.nonzeros > HUGE_NONZEROS:
        return
    domain = Domain(problem)
    presolved.is_empty = domain.is_empty
    if not domain.is_empty:
        lower, upper = domain.box()
        # Implied bounds on continuous columns would only hide that they are free, and make the LPs degenerate.
        is_adopted = problem.is_integer | (upper <= lower)
        presolved.problem = replace(
            problem,
            lower=np.where(is_adopted, np.maximum(lower, problem.lower), problem.lower),
            upper=np.where(is_adopted, np.minimum(upper, problem.upper), problem.upper),
        )


def _drop_settled(presolved: Presolved) -> None:
    problem = _fix_dominated(_free_redundant_sides(_singletons_to_bounds(presolved.problem)))
    if np.any(problem.lower > problem.upper):
        presolved.is_empty = True
        return
    rows = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    columns = problem.lower < problem.upper
    if rows.all() and columns.all():
        presolved.problem = problem
    else:
        presolved.apply(Selection(problem, rows, columns, problem.lower))


def _singletons_to_bounds(problem: Problem) -> Problem:
    by_row = problem.matrix.by_row
    is_singleton = by_row.lengths() == 1
    entries = by_row.starts[:-1][is_singleton]
    ends = np.array([problem.row_lower[is_singleton], problem.row_upper[is_singleton]]) / by_row.values[entries]
    lower, upper = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(lower, by_row.indices[entries], ends.min(axis=0))
    np.minimum.at(upper, by_row.indices[entries], ends.max(axis=0))
    return replace(
        _with_box(problem, lower, upper),
        row_lower=np.where(is_singleton, -np.inf, problem.row_lower),
        row_upper=np.where(is_singleton, np.inf, problem.row_upper),
    )


def _free_redundant_sides(problem: Problem) -> Problem:
    least, most = _presolve.activity_ranges(problem)
    return replace(
        problem,
        row_lower=np.where(least >= problem.row_lower - _TOLERANCE, -np.inf, problem.row_lower),
        row_upper=np.where(most <= problem.row_upper + _TOLERANCE, np.inf, problem.row_upper),
    )


def _fix_dominated(problem: Problem) -> Problem:
    """Send a column to a bound if neither a row nor its cost holds it back."""
    down, up = locks(problem)
    is_open = problem.lower < problem.upper
    falls = is_open & (down == 0) & (problem.cost >= 0) & np.isfinite(problem.lower)
    rises = is_open & (up == 0) & (problem.cost <= 0) & np.isfinite(problem.upper) & ~falls
    return replace(
        problem,
        lower=np.where(rises, problem.upper, problem.lower),
        upper=np.where(falls, problem.lower, problem.upper),
    )


def _eliminate_equalities(presolved: Presolved) -> None:
    pivots = _presolve.choose_pivots(presolved.problem)
    if np.any(pivots >= 0):
        presolved.apply(Substitution(presolved.problem, pivots))

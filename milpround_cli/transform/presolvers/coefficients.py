"""Coefficient tightening: a big M shrinks to what its row can need. Whole points stay, and the relaxation tightens."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.propagation._domain import Domain
from milpround_cli.transform import _presolve

# A smaller change would only blur numbers that were whole.
_LEAST_SHRINKAGE = 1e-3


def tighten_coefficients(problem: Problem) -> Problem | None:
    domain = Domain(problem)
    if domain.is_empty:
        return None
    lower, upper = domain.box()
    implied = problem.tightened(lower, upper, np.ones(problem.column_count, dtype=bool))
    least, most = _presolve.activity_ranges(implied)
    has_lower, has_upper = np.isfinite(problem.row_lower), np.isfinite(problem.row_upper)
    with np.errstate(invalid="ignore"):
        # The most by which each one-sided row can be violated: no integer column needs a larger coefficient.
        excess = np.where(has_upper, most - problem.row_upper, problem.row_lower - least)
    excess = np.where((has_lower != has_upper) & (excess > 1e-6), excess, np.inf)
    entries = problem.matrix.by_column
    is_open = np.repeat(problem.is_integer & (implied.lower < implied.upper), entries.lengths())
    changed = np.flatnonzero(is_open & (np.abs(entries.values) * (1 - _LEAST_SHRINKAGE) > excess[entries.indices]))
    if len(changed) == 0:
        return problem
    rows, columns, old = entries.indices[changed], entries.owners()[changed], entries.values[changed]
    values = entries.values.copy()
    values[changed] = np.copysign(excess[rows], old)
    worst = np.where((old > 0) == has_upper[rows], implied.upper[columns], implied.lower[columns])
    shift = np.bincount(rows, (values[changed] - old) * worst, problem.row_count)
    # The new rows lean on their columns' implied bounds, and may have been what implied them.
    leans = np.bincount(entries.owners(), np.isin(entries.indices, rows, kind="table"), problem.column_count) > 0
    return replace(
        problem.tightened(lower, upper, leans),
        matrix=problem.matrix.with_values(values),
        row_lower=problem.row_lower + shift,
        row_upper=problem.row_upper + shift,
    )

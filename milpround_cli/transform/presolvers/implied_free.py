"""Eliminates a continuous column whose cost presses it against its only row, before any bound of its own stops it."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.transform import _presolve
from milpround_cli.transform.presolvers.equalities import Substitution


def eliminate_implied_free(problem: Problem) -> Problem | Substitution:
    by_column, by_row = problem.matrix.by_column, problem.matrix.by_row
    columns = np.flatnonzero((by_column.lengths() == 1) & ~problem.is_integer & (problem.cost != 0))
    rows, values = by_column.indices[by_column.starts[columns]], by_column.values[by_column.starts[columns]]
    falls = problem.cost[columns] > 0
    presses_down = falls == (values > 0)
    side = np.where(presses_down, problem.row_lower[rows], problem.row_upper[rows])
    cheap = np.where(falls, problem.lower[columns], problem.upper[columns])
    # With the column at its cheap bound, the row can at best just hold.
    lower, upper = problem.lower.copy(), problem.upper.copy()
    chosen = np.unique(rows, return_index=True)[1]
    lower[columns[chosen]] = upper[columns[chosen]] = np.where(np.isfinite(cheap), cheap, 0.0)[chosen]
    least, most = _presolve.activity_ranges(replace(problem, lower=lower, upper=upper))
    is_tight = np.isinf(cheap) | np.where(presses_down, most[rows] <= side, least[rows] >= side)
    chosen = chosen[(is_tight & np.isfinite(side) & (problem.row_lower < problem.row_upper)[rows])[chosen]]
    if len(chosen) == 0:
        return problem
    row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
    row_lower[rows[chosen]] = row_upper[rows[chosen]] = side[chosen]
    entries = np.flatnonzero(np.isin(by_row.indices, columns[chosen], kind="table"))
    pivots = np.full(problem.row_count, -1, dtype=np.int32)
    pivots[by_row.owners()[entries]] = entries
    return Substitution(replace(problem, row_lower=row_lower, row_upper=row_upper), pivots)

"""Writes out the columns that only give a name to a sum: the cost, a start time, a completion time."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure.arrays import Array, marked, scattered, tally
from milpround_cli.structure.scaling import binaries
from milpround_cli.transform.presolvers.equalities import Substitution
from milpround_cli.transform.presolvers.implied_free import eliminate_implied_free

# Writing out may add this many entries for each that the matrix has.
_MOST_FILL = 8


def write_out_cost(problem: Problem) -> Problem | Substitution:
    """A column with a cost and one row is that row's sum, if it is free or there is little other cost."""
    by_column = problem.matrix.by_column
    columns = np.flatnonzero((by_column.lengths() == 1) & (problem.cost != 0) & ~binaries(problem))
    rows = by_column.indices[by_column.starts[columns]]
    is_equality = (problem.row_lower == problem.row_upper)[rows]
    if not is_equality.any():
        return eliminate_implied_free(problem) if len(columns) else problem
    is_free = np.isinf(problem.lower) & np.isinf(problem.upper)
    # A slack has a twin, or stands in one of many like rows.
    is_total = problem.matrix.by_row.lengths()[rows] > 0.25 * np.count_nonzero(problem.cost)
    is_alone = tally(rows, problem.row_count)[rows] == 1
    is_chosen = is_equality & is_alone & (is_free[columns] | (is_total & (len(columns) <= 8)))
    return _substitution(problem, rows[is_chosen], columns[is_chosen])


def write_out_sums(problem: Problem) -> Problem | Substitution:
    """A column whose one equality makes it a sum of binaries, and perhaps of one more such column."""
    by_column, count = problem.matrix.by_column, problem.column_count
    is_equality = problem.row_lower == problem.row_upper
    others = np.flatnonzero(~binaries(problem))
    if not is_equality.any() or len(others) == 0:
        return problem
    owners = by_column.owners()
    entries = np.flatnonzero(is_equality[by_column.indices] & marked(others, count)[owners])
    rows, columns, lengths = by_column.indices[entries], owners[entries], by_column.lengths()
    is_plain = (tally(columns, count)[columns] == 1) & (lengths[columns] > 1)
    is_chosen = (tally(rows, problem.row_count) <= 2)[rows] & ~marked(rows[~is_plain], problem.row_count)[rows]
    # Of a start and its completion, either will do, but it must be the same one throughout: the later.
    is_pair, signs = (tally(rows, problem.row_count) == 2)[rows], np.sign(by_column.values[entries])
    gaps = problem.row_upper - problem.matrix.times(np.where(binaries(problem), 1e-3, 0.0))
    is_chosen &= ~is_pair | ((tally(rows, problem.row_count, signs) == 0)[rows] & (signs * gaps[rows] >= 0))
    kept = scattered(rows[is_chosen], columns[is_chosen], problem.row_count)
    pivots = np.flatnonzero(kept >= 0)
    fill = (lengths[kept[pivots]] - 1.0) @ (problem.matrix.by_row.lengths()[pivots] - 2.0)
    return _substitution(problem, pivots, kept[pivots]) if fill <= _MOST_FILL * problem.matrix.nonzeros else problem


def _substitution(problem: Problem, rows: Array, columns: Array) -> Problem | Substitution:
    if len(rows) == 0:
        return problem
    by_row = problem.matrix.by_row
    owners = by_row.owners()
    entries = np.flatnonzero(scattered(rows, columns, problem.row_count)[owners] == by_row.indices)
    if problem.is_integer[columns].any():
        # An integer column must come out whole by itself.
        pivots = scattered(owners[entries], by_row.values[entries], problem.row_count, 1.0)
        is_whole = _is_whole(by_row.values / pivots[owners]) & problem.is_integer[by_row.indices]
        is_whole = ~marked(owners[~is_whole], problem.row_count)[owners[entries]]
        is_whole &= _is_whole(problem.row_upper[owners[entries]] / by_row.values[entries])
        entries = entries[is_whole | ~problem.is_integer[by_row.indices[entries]]]
    return Substitution(problem, scattered(owners[entries], entries, problem.row_count).astype(np.int32))


def _is_whole(values: Floats) -> Mask:
    return np.abs(values - np.rint(values)) < 1e-9

"""The columns that follow from others: slacks, maxima, sums and "is used" columns."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.structure._followers import order_followers
from milpround_cli.structure.arrays import marked, tally


class Followers(NamedTuple):
    """A follower or slack rests at its cheap bound until one of its rows pushes it."""

    order: Indices  # the followers, each after those that it depends on
    of_row: Indices  # the follower that each row defines, or -1
    is_slack: Mask  # a column with a single row, which is priced as a part of that row
    is_open: Mask  # neither known nor computed: only a solver can give its value
    directions: Floats  # 1 for a column that is pushed up, and -1 for one that is pushed down


def find_followers(problem: Problem, is_known: Mask) -> Followers:
    by_column, count = problem.matrix.by_column, problem.column_count
    falls = _pulls(problem) >= 0
    directions = np.where(falls, 1.0, -1.0)
    is_bounded = np.isfinite(np.where(falls, problem.lower, problem.upper))
    slacks = np.flatnonzero(~is_known & (by_column.lengths() == 1) & is_bounded)
    rows, values = by_column.indices[by_column.starts[slacks]], by_column.values[by_column.starts[slacks]]
    sides = 2 * rows + (values * directions[slacks] > 0)
    # A slack's cost must grow in step with the miss, and each side has room for one.
    is_linear = ~problem.is_integer[slacks] | (np.abs(values) == 1)
    is_slack = marked(slacks[is_linear & (tally(sides, 1)[sides] == 1)], count)
    order, of_row = order_followers(problem, ~is_known & ~is_slack, is_slack, directions)
    return Followers(order, of_row, is_slack, ~(is_known | is_slack | marked(order, count)), directions)


def _pulls(problem: Problem) -> Floats:
    """Positive for a column that should be low. One without a cost goes the way that makes room for those with one."""
    entries, count = problem.matrix.by_column, problem.column_count
    pulls = np.sign(problem.cost)
    if np.any(pulls < 0):
        columns, rows = entries.owners(), entries.indices
        sides = np.isfinite(problem.row_upper) * 1.0 - np.isfinite(problem.row_lower)
        tightening = np.sign(entries.values) * sides[rows]
        is_blocking = tally(rows, problem.row_count, (pulls[columns] < 0) & (tightening > 0)) > 0
        pulls = np.where(pulls == 0, np.sign(tally(columns, count, tightening * is_blocking[rows])), pulls)
    return np.where((pulls == 0) & np.isinf(problem.lower) & np.isfinite(problem.upper), -1.0, pulls)

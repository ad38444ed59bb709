"""Merges rows that each allow at most one of their binaries into fewer, longer ones, which are tighter in the LP."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Matrix
from milpround_cli.transform import _presolve
from milpround_cli.transform.presolvers._cliques import grow
from milpround_cli.transform.rows import RowExchange

_WORK = 60_000_000


def merge_cliques(problem: Problem) -> Problem | RowExchange:
    by_row, count = problem.matrix.by_row, problem.row_count
    owners, sizes = by_row.owners(), np.abs(by_row.values)
    is_binary = problem.is_integer & (problem.lower == 0) & (problem.upper == 1)
    units = np.bincount(owners, sizes, count) / np.maximum(by_row.lengths(), 1)
    is_plain = np.bincount(owners, ~is_binary[by_row.indices] | (sizes != units[owners]), count) == 0
    least, most = _presolve.activity_ranges(problem)
    with np.errstate(invalid="ignore"):
        by_upper, by_lower = problem.row_upper - least == units, most - problem.row_lower == units
    is_clique = is_plain & (by_row.lengths() > 1) & (by_upper | by_lower)
    rows, entries = np.flatnonzero(is_clique), is_clique[owners]
    if len(rows) < 2:
        return problem
    literals = 2 * by_row.indices[entries] + ((by_row.values > 0) != by_upper[owners])[entries]
    starts = np.concatenate([[0], np.cumsum(by_row.lengths()[rows])]).astype(np.int32)
    cliques = Compressed(starts, literals.astype(np.int32), np.ones(len(literals)))
    is_droppable = (np.isinf(problem.row_lower) | np.isinf(problem.row_upper))[rows]
    by_literal = Matrix.from_rows(cliques, 2 * problem.column_count).by_column
    starts, literals, is_dropped = grow(cliques, by_literal, is_droppable, _WORK)
    if not is_dropped.any():
        return problem
    kept = np.ones(count, dtype=bool)
    kept[rows[is_dropped]] = False
    sides = 1.0 - np.add.reduceat(literals & 1, starts[:-1])
    added = Compressed(starts, literals >> 1, 1.0 - 2 * (literals & 1))
    return RowExchange(problem, kept, added, np.full(len(sides), -np.inf), sides)

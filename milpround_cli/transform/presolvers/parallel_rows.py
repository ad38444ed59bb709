"""Of rows that are multiples of each other, one takes the tightest sides and the others become free."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem

# Coefficients that differ only in these last bits count as equal.
_BLURRED_BITS = np.uint64(8)


def merge_parallel_rows(problem: Problem) -> Problem | None:
    by_row = problem.matrix.by_row
    rows = np.flatnonzero(by_row.lengths() > 0)
    if len(rows) < 2:
        return problem
    firsts = by_row.values[by_row.starts[rows]]
    bits = (by_row.values / np.repeat(firsts, by_row.lengths()[rows])).view(np.uint64)
    codes = _scrambled(((bits >> (_BLURRED_BITS - np.uint64(1))) + np.uint64(1)) >> np.uint64(1))
    hashes = np.add.reduceat(_scrambled(codes + by_row.indices.astype(np.uint64)), by_row.starts[rows])
    _, leaders, groups = np.unique(hashes, return_index=True, return_inverse=True)
    if len(leaders) == len(rows):
        return problem
    ends = np.array([problem.row_lower[rows], problem.row_upper[rows]]) * (firsts[leaders][groups] / firsts)
    row_lower, row_upper = np.full(problem.row_count, -np.inf), np.full(problem.row_count, np.inf)
    np.maximum.at(row_lower, rows[leaders][groups], ends.min(axis=0))
    np.minimum.at(row_upper, rows[leaders][groups], ends.max(axis=0))
    if np.any(row_lower > row_upper + 1e-7):
        return None
    return replace(problem, row_lower=np.minimum(row_lower, row_upper), row_upper=row_upper)


def _scrambled(codes: np.ndarray) -> np.ndarray:
    for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        codes = (codes ^ (codes >> np.uint64(31))) * np.uint64(factor)
    return codes ^ (codes >> np.uint64(31))

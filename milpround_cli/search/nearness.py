"""Blocks that only the longest rows couple, such as the units of a plant under one demand row for each period."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.search._graph import distances, join

# No block may hold more of the columns than this, and no more of the rows than this may couple.
_LARGEST_BLOCK, _MOST_COUPLING = 0.25, 0.3


class RoughBlocks(NamedTuple):
    labels: Indices  # of each column's block
    coupling_rows: Indices
    longest_local_row: int


def rough_blocks(problem: Problem) -> RoughBlocks | None:
    by_row, lengths = problem.matrix.by_row, problem.matrix.by_row.lengths()
    rows = np.argsort(lengths, kind="stable").astype(np.int32)
    is_merged = join(by_row, rows, problem.column_count)[1] > _LARGEST_BLOCK * problem.column_count
    if not is_merged.any():
        return None
    # The rows of one kind are about equally long, and the first to merge the blocks shows which kind couples.
    count = int(np.searchsorted(lengths[rows], 0.8 * lengths[rows[np.argmax(is_merged)]]))
    if count < (1 - _MOST_COUPLING) * len(rows):
        return None
    return RoughBlocks(join(by_row, rows[:count], problem.column_count)[0], rows[count:], int(lengths[rows[count - 1]]))


def distances_from(problem: Problem, columns: Mask) -> Floats:
    """At least 1 for every column. A step through a row counts by the root of its length, as long rows bind less."""
    matrix = problem.matrix
    steps = (1 + np.sqrt(matrix.by_row.lengths())).astype(np.int32)
    is_seed = np.zeros(matrix.row_count, dtype=bool)
    is_seed[matrix.by_column.indices_of(columns)] = True
    seeds = np.flatnonzero(is_seed & (steps <= 2 * np.median(steps))) if len(steps) else steps
    return 1 + distances(matrix, seeds.astype(np.int32), steps)

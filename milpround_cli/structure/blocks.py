"""Blocks that few rows couple: the people of a roster, the items of a production plan, the units of a power plant."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure import _blocks
from milpround_cli.structure.arrays import Array, common, marked, renumbered, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

_LARGEST_BLOCK, _LEAST_BLOCKS, _LEAST_INTEGERS, _MOST_COUPLING = 0.35, 4, 6, 0.35
# Columns that meet in this many further rows belong together, and so many of them are a block that has formed.
_FIRM, _FORMED = 2, 16
_MOST_COLUMNS = 1000
# A longer row with a slack is most often a demand that all blocks serve.
_SHORT_ROW = 5


@dataclass(frozen=True, eq=False)
class Blocks(Structure):
    """`rows` are those within a block."""

    of_column: Array  # or -1 for a column of the coupling rows alone
    of_row: Array
    least_supports: Floats  # by row, how many other rows hold two of its columns
    mean_supports: Floats


def find_small_blocks(shapes: Shapes) -> Blocks | None:
    """Those that a tree solves in milliseconds."""
    blocks = find_blocks(shapes)
    return blocks if blocks and tally(blocks.of_column[blocks.columns], 1).max() <= _MOST_COLUMNS else None


def find_blocks(shapes: Shapes) -> Blocks | None:
    problem, count, row_count = shapes.problem, shapes.column_count, shapes.row_count
    if shapes.is_binary.sum() < _LEAST_BLOCKS * _LEAST_INTEGERS or 5 * row_count < count:
        return None
    matrix, entries = problem.matrix, shapes.entries
    is_slack = (matrix.by_column.lengths() == 1) & ~shapes.is_binary
    # The flows of a network take either sign and meet no binary. Its rows are short, and yet they couple.
    meets_binary = marked(shapes.other_entries.of(shapes.binary_counts > 0).columns, count)
    is_network = shapes.rows_with(entries, ((problem.lower < 0) & ~meets_binary)[entries.columns])
    least, mean = _blocks.supports(matrix)
    rows = np.argsort(np.minimum(shapes.lengths, 2**15 - 1).astype(np.int16), kind="stable").astype(np.int32)
    rows = rows[~is_network[rows]]
    has_slack = shapes.rows_with(entries, is_slack[entries.columns]) & (shapes.lengths > _SHORT_ROW)
    is_firm = (least >= _FIRM) & ~has_slack
    roots, sizes, largest = np.arange(count, dtype=np.int32), np.ones(count, np.int32), int(_LARGEST_BLOCK * count)
    _blocks.grow(matrix.by_row, rows[is_firm[rows]], roots, sizes, largest, count)
    typical = int(np.median(sizes[roots[shapes.is_binary]]))
    # Once blocks have formed, their long rows complete them before a short one can tie a loose end to a neighbour.
    rows = rows[::-1] if typical >= _FORMED else rows
    rows = np.append(rows[~(is_firm | has_slack)[rows]], rows[has_slack[rows]])
    _blocks.grow(matrix.by_row, rows, roots, sizes, largest, typical // 2 if typical >= _FORMED else count)
    integers = tally(roots, count, problem.is_integer & ~is_slack)
    of_column, block_count = renumbered(np.where(integers[roots] >= _LEAST_INTEGERS, roots, -1))
    of_row = common(entries.rows, of_column[entries.columns], row_count)
    is_covered = np.mean(of_column[problem.is_integer & ~is_slack] >= 0) >= 0.9
    if block_count < _LEAST_BLOCKS or not is_covered or not 0 < np.mean(of_row < 0) <= _MOST_COUPLING:
        return None
    is_inside = of_column >= 0
    return Blocks(
        of_row >= 0, is_inside & problem.is_integer, is_inside & ~problem.is_integer, of_column, of_row, least, mean
    )

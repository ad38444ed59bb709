"""The block of each column: found from the matrix, or taken from a user's decomposition."""

import heapq
import threading
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from milpround_cli.agents.wiring import COLUMN_WORK
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Indices, Matrix
from milpround_cli.formats.decomposition import NO_BLOCK, Decomposition

# A block may have this share more work than the mean. Agents do not wait for each other, so an uneven deal costs less
# than a cut through one of the model's own blocks.
IMBALANCE = 0.25
_TIME_SHARE = 0.25
# Mt-KaHyPar cannot be interrupted, so it is left out where it would take too long at this measured speed.
_HYPERGRAPH_NONZEROS_PER_SECOND = 50_000
_HYPERGRAPH_SECONDS = 20
# With no greater share of the rows coupling, a better partition saves less time than it takes to find.
_FEW_COUPLING_ROWS = 0.05
_hypergraph_lock = threading.Lock()


def partitioned(matrix: Matrix, count: int, deadline: Deadline) -> Indices:
    """At most `count` blocks of about equal work, with few rows that have entries in more than one."""
    count = min(count, matrix.column_count)
    if count <= 1:
        return np.zeros(matrix.column_count, np.int32)
    from milpround_cli.agents.blocks.bisection import bisected

    deadline = deadline.share(_TIME_SHARE)
    blocks = bisected(matrix, column_work(matrix), count, IMBALANCE, deadline)
    is_affordable = matrix.nonzeros < _HYPERGRAPH_NONZEROS_PER_SECOND * min(deadline.remaining(), _HYPERGRAPH_SECONDS)
    if is_affordable:
        coupling = coupling_count(matrix, blocks)
        if coupling > _FEW_COUPLING_ROWS * matrix.row_count and _mtkahypar() is not None:
            other = by_mtkahypar(matrix, count)
            blocks = other if coupling_count(matrix, other) < coupling else blocks
    return _without_gaps(blocks)


def by_mtkahypar(matrix: Matrix, count: int) -> Indices:
    """Columns are the nodes of a hypergraph, and rows its edges."""
    import mtkahypar

    starts, columns = matrix.by_row.starts.tolist(), matrix.by_row.indices.tolist()
    edges = [columns[start:end] for start, end in pairwise(starts) if end - start > 1]
    weights = column_work(matrix).astype(np.int64).tolist()
    with _hypergraph_lock:
        context = _mtkahypar().context_from_preset(mtkahypar.PresetType.DEFAULT)
        context.set_partitioning_parameters(count, IMBALANCE, mtkahypar.Objective.CUT)
        context.logging = False
        mtkahypar.set_seed(0)
        graph = _mtkahypar().create_hypergraph(context, len(weights), len(edges), edges, weights, [1] * len(edges))
        return np.array(graph.partition(context).get_partition(), np.int32)


@cache
def _mtkahypar() -> Any:
    """Of the extra 'blocks'. On one thread, so that a seed gives one partition."""
    try:
        import mtkahypar
    except ImportError:
        return None
    return mtkahypar.initialize(1, False)


def from_decomposition(matrix: Matrix, decomposition: Decomposition, count: int | None) -> Indices:
    """The decomposition's blocks, put together into `count` if there are more.

    A column that it does not place joins the block with most of its rows, or else the blocks with the least work.
    """
    entries, work = matrix.by_column, column_work(matrix)
    row_blocks = decomposition.rows[entries.indices]
    is_placed = row_blocks != NO_BLOCK
    width = int(row_blocks.max(initial=0)) + 1
    pairs, votes = np.unique(entries.owners()[is_placed] * np.int64(width) + row_blocks[is_placed], return_counts=True)
    columns, choices = np.divmod(pairs[np.lexsort((votes, pairs // width))], width)
    is_winner = np.diff(columns, append=-1) != 0
    blocks = np.full(matrix.column_count, NO_BLOCK, np.int32)
    blocks[columns[is_winner]] = choices[is_winner]
    blocks = np.where(decomposition.columns == NO_BLOCK, blocks, decomposition.columns)
    is_free = blocks == NO_BLOCK
    placed = _without_gaps(blocks[~is_free])
    sizes = np.bincount(placed, work[~is_free]).astype(np.float64)
    count = max(1, count or len(sizes))
    blocks[~is_free] = _packed(sizes, count)[placed]
    loads = np.bincount(blocks[~is_free], work[~is_free], count)
    room = np.cumsum(np.maximum(work.sum() / count - loads, 0.0))
    filled = np.cumsum(work[is_free]) - work[is_free] / 2
    # Blocks over the mean leave the others more room than there is work, and then each is to get its part.
    filled *= room[-1] / max(work[is_free].sum(), 1.0)
    blocks[is_free] = np.minimum(np.searchsorted(room, filled), count - 1)
    return _without_gaps(blocks)


def column_work(matrix: Matrix) -> Floats:
    return matrix.by_column.lengths().astype(np.float64) + COLUMN_WORK


def coupling_count(matrix: Matrix, column_blocks: Indices) -> int:
    entries = matrix.by_column
    blocks, one_of_row = np.repeat(column_blocks, entries.lengths()), np.zeros(matrix.row_count, np.int32)
    one_of_row[entries.indices] = blocks
    return int(np.count_nonzero(np.bincount(entries.indices[blocks != one_of_row[entries.indices]])))


def _packed(sizes: Floats, count: int) -> Indices:
    """The bin of each size: the largest first, each into the emptiest of `count`."""
    bins, loads = np.zeros(len(sizes), np.int32), [(0.0, number) for number in range(count)]
    for item in np.argsort(-sizes, kind="stable").tolist():
        load, bins[item] = loads[0]
        heapq.heapreplace(loads, (load + sizes[item], int(bins[item])))
    return bins


def _without_gaps(blocks: Indices) -> Indices:
    return np.unique(blocks, return_inverse=True)[1].astype(np.int32)

"""Which columns and rows each rank holds."""

from itertools import pairwise

import numpy as np

from milpround_cli.agents.sides import Columns
from milpround_cli.agents.wiring import COLUMN_WORK, Blocks, equal_blocks
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Compressed, Indices, Matrix


def default_blocks(matrix: Matrix, options: AgentOptions, rank_count: int) -> Blocks:
    """Unless the user says otherwise, one primal and one dual agent a rank, with runs of columns of equal work."""
    wanted = options.primal_agents
    return Blocks(
        matrix,
        equal_blocks(matrix.column_count, wanted) if wanted else _runs_of_equal_work(matrix, rank_count),
        equal_blocks(matrix.row_count, options.dual_agents or rank_count),
    )


class Layout:
    """Each rank gets a run of the primal blocks and a run of the dual ones."""

    def __init__(self, blocks: Blocks, rank_count: int) -> None:
        self.blocks = blocks
        self.rank_count = min(rank_count, max(blocks.primal_count, blocks.dual_count))
        self.column_blocks = _dealt(blocks.columns, self.rank_count)
        self.row_blocks = _dealt(blocks.rows, self.rank_count)
        self.columns = [slice(int(edges[0]), int(edges[-1])) for edges in self.column_blocks]
        self.rows = [slice(int(edges[0]), int(edges[-1])) for edges in self.row_blocks]

    def columns_of(self, rank: int, columns: Columns) -> Columns:
        """Views, whose entries still name rows by their number in the whole problem."""
        own, (starts, rows, values) = self.columns[rank], columns.entries
        first, end = starts[own.start], starts[own.stop]
        entries = Compressed(starts[own.start : own.stop + 1] - first, rows[first:end], values[first:end])
        return Columns(entries, columns.cost[own], columns.lower[own], columns.upper[own], columns.scale[own])

    def touched_rows(self, rank: int) -> Indices:
        own, (starts, rows, _) = self.columns[rank], self.blocks.matrix.by_column
        is_touched = np.zeros(self.blocks.matrix.row_count, bool)
        is_touched[rows[starts[own.start] : starts[own.stop]]] = True
        return np.flatnonzero(is_touched).astype(np.int32)

    def by_owner(self, rows: Indices) -> dict[int, slice]:
        """The run of the sorted `rows` that each rank owns, for the ranks that own any."""
        edges = np.searchsorted(rows, [0, *(owned.stop for owned in self.rows)]).tolist()
        return {rank: slice(start, stop) for rank, (start, stop) in enumerate(pairwise(edges)) if start < stop}


def renumbered(entries: Compressed, rows: Indices) -> Compressed:
    """With each row counted by its place in `rows`."""
    if np.array_equal(rows, np.arange(len(rows))):
        return entries
    numbers = np.zeros(rows.max() + 1, np.int32)
    numbers[rows] = np.arange(len(rows))
    return entries._replace(indices=numbers[entries.indices])


def _runs_of_equal_work(matrix: Matrix, count: int) -> Indices:
    work = matrix.by_column.starts + COLUMN_WORK * np.arange(matrix.column_count + 1, dtype=np.int64)
    edges = np.unique(np.searchsorted(work, np.arange(count + 1) * work[-1] // count))
    return edges.astype(np.int32) if len(edges) > 1 else equal_blocks(0, 1)


def _dealt(edges: Indices, rank_count: int) -> list[Indices]:
    """The edges of each rank's blocks. Where there are too few blocks, the last ranks have none."""
    firsts = equal_blocks(len(edges) - 1, rank_count).tolist()
    firsts += firsts[-1:] * (rank_count + 1 - len(firsts))
    return [edges[first : last + 1] for first, last in pairwise(firsts)]

"""Blocks, and the links between essential neighbours (Definition 4 of the paper)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from milpround_cli.agents.kernels import _passes
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.results import AgentSummary
from milpround_cli.core.sparse import Indices, Matrix

DEFAULT_AGENTS = 16
COLUMN_WORK = 2  # what a tick spends on a column, in nonzeros


def equal_blocks(length: int, count: int) -> Indices:
    """The edges of `count` runs of nearly equal length; of fewer if some would be empty, but of at least one."""
    count = max(1, min(count, length))
    return (np.arange(count + 1, dtype=np.int64) * length // count).astype(np.int32)


def owners(edges: Indices) -> Indices:
    """The block of each index."""
    return np.repeat(np.arange(len(edges) - 1, dtype=np.int32), np.diff(edges))


@dataclass(frozen=True, eq=False)
class Blocks:
    """Primal agent i owns the columns from `columns[i]` to before `columns[i + 1]`; dual agents own rows likewise."""

    matrix: Matrix
    columns: Indices
    rows: Indices

    @classmethod
    def of(cls, matrix: Matrix, options: AgentOptions) -> "Blocks":
        return cls(
            matrix,
            equal_blocks(matrix.column_count, options.primal_agents or DEFAULT_AGENTS),
            equal_blocks(matrix.row_count, options.dual_agents or DEFAULT_AGENTS),
        )

    @property
    def primal_count(self) -> int:
        return len(self.columns) - 1

    @property
    def dual_count(self) -> int:
        return len(self.rows) - 1

    @cached_property
    def link_count(self) -> int:
        return len(_passes.touched_groups(self.matrix.by_column, self.columns, owners(self.rows), self.dual_count)[1])

    @cached_property
    def coupling_count(self) -> int:
        """How many rows have entries in more than one primal block."""
        return int(np.count_nonzero(np.bincount(touched_rows(self.matrix, self.columns)[1]) > 1))

    def summary(self, ticks: int, messages: int) -> AgentSummary:
        return AgentSummary(
            ticks, messages, self.link_count, self.primal_count, self.dual_count, coupling_rows=self.coupling_count
        )


def touched_rows(matrix: Matrix, edges: Indices) -> tuple[Indices, Indices]:
    """For each run of columns, the rows in which it has an entry: where each list starts, and the rows in any order."""
    each_row = np.arange(matrix.row_count, dtype=np.int32)
    return _passes.touched_groups(matrix.by_column, edges, each_row, matrix.row_count)


@dataclass(frozen=True, eq=False)
class Wiring:
    """A slot holds one primal block's share of one row's activity, and a link carries a run of slots.

    Slots are in the order of the primal blocks, then of the rows. Links are in the order of the dual blocks, then of
    the primal ones. Only those exist that have an entry of the matrix.
    """

    column_blocks: Indices
    row_blocks: Indices
    block_slots: Indices  # the edges of each primal block's slots
    slot_rows: Indices
    entry_slots: Indices  # the slot to which each entry of the matrix adds
    block_links: Indices  # the edges of each dual block's links
    link_starts: Indices
    link_ends: Indices

    @classmethod
    def of(cls, blocks: Blocks) -> "Wiring":
        entries, row_count = blocks.matrix.by_column, blocks.matrix.row_count
        block_slots, slot_rows = touched_rows(blocks.matrix, blocks.columns)
        for start, end in zip(block_slots[:-1].tolist(), block_slots[1:].tolist(), strict=True):
            if end - start > 1:
                slot_rows[start:end].sort()
        receivers = owners(blocks.rows)[slot_rows]
        is_edge = np.zeros(len(slot_rows) + 1, bool)
        is_edge[1:-1] = receivers[1:] != receivers[:-1]
        is_edge[block_slots] = True
        edges = np.flatnonzero(is_edge).astype(np.int32)
        link_receivers = receivers[edges[:-1]]
        order = np.argsort(link_receivers, kind="stable")
        return cls(
            blocks.columns,
            blocks.rows,
            block_slots,
            slot_rows,
            _passes.entry_slots(entries, blocks.columns, block_slots, slot_rows, row_count),
            np.searchsorted(link_receivers[order], np.arange(blocks.dual_count + 1)).astype(np.int32),
            edges[:-1][order],
            edges[1:][order],
        )

    def links(self) -> tuple[Indices, Indices]:
        """The primal agent and the dual agent of each link."""
        senders = np.searchsorted(self.block_slots, self.link_starts, side="right") - 1
        return senders.astype(np.int32), owners(self.block_links)

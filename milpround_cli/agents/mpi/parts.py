"""Cuts a problem into the parts that the ranks hold."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from milpround_cli.agents.rules import Rule
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.agents.wiring import Blocks, equal_blocks
from milpround_cli.options import AgentOptions
from milpround_cli.sparse import Compressed, Indices, Matrix

# A rank may be this many times as fast as a neighbour before it has to wait.
DEFAULT_MAX_DELAY = 32
_COLUMN_WORK = 2  # in nonzeros


@dataclass(frozen=True, eq=False)
class PrimalPart:
    columns: Columns  # whose entries still name rows by their number in the whole problem
    blocks: Indices
    touched_rows: Indices
    neighbours: dict[int, slice]  # the run of `touched_rows` that each rank owns


@dataclass(frozen=True, eq=False)
class DualPart:
    rows: Rows
    blocks: Indices
    neighbours: dict[int, Indices]  # those of `rows` that each rank's columns touch


@dataclass(frozen=True, eq=False)
class Part:
    rank: int
    primal: PrimalPart
    dual: DualPart
    schedule: Schedule
    seed: int


def schedule_of(options: AgentOptions) -> Schedule:
    """The local engine's default bound allows for the rates alone, and at full rates would mean lockstep."""
    max_delay = options.max_delay or max(DEFAULT_MAX_DELAY, Schedule.of(options).max_delay)
    return Schedule.of(replace(options, max_delay=max_delay))


class Layout:
    """Each rank gets a run of the primal blocks and a run of the dual ones: by default, one of each."""

    def __init__(self, matrix: Matrix, options: AgentOptions, rank_count: int) -> None:
        wanted = options.primal_agents
        self.blocks = blocks = Blocks(
            matrix,
            equal_blocks(matrix.column_count, wanted) if wanted else _blocks_of_equal_work(matrix, rank_count),
            equal_blocks(matrix.row_count, options.dual_agents or rank_count),
        )
        self.rank_count = min(rank_count, max(blocks.primal_count, blocks.dual_count))
        self._column_blocks = _dealt(blocks.columns, self.rank_count)
        self._row_blocks = _dealt(blocks.rows, self.rank_count)
        self.columns = [slice(int(edges[0]), int(edges[-1])) for edges in self._column_blocks]
        self.rows = [slice(int(edges[0]), int(edges[-1])) for edges in self._row_blocks]

    def parts(self, rule: Rule, schedule: Schedule, seed: int) -> list[Part]:
        """They are views of the rule's data, but for the lists of rows."""
        primals = [self._primal_part(rule.columns, rank) for rank in range(self.rank_count)]
        return [
            Part(rank, primal, self._dual_part(rule.rows, rank, primals), schedule, seed * self.rank_count + rank)
            for rank, primal in enumerate(primals)
        ]

    def _primal_part(self, columns: Columns, rank: int) -> PrimalPart:
        own, (starts, rows, values) = self.columns[rank], columns.entries
        first, end = starts[own.start], starts[own.stop]
        entries = Compressed(starts[own.start : own.stop + 1] - first, rows[first:end], values[first:end])
        is_touched = np.zeros(self.blocks.matrix.row_count, bool)
        is_touched[entries.indices] = True
        touched = np.flatnonzero(is_touched).astype(np.int32)
        edges = np.searchsorted(touched, [0, *(owned.stop for owned in self.rows)]).tolist()
        return PrimalPart(
            Columns(entries, columns.cost[own], columns.lower[own], columns.upper[own], columns.scale[own]),
            self._column_blocks[rank] - own.start,
            touched,
            {other: slice(start, stop) for other, (start, stop) in enumerate(pairwise(edges)) if start < stop},
        )

    def _dual_part(self, rows: Rows, rank: int, primals: list[PrimalPart]) -> DualPart:
        own = self.rows[rank]
        return DualPart(
            Rows(rows.lower[own], rows.upper[own], rows.scale[own]),
            self._row_blocks[rank] - own.start,
            {
                other: primal.touched_rows[primal.neighbours[rank]] - own.start
                for other, primal in enumerate(primals)
                if rank in primal.neighbours
            },
        )


def _blocks_of_equal_work(matrix: Matrix, count: int) -> Indices:
    work = matrix.by_column.starts + _COLUMN_WORK * np.arange(matrix.column_count + 1, dtype=np.int64)
    edges = np.unique(np.searchsorted(work, np.arange(count + 1) * work[-1] // count))
    return edges.astype(np.int32) if len(edges) > 1 else equal_blocks(0, 1)


def _dealt(edges: Indices, rank_count: int) -> list[Indices]:
    """The edges of each rank's blocks. Where there are too few blocks, the last ranks have none."""
    firsts = equal_blocks(len(edges) - 1, rank_count).tolist()
    firsts += firsts[-1:] * (rank_count + 1 - len(firsts))
    return [edges[first : last + 1] for first, last in pairwise(firsts)]

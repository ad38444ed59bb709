"""The engines know only runs of columns and rows. Any other blocks become runs in a reordered copy of the problem."""

from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.agents.base import Agents, Stall
from milpround_cli.agents.sides import vector
from milpround_cli.agents.wiring import Blocks, equal_blocks, owners, touched_rows
from milpround_cli.core import _sparse
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.results import AgentSummary
from milpround_cli.core.sparse import Compressed, Floats, Indices, Matrix

# A message costs about as much as this many values in it, so fewer coupling rows are best kept on one agent.
_COUPLING_ROWS_PER_OWNER = 2048


@dataclass(frozen=True, eq=False)
class Reordering:
    problem: Problem
    blocks: Blocks
    columns: Indices  # the original number of each
    rows: Indices

    @classmethod
    def of(cls, problem: Problem, column_blocks: Indices, dual_agents: int | None) -> "Reordering":
        """By default each primal agent has a dual one, which owns the rows that only its columns touch."""
        count = int(column_blocks.max(initial=0)) + 1
        columns, column_edges = _sorted(column_blocks, count)
        same_rows = np.arange(problem.row_count, dtype=np.int32)
        starts, indices, values = _sparse.select(*problem.matrix.by_column, columns, same_rows)
        matrix = Matrix(problem.row_count, Compressed(starts, indices, values))
        rows, row_edges = _sorted(_row_owners(matrix, column_edges), count)
        if dual_agents not in (None, count):
            row_edges = equal_blocks(problem.row_count, dual_agents)
        matrix = Matrix(problem.row_count, Compressed(starts, _restored(same_rows, rows)[indices], values))
        reordered = replace(
            problem,
            matrix=matrix,
            **{name: getattr(problem, name)[columns] for name in ("cost", "lower", "upper", "is_integer")},
            **{name: getattr(problem, name)[rows] for name in ("row_lower", "row_upper")},
        )
        return cls(reordered, Blocks(matrix, column_edges, row_edges), columns, rows)


def _row_owners(matrix: Matrix, column_edges: Indices) -> Indices:
    """One of the blocks that touch each row. The last come first, since the first rank of a job has other duties."""
    starts, rows = touched_rows(matrix, column_edges)
    blocks = np.append(owners(starts)[np.argsort(rows, kind="stable")], 0)
    counts = np.bincount(rows, minlength=matrix.row_count)
    turns = (np.cumsum(counts > 1) - 1) // _COUPLING_ROWS_PER_OWNER
    return blocks[np.cumsum(counts) - 1 - turns % np.maximum(counts, 1)]


def _sorted(blocks: Indices, count: int) -> tuple[Indices, Indices]:
    """The order that makes each block a run, and the edges of the runs."""
    order = np.argsort(blocks, kind="stable").astype(np.int32)
    return order, np.searchsorted(blocks[order], np.arange(count + 1)).astype(np.int32)


def _restored(values: "np.ndarray", order: Indices) -> "np.ndarray":
    original = np.empty_like(values)
    original[order] = values
    return original


class ReorderedAgents(Agents):
    """Agents on the reordered problem, seen in the original order."""

    def __init__(self, agents: Agents, order: Reordering) -> None:
        self.agents, self._columns, self._rows = agents, order.columns, order.rows
        self.runs_by_itself = agents.runs_by_itself

    @property
    def ticks(self) -> int:
        return self.agents.ticks

    def advance(self, ticks: int, deadline: Deadline) -> None:
        self.agents.advance(ticks, deadline)

    def primal(self) -> Floats:
        return _restored(self.agents.primal(), self._columns)

    def multipliers(self) -> Floats:
        return _restored(self.agents.multipliers(), self._rows)

    def start_from(self, point: Floats, multipliers: Floats | None = None) -> None:
        if multipliers is not None:
            multipliers = vector(multipliers, len(self._rows))[self._rows]
        self.agents.start_from(vector(point, len(self._columns))[self._columns], multipliers)

    def residual(self) -> float:
        return self.agents.residual()

    def is_within(self, tolerance: float) -> bool:
        return self.agents.is_within(tolerance)

    def largest_value(self) -> float:
        return self.agents.largest_value()

    def summary(self) -> AgentSummary:
        return self.agents.summary()

    def stall(self) -> Stall | None:
        return self.agents.stall()

    def pause(self) -> None:
        self.agents.pause()

    def close(self) -> None:
        self.agents.close()

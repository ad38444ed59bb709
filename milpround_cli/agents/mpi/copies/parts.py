"""Cuts a problem into the parts that the ranks hold."""

from dataclasses import dataclass, replace

from milpround_cli.agents.mpi.layout import Layout
from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.rules import Rule
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats, Indices

# A rank may be this many times as fast as a neighbour before it has to wait.
DEFAULT_MAX_DELAY = 32


@dataclass(frozen=True, eq=False)
class PrimalPart:
    columns: Columns  # whose entries still name rows by their number in the whole problem
    blocks: Indices
    touched_rows: Indices
    neighbours: dict[int, slice]  # the run of `touched_rows` that each rank owns
    start: Floats
    multipliers: Floats  # of `touched_rows`, at the start


@dataclass(frozen=True, eq=False)
class DualPart:
    rows: Rows
    blocks: Indices
    neighbours: dict[int, Indices]  # those of `rows` that each rank's columns touch
    start: Floats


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


def parts_of(layout: Layout, rule: Rule, start: Iterate, schedule: Schedule, seed: int) -> list[Part]:
    primals = [_primal_part(layout, rank, rule.columns, start) for rank in range(layout.rank_count)]
    return [
        Part(rank, primal, _dual_part(layout, rank, rule.rows, start, primals), schedule, seed * len(primals) + rank)
        for rank, primal in enumerate(primals)
    ]


def _primal_part(layout: Layout, rank: int, columns: Columns, start: Iterate) -> PrimalPart:
    own, touched = layout.columns[rank], layout.touched_rows(rank)
    return PrimalPart(
        layout.columns_of(rank, columns),
        layout.column_blocks[rank] - own.start,
        touched,
        layout.by_owner(touched),
        start.point[own].copy(),
        start.multipliers[touched],
    )


def _dual_part(layout: Layout, rank: int, rows: Rows, start: Iterate, primals: list[PrimalPart]) -> DualPart:
    own = layout.rows[rank]
    return DualPart(
        rows.select(own),
        layout.row_blocks[rank] - own.start,
        {
            other: primal.touched_rows[primal.neighbours[rank]] - own.start
            for other, primal in enumerate(primals)
            if rank in primal.neighbours
        },
        start.multipliers[own].copy(),
    )

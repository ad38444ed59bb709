"""A roster's blocks as lines of days. A day is a set of columns of which at most one is chosen."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Mask, Matrix
from milpround_cli.search._graph import distances
from milpround_cli.search.moves.side_rows import SideRows
from milpround_cli.structure import _arrays
from milpround_cli.structure.arrays import (
    Array,
    common,
    joined,
    least,
    marked,
    most,
    renumbered,
    scattered,
    starts_of,
    tally,
)
from milpround_cli.structure.blocks import Blocks

# A rule over more days than this is a total, since it would multiply the states of the diagram.
_LONGEST_RULE, _SMOOTHINGS = 12, 12
_MOST_TOTALS = 24
# A row with less than this share of the usual support joins no neighbours.
_WEAK = 0.3


class RosterTables:
    """Options are numbered by block and day, and each day's first option is to choose nothing.

    Rows are rules within a block's diagram, totals of a block, or else coupling rows.
    """

    def __init__(self, found: Blocks, problem: Problem) -> None:
        self.side = side = SideRows(problem, np.ones(problem.row_count, bool), found.decisions)
        everything, row_count = np.ones(problem.row_count, bool), problem.row_count
        matrix, columns = problem.matrix.select(everything, found.decisions), np.flatnonzero(found.decisions)
        rows, owners = matrix.by_column.indices, matrix.by_column.owners()
        blocks = found.of_column[columns]
        of_row = np.where(side.followers.of_row < 0, common(rows, blocks[owners], row_count), -1)
        days, day_count = _days(found, side.problem, matrix, of_row)
        day_blocks = scattered(days, blocks, day_count)
        places = _places(found, rows, days[owners], of_row, day_count)
        days = np.argsort(np.lexsort((places, day_blocks)))[days]
        self.block_count = int(blocks.max()) + 1
        self.day_starts = starts_of(day_blocks, self.block_count)
        self.option_starts = starts_of(days, day_count) + np.arange(day_count + 1)
        options = np.argsort(np.argsort(days, kind="stable")) + days + 1
        self.option_count = count = int(self.option_starts[-1])
        self.columns = scattered(options, columns, count)
        self.costs = scattered(options, problem.cost[columns], count, 0.0)
        self.last_days = most(rows, days[owners], row_count).clip(-1)
        spans = self.last_days - least(rows, days[owners], row_count)
        is_rule = (of_row >= 0) & (spans < _LONGEST_RULE)
        totals = np.flatnonzero((of_row >= 0) & ~is_rule)
        totals = totals[np.lexsort((-matrix.by_row.lengths()[totals], of_row[totals]))]
        slots = np.arange(len(totals)) - starts_of(of_row[totals], self.block_count)[of_row[totals]]
        self.totals, slots = totals[slots < _MOST_TOTALS], slots[slots < _MOST_TOTALS]
        self.total_starts = starts_of(of_row[self.totals], self.block_count)
        slot_of, values = scattered(self.totals, slots, row_count)[rows], matrix.by_column.values
        self.amounts = np.zeros((count, slots.max(initial=0) + 1))
        self.amounts[options[owners[slot_of >= 0]], slot_of[slot_of >= 0]] = values[slot_of >= 0]

        def by_option(is_kept: Mask) -> Compressed:
            order = np.flatnonzero(is_kept)[np.argsort(options[owners[is_kept]], kind="stable")]
            return Compressed(starts_of(options[owners[is_kept]], count), rows[order], values[order])

        is_coupling = ~is_rule[rows] & (slot_of < 0)
        self.rules, self.couplings = by_option(is_rule[rows]), by_option(is_coupling)
        self.coupling_rows = np.unique(rows[is_coupling])
        sizes = tally(rows, row_count, np.abs(values)) / np.maximum(tally(rows, row_count), 1)
        # Each row as: its sides, the prices and rooms of their slacks, and a typical coefficient.
        slacks = np.vstack([side.slacks.reshape(-1, 4), np.zeros(4)])[side.soft_places]
        self.limits = np.column_stack([side.problem.row_lower, side.problem.row_upper, slacks, sizes])
        prices = (slacks[:, :2].max(axis=1) * sizes)[self.coupling_rows]
        # What a coupling row's miss costs, or what it would have to cost.
        self.scale = float(np.median(prices[prices > 0]) if prices.any() else 2 * np.abs(self.costs).max() or 1.0)


def _days(found: Blocks, problem: Problem, matrix: Matrix, of_row: Array) -> tuple[Array, int]:
    """Of the rows that allow one column, a day's row is the one whose columns meet most often elsewhere."""
    by_row = matrix.by_row
    is_clique = (
        (of_row >= 0) & (problem.row_upper == 1) & (tally(by_row.owners(), matrix.row_count, by_row.values != 1) == 0)
    )
    rows = np.flatnonzero(is_clique & (found.least_supports >= _WEAK * np.median(found.mean_supports[found.rows])))
    rows = rows[np.argsort(-((found.least_supports + 1) * by_row.lengths())[rows], kind="stable")]
    owners = _arrays.disjoint_rows(by_row, rows.astype(np.int32), matrix.column_count)
    return renumbered(np.where(owners >= 0, owners, matrix.row_count + np.arange(len(owners))))


def _places(found: Blocks, rows: Array, days: Array, of_row: Array, count: int) -> Floats:
    """Distances from one end of each line, smoothed until they also order the days that one rule spans."""
    keys = np.unique((days.astype(np.int64) * len(of_row) + rows)[of_row[rows] >= 0])
    days, rows = keys // len(of_row), keys % len(of_row)
    lengths = tally(rows, len(of_row))[rows]
    is_firm = found.mean_supports >= _WEAK * np.median(found.mean_supports[found.rows])
    is_kept = is_firm[rows] & (lengths <= _LONGEST_RULE) & (lengths > 1)
    # A day without such a row, such as the binary for a weekend, hangs on its shortest one.
    is_loose = ~marked(days[is_kept], count)[days] & (lengths > 1) & (lengths <= _LONGEST_RULE)
    is_loose &= lengths <= least(days[is_loose], lengths[is_loose], count)[days]
    is_kept |= marked(rows[is_loose], len(of_row))[rows]
    days, rows = days[is_kept], rows[is_kept]
    entries = Compressed(starts_of(days, count).astype(np.int32), rows.astype(np.int32), np.ones(len(rows)))
    graph, lines = Matrix(len(of_row), entries), joined(count, rows, days)
    places, steps = np.zeros(count), np.ones(len(of_row), np.int32)
    for _ in range(2):
        order = np.argsort(places[days], kind="stable")
        seeds = scattered(lines[days[order]], rows[order], count)
        places = distances(graph, seeds[seeds >= 0].astype(np.int32), steps)
    weights = graph.transposed_times(graph.times(np.ones(count)))
    for _ in range(_SMOOTHINGS):
        places = graph.transposed_times(graph.times(places)) / np.maximum(weights, 1)
    return lines * (places.max() + 1) + places

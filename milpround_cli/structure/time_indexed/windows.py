"""Times for a model that states none: each row holds a run of an activity's starts, and the runs overlap in order."""

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, common, least, most, scattered, spanning_forest, starts_of, tally
from milpround_cli.structure.shapes import Shapes
from milpround_cli.structure.time_indexed._chains import find_chains
from milpround_cli.structure.time_indexed.parts import Parts

_LEAST_RUNS = 0.9


def window_times(shapes: Shapes, parts: Parts) -> Floats | None:
    count, entries, part_count = shapes.column_count, parts.entries, len(parts.rows)
    # A run has one coefficient, and rows that weigh the starts say nothing about neighbours.
    is_run = least(parts.of_entry, entries.values, part_count) == most(parts.of_entry, entries.values, part_count)
    runs, columns = parts.of_entry[is_run[parts.of_entry]], entries.columns[is_run[parts.of_entry]]
    by_column = starts_of(columns, count), runs[np.argsort(columns, kind="stable")]
    by_run = starts_of(runs, part_count), columns[np.argsort(runs, kind="stable")]
    chains, ranks = find_chains(*(array.astype(np.int32) for array in (*by_column, *by_run)))
    of_part = common(runs, chains[columns], part_count)
    is_run &= (of_part >= 0) & (parts.most(ranks) - parts.least(ranks) + 1 == parts.lengths)
    if (
        is_run[parts.lengths > 1].mean() < _LEAST_RUNS
        or parts.lengths[is_run].mean() > 0.7 * tally(chains, 1)[of_part[is_run]].mean()
    ):
        return None
    lengths = tally(chains, count)
    ranks = ranks * _directions(shapes, parts, np.flatnonzero(is_run), of_part, chains, ranks)[chains]
    # A row's period is that of the last start in it, unless the activity can start no later anyway.
    lasts, chosen = parts.most(ranks), np.flatnonzero(is_run)
    doubts = 2 * (parts.counts[parts.rows] == 2) + (lasts == most(chains, ranks, count)[of_part]) * (
        1 + (lengths[of_part] > 1)
    )
    chosen = chosen[np.argsort(doubts[chosen], kind="stable")]
    roots, heights = spanning_forest(
        count + shapes.row_count, of_part[chosen], count + parts.rows[chosen], lasts[chosen]
    )
    times = heights[chains] + ranks
    return times - least(roots[chains], times, len(roots))[roots[chains]]


def _directions(shapes: Shapes, parts: Parts, runs: Array, of_part: Array, chains: Array, ranks: Floats) -> Floats:
    """By chain, 1 or -1: chains that share rows run alike, and later starts cost more."""
    count, middles = shapes.column_count, (parts.least(ranks) + parts.most(ranks)) / 2
    by_length = runs[np.argsort(tally(chains, count)[of_part[runs]] * count + of_part[runs], kind="stable")]
    leaders = scattered(parts.rows[by_length], by_length, shapes.row_count)[parts.rows[runs]]
    keys, pairs = np.unique(of_part[runs] * count + of_part[leaders], return_inverse=True)
    agreements = _covariances(pairs, middles[runs], middles[leaders], len(keys))
    order = np.argsort(-np.abs(agreements))[: np.count_nonzero(np.abs(agreements) > 1e-9)]
    roots, heights = spanning_forest(count, keys[order] // count, keys[order] % count, agreements[order] < 0)
    signs = 1 - 2 * (heights % 2)
    # A row that holds up a makespan or a tardiness counts as a cost.
    differences = shapes.differences
    pushes = shapes.binary_entries.of((differences.heads >= 0) & (differences.tails < 0))
    costs = shapes.problem.cost + tally(pushes.columns, count, pushes.values)
    trends = tally(roots, count, signs * _covariances(chains, ranks, costs, count))
    return np.where(trends[roots] < 0, -signs, signs)


def _covariances(labels: Array, one: Floats, other: Floats, count: int) -> Floats:
    sizes = np.maximum(tally(labels, count), 1)
    return tally(labels, count, one * other) - tally(labels, count, one) * tally(labels, count, other) / sizes

"""The rows that put one activity after another: one with the times as coefficients, or one for each period."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure.arrays import Array, common, depths, least, marked, most, scattered, tally
from milpround_cli.structure.shapes import Shapes
from milpround_cli.structure.time_indexed.parts import Parts


class Orders(NamedTuple):
    """The head's time must be at least `finishes[places + the tail's option]`."""

    rows: Array
    tails: Array
    heads: Array
    places: Array
    finishes: Floats


def _timed_rows(shapes: Shapes, parts: Parts) -> Mask:
    """Those that compare two sums of times."""
    is_opposed = tally(parts.rows, shapes.row_count, parts.signs) == 0
    is_mixed = marked(parts.rows[np.abs(parts.signs) != 1], shapes.row_count)
    return (parts.counts == 2) & is_opposed & ~is_mixed & ~shapes.is_unit


def stated_times(shapes: Shapes, parts: Parts) -> Floats | None:
    """By column, if every activity has a row with its times as coefficients."""
    count, entries, is_timed = len(shapes.groups.rows), parts.entries, _timed_rows(shapes, parts)[parts.rows]
    chosen = np.full(count, -1)
    # As a predecessor it shows its ends, and those may differ by mode.
    for sign in (1, -1):
        chosen[parts.groups[is_timed & (parts.signs == sign)]] = np.flatnonzero(is_timed & (parts.signs == sign))
    groups, differences = shapes.groups.of_column, shapes.differences
    # One that is in no order may still hold up the makespan.
    pushes = shapes.binary_entries.of((differences.heads >= 0) & (differences.tails < 0))
    owners = common(pushes.rows, groups[pushes.columns], shapes.row_count)
    rows = scattered(owners[owners >= 0], np.flatnonzero(owners >= 0), count)
    if np.mean(chosen < 0) > 0.5 or np.any((chosen < 0) & (rows < 0)):
        return None
    pushes = pushes.of(marked(rows[chosen < 0], shapes.row_count))
    times = scattered(pushes.columns, pushes.values, shapes.column_count, 0.0)
    is_read = marked(chosen[chosen >= 0], len(parts.rows))[parts.of_entry]
    times[entries.columns[is_read]] = np.abs(entries.values[is_read])
    is_start = (chosen >= 0) & (parts.signs[chosen] < 0)
    return times - np.where(is_start, 0.0, least(groups[groups >= 0], times[groups >= 0], count))[groups]


def find_orders(shapes: Shapes, parts: Parts, times: Floats, numbers: Array, starts: Array) -> Orders | None:
    """`numbers` has each column's option. None if the orders have a cycle."""
    count, entries, sizes = len(starts) - 1, parts.entries, np.diff(starts)
    options = np.flatnonzero(numbers >= 0)
    in_order = scattered(numbers[options], times[options], len(options), 0.0)
    firsts, lasts = in_order[starts[:-1]][parts.groups], in_order[starts[1:] - 1][parts.groups]
    # In a timed row, the successor's coefficients must be its times, but for a constant.
    misses = -entries.values - times[entries.columns]
    shifts = least(parts.of_entry, misses, len(parts.rows))
    is_off = (parts.signs < 0) & (most(parts.of_entry, misses, len(parts.rows)) > shifts + 1e-6)
    is_timed = _timed_rows(shapes, parts) & ~marked(parts.rows[is_off], shapes.row_count)
    # A row for one period forbids the late options of one activity together with the early ones of another.
    lowest, highest = parts.least(times), parts.most(times)
    is_whole = (parts.lengths == highest - lowest + 1) & (np.abs(parts.signs) == 1)
    is_late = is_whole & np.where(parts.signs > 0, highest >= lasts, lowest <= firsts)
    is_early = is_whole & np.where(parts.signs > 0, lowest <= firsts, highest >= lasts)
    negatives = tally(parts.rows, shapes.row_count, parts.signs < 0)
    one = np.flatnonzero(((parts.counts == 2) & shapes.is_unit & (shapes.sides == 1 - negatives))[parts.rows])[::2]
    is_forward, is_backward = is_late[one] & is_early[one + 1], is_early[one] & is_late[one + 1]
    late = np.append(one[is_forward & ~is_backward], one[is_backward & ~is_forward] + 1)
    early = np.append(one[is_forward & ~is_backward] + 1, one[is_backward & ~is_forward])
    keys, arcs, repeats = np.unique(
        parts.groups[late] * count + parts.groups[early], return_inverse=True, return_counts=True
    )
    before, after = (np.flatnonzero(is_timed[parts.rows] & (parts.signs == sign)) for sign in (1, -1))
    tails, heads = np.append(parts.groups[before], keys // count), np.append(parts.groups[after], keys % count)
    if depths(count, tails, heads).min() < 0:
        return None
    places = np.cumsum(sizes[tails]) - sizes[tails] - starts[tails]
    constants = np.append(-shapes.sides[parts.rows[before]] - shifts[after], np.full(len(keys), -np.inf))
    finishes = np.repeat(constants, sizes[tails])
    of_part = scattered(before, np.arange(len(before)), len(parts.rows))[parts.of_entry]
    is_own = (of_part >= 0) & (numbers[entries.columns] >= 0)
    finishes[places[of_part[is_own]] + numbers[entries.columns[is_own]]] += entries.values[is_own]
    since = np.where(parts.signs > 0, lowest, highest + 1)[late]
    until = np.where(parts.signs > 0, highest + 1, lowest)[early]
    for arc, rows in enumerate(np.split(np.argsort(arcs), np.cumsum(repeats))[:-1], len(before)):
        span = slice(starts[tails[arc]], starts[tails[arc] + 1])
        needs = most(np.searchsorted(in_order[span], since[rows]), until[rows], sizes[tails[arc]] + 1)
        finishes[places[arc] + span.start : places[arc] + span.stop] = np.maximum.accumulate(needs)[:-1]
    return Orders(np.append(parts.rows[before], parts.rows[late]), tails, heads, places, finishes)

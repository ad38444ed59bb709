"""Items that each go into one bin, and bins that cost if used: bin packing, and colouring with colours for bins."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, common, marked, renumbered, scattered, starts_of, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

_LEAST_SHARE, _LEAST_DENSITY = 0.9, 0.1
_MOST_CAPACITIES = 8
# A row that lets one of a few items into a bin is a conflict for each pair.
_LARGEST_CLIQUE = 12


@dataclass(frozen=True, eq=False)
class Bins(Structure):
    used: Array  # by bin, its column
    options: Array  # by item and bin, the column, or -1
    sizes: Floats  # by item, bin and capacity, as a share of that
    conflicts: Array  # pairs of places in the flattened `options`, in both orders


def find_bins(shapes: Shapes) -> Bins | None:
    problem, count, ties, items = shapes.problem, shapes.column_count, shapes.ties, shapes.groups.of_column
    if (items >= 0).sum() < 0.5 * count or (ties < 0).all():
        return None
    tied = shapes.entries.where((ties[shapes.entries.rows] >= 0) & (items[shapes.entries.columns] >= 0))
    used_of = common(tied.columns, ties[tied.rows], count)
    options = np.flatnonzero(items >= 0)
    is_used = marked(used_of[used_of >= 0], count)
    (bins, bin_count), item_count = renumbered(used_of), len(shapes.groups.rows)
    if (bins[options] < 0).any() or (is_used & (items >= 0)).any() or len(options) + bin_count < _LEAST_SHARE * count:
        return None
    cells, size = items * bin_count + bins, item_count * bin_count
    # Where the items' own costs matter, the bins are sites.
    is_priced = np.abs(problem.cost[options]).mean() * item_count > 0.1 * problem.cost[is_used].mean()
    if (
        is_priced
        or problem.cost[is_used].min() <= 0
        or len(options) < _LEAST_DENSITY * size
        or tally(cells[options], 1).max() > 1
    ):
        return None
    entries = shapes.entries.of(shapes.is_inequality & shapes.rows_within(is_used | (items >= 0)))
    own_bins = np.where(is_used, np.cumsum(is_used) - 1, bins)[entries.columns]
    is_odd = (entries.values < 0) != is_used[entries.columns]
    is_inside = (common(entries.rows, own_bins, shapes.row_count) >= 0) & ~shapes.rows_with(entries, is_odd)
    rooms = np.where(is_inside, shapes.sides, 0.0) - tally(
        entries.rows, shapes.row_count, np.minimum(entries.values, 0)
    )
    entries = entries.where(is_inside[entries.rows] & (entries.values > 0) & (rooms[entries.rows] > 0))
    shares, lengths = entries.values / rooms[entries.rows], tally(entries.rows, shapes.row_count)
    can_bind = tally(entries.rows, shapes.row_count, shares) > 1 + 1e-9
    is_clique = can_bind & (lengths <= _LARGEST_CLIQUE) & ~shapes.rows_with(entries, shares != 1)
    members, pairs = entries.of(is_clique), [np.zeros((2, 0), int)]
    for distance in range(1, lengths[is_clique].max(initial=0)):
        ends = np.array([members.columns[:-distance], members.columns[distance:]])
        pairs.append(cells[ends[:, members.rows[:-distance] == members.rows[distance:]]])
    capacities = np.flatnonzero(can_bind & ~is_clique)
    owners = scattered(entries.rows, bins[entries.columns], shapes.row_count)[capacities]
    order = np.argsort(owners, kind="stable")
    slots = scattered(
        capacities[order], np.arange(len(order)) - starts_of(owners, bin_count)[owners[order]], shapes.row_count
    )
    if slots.max() >= _MOST_CAPACITIES:
        return None
    sizes, is_sized = np.zeros((size, slots.max() + 1)), slots[entries.rows] >= 0
    sizes[cells[entries.columns[is_sized]], slots[entries.rows[is_sized]]] = shares[is_sized]
    conflicts, decisions = np.hstack(pairs), is_used | (items >= 0)
    return Bins(
        is_inside | marked(shapes.groups.rows, shapes.row_count),
        decisions,
        decisions & False,
        np.flatnonzero(is_used),
        scattered(cells[options], options, size).reshape(item_count, bin_count),
        sizes.reshape(item_count, bin_count, slots.max() + 1),
        np.hstack([conflicts, conflicts[::-1]]),
    )

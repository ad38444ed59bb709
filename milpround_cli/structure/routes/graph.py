"""The customers, the vehicles and their arcs, from the degree rows."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Mask
from milpround_cli.structure.arrays import Array, common, joined, least, marked, renumbered, scattered, tally
from milpround_cli.structure.shapes import Entries, Shapes

NO_ARC, FREE_ARC = -1, -2  # the second needs no column, as the way home does on an open route
_LEAST_CUSTOMERS = 3
# The tables are square, so a very sparse graph would take more memory than its file.
_FREE_CELLS, _CELLS_PER_ARC = 2_000_000, 20


class Graph(NamedTuple):
    """Node 0 is the depot. A layer is a set of arcs of its own: there is one, or one for each vehicle or type."""

    arcs: Array  # the column by layer, tail and head
    visits: Array  # by layer and node, the column that says so, or -1
    skips: Array  # by node, the column that says that it is left out, or -1
    is_required: Mask
    fleet: Array  # the most routes of each layer
    cells: Array  # by column, an arc's place in the flattened `arcs`, or -1
    rows: Mask
    columns: Mask


def find_graph(shapes: Shapes, tails: Array, heads: Array) -> Graph | None:
    """`tails` and `heads` name the ends of most arcs between customers, by column."""
    count = shapes.column_count
    keys, key_count = renumbered(np.append(tails, heads))
    entries = shapes.binary_entries.of(shapes.is_unit & (shapes.other_counts == 0))
    tails, heads, visits, is_degree_row = _read_degree_rows(shapes, entries, keys[:count], keys[count:], key_count)
    # What no arc enters or leaves is a depot with a potential of its own.
    is_customer = np.append(marked(tails[tails >= 0], key_count) & marked(heads[heads >= 0], key_count), False)
    tails, heads, visits = (np.where(is_customer[ends], ends, -1) for ends in (tails, heads, visits))
    is_skip = (tails == heads) & (tails >= 0)
    arcs = np.flatnonzero(((tails >= 0) | (heads >= 0)) & ~is_skip)
    has_degree = marked(
        np.concatenate([ends[entries.of(is_degree_row).columns] for ends in (tails, heads)]), key_count + 1
    )
    if is_customer.sum() < _LEAST_CUSTOMERS or has_degree[is_customer].mean() < 0.9:
        return None
    layers, layer_count = _layers(entries.of(is_degree_row & shapes.is_equality & (shapes.sides == 0)), arcs, count)
    is_known = (tails >= 0) | (heads >= 0) | (visits >= 0)
    owners = np.where(visits >= 0, visits, tails), np.where(visits >= 0, visits, heads)
    customers = np.arange(key_count)
    is_degree_row &= shapes.rows_within(is_known)
    if layer_count > 1:
        customers, is_visit_row = _customers(shapes, entries, owners, layers, layer_count, key_count)
        is_degree_row |= is_visit_row
    nodes, size = renumbered(np.where(is_customer[:-1], customers, -1))
    nodes, size = np.append(nodes + 1, 0), size + 1
    if layer_count * size**2 > _FREE_CELLS + _CELLS_PER_ARC * len(arcs):
        return None
    cells = scattered(arcs, (layers[arcs] * size + nodes[tails[arcs]]) * size + nodes[heads[arcs]], count)
    # Of two columns for one arc, as from two depots, the cheaper one is used.
    is_cheapest = (
        shapes.problem.cost[arcs] <= least(cells[arcs], shapes.problem.cost[arcs], layer_count * size**2)[cells[arcs]]
    )
    table = scattered(cells[arcs[is_cheapest]], arcs[is_cheapest], layer_count * size**2).reshape(
        layer_count, size, size
    )
    for depot_arcs in (table[:, 0, 1:], table[:, 1:, 0]):
        depot_arcs[np.all(depot_arcs == NO_ARC, axis=1)] = FREE_ARC
    said, skips = np.flatnonzero(visits >= 0), np.flatnonzero(is_skip)
    visit_table = scattered(layers[said] * size + nodes[visits[said]], said, layer_count * size).reshape(-1, size)
    is_needed = is_degree_row & shapes.is_unit & ((shapes.is_one_of) | ((shapes.sides == -1) & shapes.is_inequality))
    is_required = np.zeros(size, bool)
    needed = entries.of(is_needed & ~shapes.rows_with(entries, is_skip[entries.columns]))
    for ends in owners:
        is_required[np.maximum(common(needed.rows, nodes[ends[needed.columns]], shapes.row_count), 0)] = True
    fleet, is_fleet_row = _fleet(shapes, entries, table, cells)
    skip_table = scattered(nodes[tails[skips]], skips, size)
    return Graph(table, visit_table, skip_table, is_required, fleet, cells, is_degree_row | is_fleet_row, is_known)


def _read_degree_rows(
    shapes: Shapes, entries: Entries, tails: Array, heads: Array, key_count: int
) -> tuple[Array, Array, Array, Mask]:
    """The entries of one sign in a row may be the arcs out of a node or into it. That names the depot's arcs too."""
    halves, count = 2 * entries.rows + (entries.values < 0), 2 * shapes.row_count
    lengths, is_equality = tally(halves, count), np.repeat(shapes.is_equality, 2)
    ports = []
    for ends in (tails, heads):
        is_named = ends[entries.columns] >= 0
        keys = common(halves[is_named], ends[entries.columns[is_named]], count)
        named, degrees = tally(halves[is_named], count), tally(ends[ends >= 0], key_count)[keys]
        ports.append(
            np.where(((named == degrees) & (is_equality | (named > 1))) | (is_equality & (named > 1)), keys, -1)
        )
    outs, ins = ports
    others = np.arange(count) ^ 1
    is_unnamed = tally(halves, count, np.maximum(tails, heads)[entries.columns] >= 0) == 0
    is_balance = is_equality & (np.repeat(shapes.sides, 2) == 0) & is_unnamed & (lengths > 0)
    said = np.full(count, -1)
    for known, wanted in ((outs.copy(), ins), (ins.copy(), outs)):
        # Across from the arcs out of a node stand those into it, or else the column that says that it is visited.
        places = np.flatnonzero(is_balance & (known[others] >= 0))
        keys = known[others[places]]
        is_visit = marked(wanted[wanted >= 0], key_count)[keys] & (lengths[places] == 1)
        said[places[is_visit]], wanted[places[~is_visit]] = keys[is_visit], keys[~is_visit]
    results = []
    for port, ends in ((outs, tails), (ins, heads), (said, np.full(len(tails), -1))):
        is_in_port = port[halves] >= 0
        results.append(
            np.where(ends >= 0, ends, common(entries.columns[is_in_port], port[halves[is_in_port]], len(ends)))
        )
    is_read = ((outs >= 0) | (ins >= 0) | (said >= 0) | (lengths == 0)).reshape(-1, 2).all(axis=1)
    is_degree_row = is_read & (lengths.reshape(-1, 2).sum(axis=1) > 0) & (np.abs(shapes.sides) <= 1)
    return results[0], results[1], results[2], is_degree_row


def _layers(balances: Entries, arcs: Array, count: int) -> tuple[Array, int]:
    """What enters a node must leave it in the same layer."""
    if not marked(balances.columns, count)[arcs].all():
        return np.zeros(count, int), 1
    roots = joined(count, balances.rows, balances.columns)
    layers, layer_count = renumbered(np.where(marked(roots[arcs], count)[roots], roots, -1))
    return np.maximum(layers, 0), layer_count


def _customers(
    shapes: Shapes, entries: Entries, owners: tuple[Array, Array], layers: Array, layer_count: int, key_count: int
) -> tuple[Array, Mask]:
    """A row that lets one vehicle at most visit a customer joins that customer's nodes in all layers."""
    labels, members, is_visit_row = [], [], np.zeros(shapes.row_count, bool)
    for ends in owners:
        is_candidate = shapes.is_count & (shapes.sides == 1) & shapes.rows_within(ends >= 0)
        rows, columns, _ = entries.of(is_candidate & (shapes.is_equality | (shapes.lengths >= layer_count)))
        parts = np.unique(rows.astype(np.int64) * layer_count + layers[columns], return_inverse=True)[1]
        is_mixed = common(parts, ends[columns], len(parts))[parts] < 0
        is_plain = ~marked(rows[is_mixed], shapes.row_count) & (common(rows, layers[columns], shapes.row_count) < 0)
        labels.append(rows[is_plain[rows]])
        members.append(ends[columns[is_plain[rows]]])
        is_visit_row[labels[-1]] = True
    return joined(key_count, np.append(2 * labels[0], 2 * labels[1] + 1), np.append(*members)), is_visit_row


def _fleet(shapes: Shapes, entries: Entries, table: Array, cells: Array) -> tuple[Array, Mask]:
    """A sum over all of a layer's arcs from the depot, or to it, limits its routes."""
    layer_count, size = table.shape[:2]
    fleet, is_kept = np.full(layer_count, size - 1.0), np.zeros(shapes.row_count, bool)
    rows, columns, _ = entries.of(shapes.is_count)
    for depot_arcs in (table[:, 0, :], table[:, :, 0]):
        layers = scattered(depot_arcs[depot_arcs >= 0], np.nonzero(depot_arcs >= 0)[0], len(cells))[columns]
        parts, counts = np.unique(
            rows[layers >= 0].astype(np.int64) * layer_count + layers[layers >= 0], return_counts=True
        )
        whole = parts[counts == (depot_arcs >= 0).sum(axis=1)[parts % layer_count]]
        np.minimum.at(fleet, whole % layer_count, shapes.sides[whole // layer_count])
        is_kept[parts[counts == shapes.lengths[parts // layer_count]] // layer_count] = True
        is_kept &= marked(whole // layer_count, shapes.row_count) | ~marked(parts // layer_count, shapes.row_count)
    # A least number of routes is a side constraint.
    return np.maximum(fleet, 0).astype(int), is_kept & (shapes.problem.row_lower <= (layer_count == 1))

"""The rows that keep two operations apart on a machine."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure.arrays import Array, common, most, scattered, tally
from milpround_cli.structure.sequences.modes import Modes
from milpround_cli.structure.shapes import Entries, Shapes

_LONGEST_LINK = 4


class Pairs(NamedTuple):
    """If both modes are chosen and the column has the value, the head's time is at least a gap after the tail's."""

    rows: Array
    tails: Array
    heads: Array
    columns: Array
    values: Array
    gaps: Floats


def find_pairs(shapes: Shapes, modes: Modes, is_pair: Mask) -> Pairs:
    differences, count = shapes.differences, shapes.row_count
    entries = shapes.binary_entries.of(is_pair)
    is_mode = modes.mode_of[entries.columns] >= 0
    orders = entries.where(~is_mode)
    orders = orders.of(tally(orders.rows, count) == 1)
    sizes = scattered(orders.rows, np.abs(orders.values), count, np.inf)
    choices = entries.where(is_mode & (sizes[entries.rows] < np.inf))
    ends = [modes.node_of[columns] for columns in (differences.tails, differences.heads)]
    tails, heads = (_named_modes(choices, modes, nodes, sizes)[orders.rows] for nodes in ends)
    is_named = (tails >= 0) & (heads >= 0)
    places, tails, heads = np.flatnonzero(is_named), tails[is_named], heads[is_named]
    if not is_named.all():
        linked = _linked_modes(shapes, modes, orders, ~is_named, ends[0], ends[1])
        places, tails, heads = (
            np.append(one, other) for one, other in zip((places, tails, heads), linked, strict=True)
        )
    rows, values = orders.rows[places], orders.values[places]
    gaps = np.maximum(values, 0) - shapes.sides[rows]
    if len(choices.rows):
        keys = choices.rows.astype(np.int64) * len(modes.nodes) + modes.mode_of[choices.columns]
        order = np.argsort(keys, kind="stable")
        for chosen in (tails, heads):
            wanted = rows.astype(np.int64) * len(modes.nodes) + chosen
            found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
            gaps += np.where(keys[found] == wanted, choices.values[found], 0.0)
    pairs = Pairs(rows, tails, heads, orders.columns[places], (values > 0).astype(int), gaps)
    return Pairs(*(array[gaps >= 0] for array in pairs))


def _named_modes(choices: Entries, modes: Modes, nodes: Array, sizes: Floats) -> Array:
    """By row, the mode of its node that has a big M there, or its only one; or else -1."""
    own = choices.where(modes.nodes[modes.mode_of[choices.columns]] == nodes[choices.rows])
    own = own.where(
        (own.values >= most(own.rows, own.values, len(nodes))[own.rows]) & (own.values > 0.5 * sizes[own.rows])
    )
    named = common(own.rows, modes.mode_of[own.columns], len(nodes))
    return np.where(np.diff(modes.starts)[nodes] == 1, modes.starts[nodes], named)


def _linked_modes(
    shapes: Shapes, modes: Modes, orders: Entries, is_asked: Mask, tail_nodes: Array, head_nodes: Array
) -> tuple[Array, Array, Array]:
    """A row such as `before + after ≥ here + there − 1` tells in which modes an order is needed."""
    links = shapes.entries.of((shapes.other_counts == 0) & (shapes.lengths <= _LONGEST_LINK) & shapes.is_inequality)
    members = links.where((modes.mode_of[links.columns] >= 0) & (links.values > 0))
    numbers = modes.mode_of[members.columns]
    candidates = [scattered(members.rows[::step], numbers[::step], shapes.row_count) for step in (1, -1)]
    found = []
    for is_positive in (True, False):
        asked = np.flatnonzero(is_asked & ((orders.values > 0) == is_positive))
        places = scattered(orders.columns[asked], asked, shapes.column_count)[links.columns]
        rows, places, ends = links.rows[places >= 0], places[places >= 0], []
        for nodes in (tail_nodes[orders.rows[places]], head_nodes[orders.rows[places]]):
            chosen = np.where(np.diff(modes.starts)[nodes] == 1, modes.starts[nodes], -1)
            for candidate in candidates:
                chosen = np.where(
                    (candidate[rows] >= 0) & (modes.nodes[candidate[rows]] == nodes), candidate[rows], chosen
                )
            ends.append(chosen)
        found.append(np.array([places, *ends])[:, np.minimum(*ends) >= 0])
    places, tails, heads = np.hstack(found)
    return places, tails, heads

"""The rows against subtours. They also tell which binary is which arc."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, components, marked, most, scattered, tally
from milpround_cli.structure.flows import find_network
from milpround_cli.structure.shapes import Shapes


class Steps(NamedTuple):
    """If an arc is used, the potential `heads` is at least `weights` above `tails` (Miller, Tucker and Zemlin)."""

    arcs: Array
    rows: Array
    tails: Array
    heads: Array
    weights: Floats
    families: Array  # time and load are two, and so are the times of two vehicles

    def ends(self, count: int) -> tuple[Array, Array]:
        return _ends(self.arcs, self.tails, self.heads, self.families, count)


class Links(NamedTuple):
    """Only a used arc carries its flow, which runs between two conservation rows (Gavish and Graves)."""

    arcs: Array
    rows: Array
    tails: Array
    heads: Array
    flows: Array
    capacities: Floats
    families: Array
    demands: Floats  # by row
    depots: Array  # the conservation rows that supply

    def ends(self, count: int) -> tuple[Array, Array]:
        return _ends(self.arcs, self.tails, self.heads, self.families, count)


def find_steps(shapes: Shapes) -> Steps:
    differences = shapes.differences
    entries = shapes.binary_entries.of((differences.tails >= 0) & (differences.heads >= 0))
    # A lifted row also holds the opposite arc, with a smaller coefficient.
    is_top = entries.values >= most(entries.rows, entries.values, shapes.row_count)[entries.rows]
    rows, arcs, values = entries.where(is_top & (entries.values > 0) & (entries.values >= shapes.sides[entries.rows]))
    tails, heads = differences.tails[rows], differences.heads[rows]
    families = components(shapes.column_count, tails, heads)[tails]
    return Steps(arcs, rows, tails, heads, values - shapes.sides[rows], families)


def find_links(shapes: Shapes) -> Links:
    differences, count, binaries = shapes.differences, shapes.row_count, shapes.binary_entries
    is_link = (differences.tails >= 0) & (differences.heads < 0) & (shapes.sides == 0)
    is_link &= (shapes.binary_counts > 0) & (shapes.negative_counts == shapes.binary_counts)
    is_flow = marked(differences.tails[is_link], shapes.column_count)
    others = shapes.other_entries.of(shapes.is_equality)
    network = find_network(shapes, others.of(shapes.rows_with(others, is_flow[others.columns])))
    # An optional visit takes its demand through a binary.
    entries = binaries.of(network.is_node)
    taken = tally(entries.rows, count, entries.values) / np.maximum(shapes.binary_counts, 1)
    demands = np.where(network.is_node, network.signs * (np.where(network.is_node, shapes.sides, 0.0) - taken), 0.0)
    is_turned = tally(network.components, count, np.sign(demands)) < 0
    network, demands = network.turned(is_turned), np.where(is_turned[network.components], -demands, demands)
    rows, arcs, values = binaries.of(is_link & network.is_arc[differences.tails])
    flows = differences.tails[rows]
    tails, heads = network.tails[flows], network.heads[flows]
    families = network.components[np.maximum(tails, heads)]
    tails, heads = (np.where(demands[ends] < 0, -1, ends) for ends in (tails, heads))
    return Links(arcs, rows, tails, heads, flows, -values, families, demands, np.flatnonzero(demands < 0))


def _ends(arcs: Array, tails: Array, heads: Array, families: Array, count: int) -> tuple[Array, Array]:
    """By column, as the largest families name them. A family that shares an arc with a larger one is not asked."""
    size = int(families.max()) + 1
    ranks = (tally(families, size) * float(size) + np.arange(size))[families]
    is_asked = ~marked(families[ranks < most(arcs, ranks, count)[arcs]], size)[families]
    return scattered(arcs[is_asked], tails[is_asked], count), scattered(arcs[is_asked], heads[is_asked], count)

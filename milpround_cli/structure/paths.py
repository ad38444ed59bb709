"""Paths and trees: commodities that each flow from one source. What they share is in the other rows."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, marked, renumbered, scattered, tally
from milpround_cli.structure.flows import find_network
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

_LEAST_NODES, _LEAST_SHARE = 4, 0.45


@dataclass(frozen=True, eq=False)
class Paths(Structure):
    """Each commodity has nodes and arcs of its own, and the nodes are numbered by commodity."""

    arcs: Array  # their columns
    tails: Array
    heads: Array
    commodities: Array  # by node
    sources: Array  # by commodity
    demands: Floats  # by node


def find_paths(shapes: Shapes) -> Paths | None:
    problem, count = shapes.problem, shapes.row_count
    is_row = shapes.is_equality & shapes.is_unit
    is_passage = is_row & (shapes.negative_counts > 0) & (shapes.negative_counts < shapes.lengths)
    if is_passage.sum() < _LEAST_NODES or shapes.lengths[is_row].sum() < _LEAST_SHARE * shapes.column_count:
        return None
    network = find_network(shapes, shapes.entries.of(is_row))
    roots, is_node = network.components, network.is_node
    demands = np.where(is_node, network.signs * np.where(is_node, shapes.sides, 0.0), 0.0)
    # A row that the modeller has left out balances the others.
    left_out = -tally(roots, count, demands)
    supplies, needs = (tally(roots, count, sign * demands > 0) + (sign * left_out > 1e-9) for sign in (-1, 1))
    is_turned = (supplies > 1) & (needs == 1)
    network, demands = network.turned(is_turned), np.where(is_turned[roots], -demands, demands)
    arcs = np.flatnonzero(network.is_arc)
    owners = roots[np.maximum(network.tails, network.heads)[arcs]]
    sizes = tally(roots[is_node], count)
    is_commodity = (
        (np.minimum(supplies, needs) == 1) & (sizes >= _LEAST_NODES) & (2 * tally(roots, count, is_passage) >= sizes)
    )
    is_commodity[owners[problem.lower[arcs] != 0]] = False
    arcs, owners, is_node = arcs[is_commodity[owners]], owners[is_commodity[owners]], is_node & is_commodity[roots]
    if len(arcs) < _LEAST_SHARE * shapes.column_count:
        return None
    tails, heads = (np.where(ends[arcs] >= 0, ends[arcs], count + owners) for ends in (network.tails, network.heads))
    demands = np.append(demands, -tally(roots, count, demands))
    nodes = np.flatnonzero(np.append(is_node, is_commodity))
    commodities, commodity_count = renumbered(np.append(roots, np.arange(count))[nodes])
    nodes, commodities = nodes[np.argsort(commodities, kind="stable")], np.sort(commodities)
    numbers, is_source = scattered(nodes, np.arange(len(nodes)), 2 * count), demands[nodes] < -1e-9
    sources = scattered(commodities[is_source], np.flatnonzero(is_source), commodity_count)
    decisions = marked(arcs, shapes.column_count)
    demands = np.where(demands[nodes] > 1e-9, demands[nodes], 0.0)
    return Paths(
        is_node, decisions, decisions & False, arcs, numbers[tails], numbers[heads], commodities, sources, demands
    )

"""Network design for the least congestion: binaries choose the links, and one column tops the flow on each."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, common, marked, renumbered, scattered
from milpround_cli.structure.found import Structure
from milpround_cli.structure.paths import Paths, find_paths
from milpround_cli.structure.shapes import Shapes


@dataclass(frozen=True, eq=False)
class NetworkDesign(Structure):
    paths: Paths
    links: Array  # by arc, the number of the row that sums its link's flow
    weights: Floats  # by arc, in that row
    gates: Array  # by arc, the binary that opens it, or -1
    congestion: int  # the column


def find_network_design(shapes: Shapes) -> NetworkDesign | None:
    priced = np.flatnonzero((shapes.problem.cost != 0) & ~shapes.is_binary)
    if len(priced) != 1 or shapes.problem.cost[priced[0]] < 0 or (shapes.ties < 0).all():
        return None
    if (paths := find_paths(shapes)) is None:
        return None
    is_top, count, entries = marked(priced, shapes.column_count), shapes.column_count, shapes.other_entries
    tops = entries.where(is_top[entries.columns] & (entries.values < 0))
    is_link = marked(tops.rows, shapes.row_count) & shapes.rows_within(is_top | paths.decisions)
    is_link &= shapes.is_inequality & (shapes.sides == 0) & (shapes.negative_counts == 1)
    loads = entries.where(is_link[entries.rows] & ~is_top[entries.columns])
    links = common(loads.columns, loads.rows, count)[paths.arcs]
    weights = loads.values / -scattered(tops.rows, tops.values, shapes.row_count, -1.0)[loads.rows]
    is_gate = (shapes.ties >= 0) & (shapes.binary_counts == 1) & shapes.rows_within(paths.decisions | shapes.is_binary)
    gated = entries.of(is_gate)
    gates = common(gated.columns, shapes.ties[gated.rows], count)[paths.arcs]
    if (links < 0).any() or (gates >= 0).mean() < 0.5:
        return None
    return NetworkDesign(
        paths.rows | is_link | is_gate,
        marked(gates[gates >= 0], count),
        paths.decisions | is_top,
        paths,
        renumbered(links)[0],
        scattered(loads.columns, weights, count, 0.0)[paths.arcs],
        gates,
        int(priced[0]),
    )

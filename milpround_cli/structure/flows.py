"""Flow conservation: equalities that each flow column leaves and enters at most once."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure.arrays import Array, marked, scattered, spanning_forest, tally
from milpround_cli.structure.shapes import Entries, Shapes


class Network(NamedTuple):
    """Nodes are rows. Where an arc has only one of them, its other end is -1."""

    is_arc: Mask
    tails: Array
    heads: Array
    is_node: Mask
    signs: Floats  # with its sign, a row says: inflow less outflow
    components: Array  # for each row, a row that stands for its component

    def turned(self, is_turned: Mask) -> "Network":
        """With the direction of these components reversed."""
        rows = is_turned[self.components]
        arcs = rows[np.maximum(self.tails, self.heads)] & self.is_arc
        tails, heads = np.where(arcs, self.heads, self.tails), np.where(arcs, self.tails, self.heads)
        return self._replace(tails=tails, heads=heads, signs=np.where(rows, -self.signs, self.signs))


def find_network(shapes: Shapes, entries: Entries) -> Network:
    """`entries` are those of the possible flows in the possible nodes. A component with any flaw is left out."""
    count, row_count = shapes.column_count, shapes.row_count
    places = np.arange(len(entries.rows))
    last, first = scattered(entries.columns, places, count), scattered(entries.columns[::-1], places[::-1], count)
    one, other = first[first != last], last[first != last]
    is_alike = entries.values[one] == entries.values[other]
    components, heights = spanning_forest(row_count, entries.rows[one], entries.rows[other], is_alike)
    signs = 1 - 2 * (heights % 2)
    values = entries.values * signs[entries.rows]
    ins, outs = (tally(entries.columns[values == sign], count)[entries.columns] for sign in (1, -1))
    is_flawed = (ins > 1) | (outs > 1) | (np.abs(values) != 1)
    is_kept = ~marked(components[entries.rows[is_flawed]], row_count)[components[entries.rows]]
    tails, heads = (
        scattered(entries.columns[is_end], entries.rows[is_end], count)
        for is_end in (is_kept & (values < 0), is_kept & (values > 0))
    )
    return Network(
        (tails >= 0) | (heads >= 0), tails, heads, marked(entries.rows[is_kept], row_count), signs, components
    )

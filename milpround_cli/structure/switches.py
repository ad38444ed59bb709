"""Switches: binaries that turn an equation on or off, as a line does the law of its flow in a power grid."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import marked, scattered, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

_LEAST_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Switches(Structure):
    on_values: Floats  # by column, the value at which its equation holds


def find_switches(shapes: Shapes) -> Switches | None:
    """Such an equation is two rows with one binary and opposite sums of at least three continuous columns."""
    problem, count = shapes.problem, shapes.column_count
    is_half = shapes.is_inequality & (shapes.binary_counts == 1) & (shapes.other_counts >= 3)
    if is_half.sum() < 4 or np.any(problem.is_integer & ~shapes.is_binary):
        return None
    others = shapes.other_entries.of(is_half)
    sums = tally(others.rows, shapes.row_count, others.values * (2 + np.sin(others.columns * 1.0)))
    rows, columns, values = shapes.binary_entries.of(is_half)
    order = np.lexsort((np.abs(sums[rows]), values > 0, columns))
    one, other = order[:-1], order[1:]
    slacks = shapes.sides[rows] - np.maximum(values, 0)
    is_pair = (columns[one] == columns[other]) & (values[one] * values[other] > 0)
    is_pair &= (np.abs(sums[rows[one]] + sums[rows[other]]) < 1e-8) & (np.abs(slacks[one] + slacks[other]) < 1e-6)
    paired = np.append(one[is_pair], other[is_pair])
    if marked(columns[paired], count).sum() < _LEAST_SHARE * shapes.is_binary.sum():
        return None
    on_values = scattered(columns[paired], values[paired] > 0, count, 0.0)
    return Switches(marked(rows[paired], shapes.row_count), shapes.is_binary, ~shapes.is_binary, on_values)

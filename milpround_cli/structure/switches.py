"""Switches: binaries that turn an equation on or off, as a line does the law of its flow in a power grid."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import marked, scattered, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

# Of the binaries, the first share must be switches, and the second must switch an equation of three columns or more.
_LEAST_SHARE, _LEAST_WIDE_SHARE = 0.9, 0.5


@dataclass(frozen=True, eq=False)
class Switches(Structure):
    on_values: Floats  # by column, the value at which its equation holds


def find_switches(shapes: Shapes) -> Switches | None:
    """Such an equation is two rows with one binary and opposite sums of continuous columns.

    It has a flow and two angles, or only the angles where a line leads to a dead end and so has a fixed flow.
    """
    problem, count = shapes.problem, shapes.column_count
    is_half = shapes.is_inequality & (shapes.binary_counts == 1) & (shapes.other_counts >= 2)
    if is_half.sum() < 4 or np.any(problem.is_integer & ~shapes.is_binary):
        return None
    others = shapes.other_entries.of(is_half)
    sums = tally(others.rows, shapes.row_count, others.values * (2 + np.sin(others.columns * 1.0)))
    rows, columns, values = shapes.binary_entries.of(is_half)
    slacks = shapes.sides[rows] - np.maximum(values, 0)
    order = np.lexsort((np.abs(slacks), np.abs(sums[rows]).round(8), values > 0, columns))
    one, other = order[:-1], order[1:]
    is_pair = (columns[one] == columns[other]) & (values[one] * values[other] > 0)
    is_pair &= (np.abs(sums[rows[one]] + sums[rows[other]]) < 1e-8) & (np.abs(slacks[one] + slacks[other]) < 1e-6)
    paired = np.append(one[is_pair], other[is_pair])
    wide = paired[shapes.other_counts[rows[paired]] >= 3]
    share, wide_share = (marked(columns[some], count).sum() / shapes.is_binary.sum() for some in (paired, wide))
    if share < _LEAST_SHARE or wide_share < _LEAST_WIDE_SHARE:
        return None
    on_values = scattered(columns[paired], values[paired] > 0, count, float(np.mean(values[paired] > 0) > 0.5))
    return Switches(marked(rows[paired], shapes.row_count), shapes.is_binary, ~shapes.is_binary, on_values)

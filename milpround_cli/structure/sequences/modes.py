"""The time columns, and each one's choice of machine."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Mask
from milpround_cli.structure.arrays import Array, components, marked, scattered, starts_of, tally
from milpround_cli.structure.shapes import Shapes


class Modes(NamedTuple):
    """Each node has one mode or more, numbered in the order of the nodes."""

    times: Array  # by node, its column
    starts: Array  # by node, its first mode
    nodes: Array  # by mode
    columns: Array  # by mode, or -1 where the node has no choice
    node_of: Array  # by time column, or -1; one more -1 at the end serves the column -1
    mode_of: Array  # by binary, or -1
    rows: Array


def find_modes(shapes: Shapes, is_pair: Mask) -> Modes:
    """A choice of one among many belongs to the time that stands in all of its difference rows."""
    differences, groups, count = shapes.differences, shapes.groups, shapes.column_count
    tails, heads = differences.tails, differences.heads
    roots = components(count, tails[is_pair], heads[is_pair])
    times = np.flatnonzero(marked(roots[tails[is_pair & (shapes.binary_counts > 0)]], count)[roots])
    node_of = scattered(times, np.arange(len(times)), count + 1)
    entries = shapes.binary_entries.of(is_pair)
    rows, columns, _ = entries.where(groups.of_column[entries.columns] >= 0)
    labels, group_count = groups.of_column[columns], len(groups.rows)
    first, second = (scattered(labels, ends[rows], group_count) for ends in (tails, heads))
    has_first, has_second = (
        tally(labels, group_count, (tails[rows] != end[labels]) & (heads[rows] != end[labels])) == 0
        for end in (first, second)
    )
    # Two binaries for the two orders of one pair are no choice of machine.
    is_order = has_first & has_second & (tally(labels, group_count, tails[rows] != first[labels]) > 0)
    owners = np.where(is_order, -1, node_of[np.where(has_first, first, np.where(has_second, second, -1))])
    chosen = scattered(owners[owners >= 0], np.flatnonzero(owners >= 0), len(times))
    members = np.flatnonzero(np.append(marked(chosen[chosen >= 0], group_count), False)[groups.of_column])
    nodes = np.append(owners[groups.of_column[members]], np.flatnonzero(chosen < 0))
    order = np.argsort(nodes, kind="stable")
    columns = np.append(members, np.full(len(nodes) - len(members), -1))[order]
    mode_of = scattered(columns[columns >= 0], np.flatnonzero(columns >= 0), count)
    return Modes(
        times, starts_of(nodes, len(times)), nodes[order], columns, node_of, mode_of, groups.rows[chosen[chosen >= 0]]
    )

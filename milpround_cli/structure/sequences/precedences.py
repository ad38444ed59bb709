"""The difference rows that always hold: precedences, release dates and deadlines, perhaps by mode."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, depths, marked, scattered
from milpround_cli.structure.sequences.modes import Modes
from milpround_cli.structure.shapes import Shapes


class Precedences(NamedTuple):
    """An arc's lag is `extras[tail_places + tail's mode] + extras[head_places + head's mode]`."""

    rows: Array
    tails: Array
    heads: Array
    tail_places: Array
    head_places: Array
    extras: Floats
    releases: Floats  # by mode
    deadlines: Floats


def find_precedences(shapes: Shapes, modes: Modes) -> Precedences | None:
    """None if they have a cycle. A negative lag that closes one is left as a side constraint."""
    differences, problem, node_count = shapes.differences, shapes.problem, len(modes.times)
    tails, heads = modes.node_of[differences.tails], modes.node_of[differences.heads]
    is_kept = differences.is_one & ((tails >= 0).astype(int) + (heads >= 0) == shapes.other_counts)
    entries = shapes.binary_entries.of(is_kept)
    numbers = modes.mode_of[entries.columns]
    owners = np.where(numbers >= 0, modes.nodes[numbers], -2)
    is_kept &= ~shapes.rows_with(entries, (owners != tails[entries.rows]) & (owners != heads[entries.rows]))
    arcs = np.flatnonzero(is_kept & (tails >= 0) & (heads >= 0))
    if (is_stuck := depths(node_count, tails[arcs], heads[arcs]) < 0).any():
        has_successor = marked(tails[arcs], node_count)
        is_kept[arcs] = ~(is_stuck[tails[arcs]] & has_successor[heads[arcs]] & (shapes.sides[arcs] > 0))
        arcs = arcs[is_kept[arcs]]
        if depths(node_count, tails[arcs], heads[arcs]).min() < 0:
            return None
    rows = np.flatnonzero(is_kept)
    ends = np.array([tails[rows], heads[rows]])
    sizes = np.where(ends >= 0, np.diff(modes.starts)[ends], 0)
    firsts = (np.cumsum(sizes) - sizes.ravel()).reshape(2, -1)
    places = firsts - modes.starts[ends]
    has_tail = ends[0] >= 0
    extras = np.repeat(np.array([has_tail, ~has_tail]) * -shapes.sides[rows], sizes.ravel())
    is_own = is_kept[entries.rows]
    at = scattered(rows, np.arange(len(rows)), shapes.row_count)[entries.rows[is_own]]
    is_head = (owners == heads[entries.rows])[is_own].astype(int)
    extras[places[is_head, at] + numbers[is_own]] += entries.values[is_own]
    releases, deadlines = problem.lower[modes.times][modes.nodes], problem.upper[modes.times][modes.nodes]
    of_extra = np.arange(len(extras)) - np.repeat(places, sizes.ravel())
    is_release, is_deadline = (
        np.repeat(np.array(kinds), sizes.ravel())
        for kinds in ([has_tail & False, ~has_tail], [ends[1] < 0, has_tail & False])
    )
    np.maximum.at(releases, of_extra[is_release], extras[is_release])
    np.minimum.at(deadlines, of_extra[is_deadline], -extras[is_deadline])
    releases = np.where(
        np.isinf(releases) & ~marked(heads[arcs], node_count)[modes.nodes], np.minimum(deadlines, 0), releases
    )
    is_arc = ends.min(axis=0) >= 0
    (tails, heads), (tail_places, head_places) = ends[:, is_arc], places[:, is_arc]
    return Precedences(rows, tails, heads, tail_places, head_places, extras, releases, deadlines)

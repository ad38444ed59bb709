"""Sequences on machines: pairs of difference rows that a binary switches (Manne, 1960)."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Mask
from milpround_cli.structure.arrays import Array, common, components, depths, joined, marked, renumbered, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.sequences.modes import Modes, find_modes
from milpround_cli.structure.sequences.pairs import Pairs, find_pairs
from milpround_cli.structure.sequences.precedences import Precedences, find_precedences
from milpround_cli.structure.shapes import Shapes

# Of all pairs of operations on a machine, and of all binaries.
_LEAST_DENSITY, _LEAST_SHARE = 0.6, 0.5


@dataclass(frozen=True, eq=False)
class Sequences(Structure):
    """A node is a time column. One that needs no machine, such as the makespan, has a machine to itself."""

    modes: Modes
    machines: Array  # by mode
    pairs: Pairs
    precedences: Precedences
    jobs: Array | None  # by node, where all machines must take the jobs in one order
    is_always_set: Mask  # by column: it tells the order of two operations even on different machines
    is_integer: Mask  # by node


def find_sequences(shapes: Shapes) -> Sequences | None:
    differences = shapes.differences
    is_pair = (differences.tails >= 0) & (differences.heads >= 0)
    if np.count_nonzero(is_pair & (shapes.binary_counts > 0)) < 4:
        return None
    modes = find_modes(shapes, is_pair)
    pairs = find_pairs(shapes, modes, is_pair)
    count, node_count = len(modes.nodes), len(modes.times)
    machines, machine_count = renumbered(components(count, pairs.tails, pairs.heads))
    sizes = tally(machines, machine_count).astype(np.int64)
    decisions = marked(modes.columns[modes.columns >= 0], shapes.column_count)
    orders = marked(pairs.columns, shapes.column_count)
    is_dense = 0 < _LEAST_DENSITY * (sizes @ (sizes - 1)) <= len(pairs.rows)
    if not is_dense or (orders | decisions).sum() < _LEAST_SHARE * shapes.is_binary.sum():
        return None
    # A binary must allow either order, and an operation cannot meet itself on a machine.
    is_forward = modes.nodes[pairs.tails] < modes.nodes[pairs.heads]
    if not 0.3 < is_forward.mean() < 0.7 or len(np.unique(modes.nodes * machine_count + machines)) < count:
        return None
    if (precedences := find_precedences(shapes, modes)) is None:
        return None
    literals = 2 * pairs.columns + pairs.values
    jobs = joined(node_count, literals, modes.nodes[pairs.tails])
    is_permutation = len(np.unique(jobs)) < node_count
    if is_permutation and not _is_flow_shop(jobs, machines, precedences, count == node_count):
        return None
    has_both = marked(literals, 2 * shapes.column_count).reshape(-1, 2).all(axis=1)
    is_either = shapes.is_one_of & (shapes.lengths == 2) & shapes.rows_within(orders)
    is_always_set = has_both | marked(shapes.entries.of(is_either).columns, shapes.column_count)
    rows = marked(np.concatenate([pairs.rows, precedences.rows, modes.rows]), shapes.row_count) | is_either
    derived = orders | marked(modes.times, shapes.column_count)
    is_integer = shapes.problem.is_integer[modes.times]
    chains = jobs if is_permutation else None
    return Sequences(rows, decisions, derived, modes, machines, pairs, precedences, chains, is_always_set, is_integer)


def _is_flow_shop(jobs: Array, machines: Array, precedences: Precedences, has_one_mode: bool) -> bool:
    """Each job is once on each machine, and all pass the machines in the same order."""
    if not has_one_mode:
        return False
    is_operation = tally(machines, 1)[machines] > 1
    count = len(np.unique(machines[is_operation]))
    is_between = is_operation[precedences.tails] & is_operation[precedences.heads]
    tails, heads = precedences.tails[is_between], precedences.heads[is_between]
    return bool(
        np.all(tally(jobs, 1)[jobs[is_operation]] == count)
        and np.all(common(jobs, machines, len(jobs))[jobs[is_operation]] < 0)
        and len(np.unique(tally(machines, 1)[machines[is_operation]])) == 1
        and np.all(jobs[tails] == jobs[heads])
        and depths(len(machines), machines[tails], machines[heads]).min() >= 0
    )

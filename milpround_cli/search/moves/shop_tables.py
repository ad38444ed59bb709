"""What the moves on sequences look up, made from the recognised pairs and precedences."""

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure.arrays import least, marked, starts_of, tally
from milpround_cli.structure.sequences import Sequences


class ShopTables:
    def __init__(self, found: Sequences, cost: Floats, is_watched: Mask) -> None:
        modes, machines, pairs, arcs = found.modes, found.machines, found.pairs, found.precedences
        count, node_count, sizes = len(machines), len(modes.times), tally(machines, 1)
        self.machine_starts = starts_of(machines, len(sizes))
        # The gap from one mode to another is `gaps[gap_rows[one] + ranks[other]]`.
        order = np.argsort(machines, kind="stable")
        self.ranks = np.argsort(order) - self.machine_starts[machines]
        self.gap_rows = np.cumsum(sizes[machines]) - sizes[machines]
        owners = np.repeat(np.arange(count), sizes[machines])
        others = order[self.machine_starts[machines[owners]] + np.arange(len(owners)) - self.gap_rows[owners]]
        outs, ins = (np.nan_to_num(least(ends, pairs.gaps, count), posinf=0.0) for ends in (pairs.tails, pairs.heads))
        self.durations = np.maximum(outs + ins - least(machines, outs, len(sizes))[machines], 0.0)
        # Two operations of a job need no row. This gap is no more than theirs, whether the times are starts or ends.
        guesses = np.minimum(outs[owners], ins[others])
        stated = -least(self.gap_rows[pairs.tails] + self.ranks[pairs.heads], -pairs.gaps, len(owners))
        self.gaps = np.where(np.isfinite(stated), stated, guesses)
        self.gaps = np.where(found.is_integer[modes.nodes[others]], np.ceil(self.gaps - 1e-7), self.gaps)
        self.in_starts, self.in_arcs = starts_of(arcs.heads, node_count), np.argsort(arcs.heads, kind="stable")
        self.out_starts, self.out_arcs = starts_of(arcs.tails, node_count), np.argsort(arcs.tails, kind="stable")
        self.pair_order = np.argsort(pairs.columns, kind="stable")
        self.watched_pairs = self.pair_order[is_watched[pairs.columns[self.pair_order]]]
        self.unset_values = ~marked(pairs.columns[pairs.values == 1], len(cost))
        self.watched_nodes, self.priced_nodes = (
            np.flatnonzero(is_watched[modes.times]),
            np.flatnonzero(cost[modes.times] > 0),
        )
        self.operations = np.flatnonzero(tally(modes.nodes, node_count, sizes[machines]) > 1)
        self.twins = np.arange(node_count)
        if found.jobs is not None:
            order = np.argsort(found.jobs, kind="stable")
            is_last = np.append(np.diff(found.jobs[order]) != 0, True)
            self.twins[order] = np.where(
                is_last, order[starts_of(found.jobs, node_count)[found.jobs[order]]], np.roll(order, -1)
            )

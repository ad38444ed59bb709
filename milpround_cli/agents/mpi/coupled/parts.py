"""Cuts a problem into blocks with rows of their own, and the coupling rows between them."""

from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.agents.mpi.layout import Layout, renumbered
from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.core.sparse import Floats, Indices


@dataclass(frozen=True, eq=False)
class Block:
    """A rank's columns, and the rows that they touch: first those that no other rank touches, then coupling ones."""

    columns: Columns
    rows: Rows
    start: Iterate
    own_count: int  # of the rows
    owners: dict[int, slice]  # the run of its coupling rows that each rank owns


@dataclass(frozen=True, eq=False)
class OwnedRows:
    """The coupling rows whose sides one rank enforces."""

    rows: Rows
    multipliers: Floats
    users: dict[int, Indices]  # those of the rows that each rank's columns touch


class Coupling:
    """Where the rows go. Its lists name them by their number in the whole problem."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        touched = [layout.touched_rows(rank) for rank in range(layout.rank_count)]
        users = np.bincount(np.concatenate(touched), minlength=layout.blocks.matrix.row_count)
        self.rows = np.flatnonzero(users > 1).astype(np.int32)
        self.own = [rows[users[rows] == 1] for rows in touched]
        self.own[0] = np.concatenate([self.own[0], np.flatnonzero(users == 0).astype(np.int32)])
        self.shared = [rows[users[rows] > 1] for rows in touched]
        self._owners = [layout.by_owner(rows) for rows in self.shared]
        runs = layout.by_owner(self.rows)
        self.owned = [self.rows[runs.get(rank, slice(0))] for rank in range(layout.rank_count)]

    def block(self, rank: int, columns: Columns, rows: Rows, start: Iterate) -> Block:
        touched, own = np.concatenate([self.own[rank], self.shared[rank]]), self._layout.columns_of(rank, columns)
        return Block(
            replace(own, entries=renumbered(own.entries, touched)),
            rows.select(touched),
            Iterate(start.point[self._layout.columns[rank]].copy(), start.multipliers[touched]),
            len(self.own[rank]),
            self._owners[rank],
        )

    def owned_rows(self, rank: int, rows: Rows, start: Iterate) -> OwnedRows:
        owned = self.owned[rank]
        users = {
            user: np.searchsorted(owned, self.shared[user][owners[rank]]).astype(np.int32)
            for user, owners in enumerate(self._owners)
            if rank in owners
        }
        return OwnedRows(rows.select(owned), start.multipliers[owned], users)

"""The matrix in the order in which a sweep reads it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from milpround_cli.agents.kernels import _passes
from milpround_cli.core.sparse import Compressed, Indices


@dataclass(frozen=True, eq=False)
class Tiles:
    """Each block of columns is cut into tiles, and each tile, sorted by length, into groups of four columns.

    A group holds its columns' first entries side by side, then their second ones, and so on, padded with zeros. So one
    vector instruction serves four columns, and a loop ends once for all four.
    """

    entries: Compressed
    block_groups: NDArray[np.int64]  # the first group of each block
    group_starts: NDArray[np.int64]
    places: NDArray[np.uint8]  # each column's rank within its tile
    rows: Indices
    values: NDArray[np.generic]  # of the smallest type that holds them all exactly

    @classmethod
    def of(cls, entries: Compressed, blocks: Indices) -> "Tiles":
        block_groups, group_starts, places = _passes.plan_tiles(entries, blocks)
        size = int(group_starts[-1])
        rows = np.empty(size, np.int32)
        values = np.empty(size, _passes.narrowest_type(entries.values))
        tiles = cls(entries, block_groups, group_starts, places, rows, values)
        _passes.fill_tiles(tiles, blocks)
        return tiles

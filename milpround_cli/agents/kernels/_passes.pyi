from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from milpround_cli.agents.tiles import Tiles
from milpround_cli.core.sparse import Compressed, Floats, Indices

class _Errors(TypedDict):
    violation: float
    size: float
    slackness: float
    dual_value: float

def equilibrate(entries: Compressed, row_factors: Floats, column_factors: Floats, by_sums: bool) -> float: ...
def narrowest_type(values: Floats) -> type[np.generic]: ...
def plan_tiles(
    entries: Compressed, blocks: Indices
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.uint8]]: ...
def fill_tiles(tiles: Tiles, blocks: Indices) -> None: ...
def touched_groups(
    entries: Compressed, column_blocks: Indices, row_groups: Indices, group_count: int
) -> tuple[Indices, Indices]: ...
def entry_slots(
    entries: Compressed, column_blocks: Indices, block_slots: Indices, slot_rows: Indices, row_count: int
) -> Indices: ...
def column_errors(cost: Floats, lower: Floats, upper: Floats, point: Floats, prices: Floats) -> _Errors: ...
def row_errors(lower: Floats, upper: Floats, activity: Floats, multipliers: Floats) -> _Errors: ...

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.sparse import Compressed, Floats, Indices, Mask

class Propagator:
    empty_row: int
    def __init__(
        self,
        by_row: Compressed,
        by_column: Compressed,
        row_lower: Floats,
        row_upper: Floats,
        lower: Floats,
        upper: Floats,
        is_integer: Mask,
        cost: Floats,
        limit: float,
    ) -> None: ...
    def run(self, work: int) -> bool: ...

def repair(
    starts: Indices,
    indices: Indices,
    values: Floats,
    cost: Floats,
    columns: Indices,
    signs: NDArray[np.int8],
    weights: Floats,
    least: Floats,
    most: Floats,
    multipliers: Floats,
    margin: float,
    work: int,
) -> bool: ...
def absolute_gram(starts: Indices, indices: Indices, values: Floats, vector: Floats) -> Floats: ...
def term_sizes(starts: Indices, indices: Indices, values: Floats, multipliers: Floats) -> Floats: ...

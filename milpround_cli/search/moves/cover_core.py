"""The columns of a covering problem that its prices make promising (Caprara, Fischetti and Toth, 1999)."""

import numpy as np

from milpround_cli.core.sparse import Floats, Mask, Matrix
from milpround_cli.structure.arrays import least, marked, starts_of

_STEPS, _COLUMNS_PER_ROW = 150, 6
# Below this many columns in the mean row, or where all cost the same, prices tell too little.
_SHORT_ROW = 20


def core_columns(matrix: Matrix, cost: Floats) -> tuple[Mask, Floats]:
    """With the rows' prices. `matrix` holds ones."""
    entries = matrix.by_column
    columns = entries.owners()
    prices = best = least(entries.indices, (cost / np.maximum(entries.lengths(), 1))[columns], matrix.row_count)
    if matrix.nonzeros < _SHORT_ROW * matrix.row_count or cost.min() == cost.max():
        return entries.lengths() > 0, prices
    bound, step = -np.inf, 0.3 * float(np.linalg.norm(prices))
    for _ in range(_STEPS):
        reduced = cost - matrix.transposed_times(prices)
        if (value := prices.sum() + np.minimum(reduced, 0).sum()) > bound:
            bound, best = value, prices
        misses = 1 - matrix.times((reduced < 0).astype(np.float64))
        misses[(prices == 0) & (misses < 0)] = 0
        prices, step = np.maximum(prices + step * misses / (np.linalg.norm(misses) or 1.0), 0), 0.975 * step
    by_row = matrix.by_row
    order = np.lexsort(((cost - matrix.transposed_times(best))[by_row.indices], by_row.owners()))
    ranks = np.arange(matrix.nonzeros) - starts_of(by_row.owners(), matrix.row_count)[by_row.owners()]
    return marked(by_row.indices[order][ranks < _COLUMNS_PER_ROW], matrix.column_count), best

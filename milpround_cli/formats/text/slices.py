"""Cut long loops into slices, and ask the deadline between them."""

from collections.abc import Iterator

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Indices

_SLICE_ITEMS = 1 << 15


def slices(count: int, deadline: Deadline | None, starts: Indices | None = None) -> Iterator[tuple[int, int]]:
    """Ranges that cover `count` lines. With the `starts` of a sparse matrix, long lines make short ranges."""
    start = 0
    while start < count:
        if deadline is not None:
            deadline.require_time()
        stop = min(start + _SLICE_ITEMS, count)
        if starts is not None:
            window = starts[start + 1 : stop] - starts[start]
            stop = start + 1 + int(np.searchsorted(window, 4 * _SLICE_ITEMS))
        yield start, stop
        start = stop

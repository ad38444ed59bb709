"""Partitioning without a partitioner: halve the columns again and again, so that few rows have entries on both sides.

Each way of ordering the columns suits one kind of structure. All are tried, and the best cut of any of them wins.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import bmat, csgraph

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Indices, Matrix

# Enough for the blocks of a model to stand out from the noise of a random start.
_SMOOTHING_PASSES = 30
_SHARPENING_ROUNDS = 8
_PASSES_PER_SHARPENING = 2
# The most rows that are set aside as coupling, when looking for parts that fall apart without them.
_LONGEST_ROWS_SHARE = 0.5


def bisected(matrix: Matrix, work: Floats, count: int, imbalance: float, deadline: Deadline) -> Indices:
    """The block of each column. No block is empty, and none has much over `1 + imbalance` times the mean work."""
    pattern = matrix.with_values(np.ones(matrix.nonzeros)).to_scipy().tocsr()
    blocks = np.zeros(matrix.column_count, np.int32)
    most_work = (1 + imbalance) * work.sum() / count
    pending = [(pattern, np.arange(matrix.column_count), count)]
    while pending:
        pattern, columns, count = pending.pop()
        if count > 1:
            pattern = pattern[np.diff(pattern.indptr) > 1]
            # Some of the room for unevenness is kept for the halvings that follow.
            slack = max(0.0, most_work * count / work[columns].sum() - 1) / math.sqrt((count - 1).bit_length())
            is_left = _Halving(pattern, work[columns], count, slack).best(deadline)
            blocks[columns[~is_left]] += count // 2
            # A row that is cut couples whatever happens next.
            on_left = pattern @ is_left.astype(np.float64)
            pending.append((pattern[on_left == np.diff(pattern.indptr)][:, is_left], columns[is_left], count // 2))
            pending.append((pattern[on_left == 0][:, ~is_left], columns[~is_left], count - count // 2))
    return blocks


class _Halving:
    """Splits the columns of `pattern` into a left side for `count // 2` blocks, and a right side for the rest."""

    def __init__(self, pattern: Any, work: Floats, count: int, slack: float) -> None:
        self._pattern, self._work, self._count = pattern, work / work.sum(), count
        self._left_share = (count // 2) / count
        self._tolerance = slack * self._left_share

    def best(self, deadline: Deadline) -> Any:
        """Whether each column lies on the left."""
        least, is_left = self._cut(np.arange(len(self._work)))
        orders = self._orders(deadline)
        while least > 0 and not deadline.expired() and (order := next(orders, None)) is not None:
            cut, candidate = self._cut(order)
            if cut < least:
                least, is_left = cut, candidate
        return is_left

    def _orders(self, deadline: Deadline) -> Iterator[Any]:
        lengths = np.diff(self._pattern.indptr)
        longest = np.quantile(lengths, 1 - _LONGEST_ROWS_SHARE, method="lower")
        yield self._by_components(np.unique(lengths[lengths >= longest]), deadline)
        # Staircases, such as the periods of a plan.
        order = csgraph.reverse_cuthill_mckee(_graph(self._pattern[lengths <= 4 * longest]), symmetric_mode=True)
        yield order[order < len(self._work)]
        yield from self._by_diffusion(deadline)

    def _by_components(self, lengths: Any, deadline: Deadline) -> Any:
        """Blocks under long coupling rows: keep the most rows, shortest first, that leave two even sides."""
        low, high, best = 0, len(lengths), np.arange(len(self._work))
        while low < high and not deadline.expired():
            middle = (low + high) // 2
            short = self._pattern[np.diff(self._pattern.indptr) <= lengths[middle]]
            components = csgraph.connected_components(_graph(short), directed=False)[1][: len(self._work)]
            sizes, room, is_right = np.bincount(components, self._work), self._left_share, {}
            order = np.argsort(-sizes, kind="stable")
            for component, size in zip(order.tolist(), sizes[order].tolist(), strict=True):
                is_right[component] = size > room + self._tolerance or room <= 0
                room -= 0 if is_right[component] else size
            if room <= self._tolerance:
                sides = np.array([is_right[component] for component in range(len(sizes))])
                low, best = middle + 1, np.lexsort((components, sides[components]))
            else:
                high = middle
        return best

    def _by_diffusion(self, deadline: Deadline) -> Iterator[Any]:
        """Blocks under any coupling rows. Averaging over rows and columns in turn evens out a block before the model.

        That is the power method for the Fiedler vector. Rounding the values to two sides in between sharpens the cut.
        """
        pattern, transposed = self._pattern, self._pattern.T.tocsr()
        lengths = np.diff(pattern.indptr)
        # A long row says little about where its columns belong.
        weights = 1 / lengths
        degrees = np.maximum(transposed @ weights, np.finfo(float).tiny)

        def smoothed(values: Floats, passes: int) -> Floats:
            for _ in range(passes):
                if not deadline.expired():
                    values = transposed @ (weights / lengths * (pattern @ values)) / degrees
                    values -= np.sum(values * degrees) / degrees.sum()
                    values /= np.abs(values).max() or 1.0
            return values

        values = smoothed(np.random.default_rng(0).standard_normal(len(degrees)), _SMOOTHING_PASSES)
        for _ in range(_SHARPENING_ROUNDS):
            order = np.argsort(values, kind="stable")
            yield order
            yield order[::-1]
            values[order] = np.cumsum(self._work[order]) > self._left_share
            values = smoothed(values, _PASSES_PER_SHARPENING)

    def _cut(self, order: Any) -> tuple[int, Any]:
        """The fewest rows that an even enough cut of `order` crosses, and the left side of that cut."""
        pattern, size = self._pattern, len(order)
        places = np.empty(size, np.int32)
        places[order] = np.arange(size)
        entries, starts = places[pattern.indices], pattern.indptr[:-1]
        first, last = (np.bincount(end.reduceat(entries, starts), minlength=size) for end in (np.minimum, np.maximum))
        # Cut k leaves k + 1 columns on the left. Each block needs a column.
        cuts = np.arange(self._count // 2 - 1, size - (self._count - self._count // 2))
        crossed = np.cumsum(first - last)[cuts]
        unevenness = np.abs(np.cumsum(self._work[order])[cuts] - self._left_share)
        is_even = unevenness <= max(self._tolerance, unevenness.min())
        best = int(np.argmin(np.where(is_even, crossed + unevenness, np.inf)))
        return int(crossed[best]), places <= cuts[best]


def _graph(pattern: Any) -> Any:
    """Columns, then rows, with an edge for each entry."""
    return bmat([[None, pattern.T], [pattern, None]], format="csr")

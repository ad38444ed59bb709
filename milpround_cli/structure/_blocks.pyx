"""The loops that find blocks."""

import numpy as np

cdef enum:
    MOST_PAIRS = 6
    MOST_COMPARED = 100
    LARGE = 24  # a row that joins several parts of this size couples them


cdef inline int compared_end(const int[::1] starts, int column) noexcept nogil:
    return min(starts[column + 1], starts[column] + MOST_COMPARED)


def supports(matrix):
    """For each row, the least and the mean count of other rows that hold two of its columns, over a few pairs."""
    cdef const int[::1] starts = matrix.by_row.starts, columns = matrix.by_row.indices
    cdef const int[::1] column_starts = matrix.by_column.starts, rows = matrix.by_column.indices
    least_array, mean_array = np.zeros(matrix.row_count), np.zeros(matrix.row_count)
    cdef double[::1] least = least_array, mean = mean_array
    cdef int[::1] stamps = np.full(matrix.row_count, -1, np.int32)
    cdef int row, pair, pairs, first, other, entry, shared, length, turn, stamp
    with nogil:
        for row in range(least.shape[0]):
            length = starts[row + 1] - starts[row]
            pairs = min(length - 1, MOST_PAIRS)
            least[row] = MOST_COMPARED if pairs > 0 else 0
            # From the first column, and from the last.
            for turn in range(2 if pairs > 0 else 0):
                first, stamp = starts[row] + turn * (length - 1), 2 * row + turn
                for entry in range(column_starts[columns[first]], compared_end(column_starts, columns[first])):
                    stamps[rows[entry]] = stamp
                for pair in range(pairs):
                    other, shared = columns[first + (1 - 2 * turn) * ((pair + 1LL) * (length - 1) // pairs)], 0
                    for entry in range(column_starts[other], compared_end(column_starts, other)):
                        shared += stamps[rows[entry]] == stamp and rows[entry] != row
                    least[row] = min(least[row], shared)
                    mean[row] += 0.5 * shared / pairs
    return least_array, mean_array


cdef inline int root_of(int* parents, int node) noexcept nogil:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


def grow(by_row, const int[::1] rows, int[::1] parents, int[::1] sizes, int largest, int formed):
    """Join the columns of each row in turn, unless it would make too large a block, or join two that are formed.

    A row that holds most of two blocks does join them. The first that is too large shows the size of a formed one.
    """
    cdef const int[::1] starts = by_row.starts, columns = by_row.indices
    cdef int[::1] stamps = np.full(parents.shape[0], -1, np.int32)
    cdef int place, entry, root, other, total, count, biggest, large_count
    with nogil:
        for place in range(rows.shape[0]):
            total = count = biggest = large_count = 0
            for entry in range(starts[rows[place]], starts[rows[place] + 1]):
                root = root_of(&parents[0], columns[entry])
                if stamps[root] != place:
                    stamps[root], total, count = place, total + sizes[root], count + (sizes[root] >= formed)
                    biggest, large_count = max(biggest, sizes[root]), large_count + (sizes[root] >= LARGE)
            if total > largest and total > biggest:
                formed = min(formed, max(biggest // 2, 2))
            if (
                total > largest
                or ((count > 1 or large_count > 3) and total > 2 * (starts[rows[place] + 1] - starts[rows[place]]))
            ):
                continue
            for entry in range(starts[rows[place]] + 1, starts[rows[place] + 1]):
                root, other = root_of(&parents[0], columns[entry - 1]), root_of(&parents[0], columns[entry])
                if root != other:
                    parents[other], sizes[root] = root, sizes[root] + sizes[other]
        for place in range(parents.shape[0]):
            parents[place] = root_of(&parents[0], place)

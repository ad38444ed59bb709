"""Nearness in the graph of rows and columns."""

import numpy as np

from libc.stdint cimport uint64_t

from milpround_cli.search._kernel cimport below


def spread(matrix, const int[::1] seed_rows, int longest, uint64_t random_state):
    """For each column, when a random growth from the seed rows reaches it. It passes no row longer than `longest`."""
    cdef const int[::1] row_starts = matrix.by_row.starts, columns = matrix.by_row.indices
    cdef const int[::1] column_starts = matrix.by_column.starts, rows = matrix.by_column.indices
    reached_array = np.full(matrix.column_count, np.inf)
    cdef double[::1] reached = reached_array
    cdef int[::1] queue = np.empty(matrix.row_count, np.int32)
    cdef unsigned char[::1] is_queued = np.zeros(matrix.row_count, np.uint8)
    cdef int head = 0, tail = 0, count = 0, seeds, place, row, entry, inner, column
    with nogil:
        for place in range(seed_rows.shape[0]):
            if not is_queued[seed_rows[place]]:
                queue[tail], is_queued[seed_rows[place]] = seed_rows[place], True
                tail += 1
        seeds = tail
        while head < tail:
            # Mostly breadth first: the next row is one of the older half.
            place = head if head < seeds else head + below(&random_state, (tail - head + 1) // 2)
            row, queue[place] = queue[place], queue[head]
            head += 1
            for entry in range(row_starts[row], row_starts[row + 1]):
                column = columns[entry]
                if reached[column] <= count:
                    continue
                reached[column] = count
                count += 1
                for inner in range(column_starts[column], column_starts[column + 1]):
                    if not is_queued[rows[inner]] and row_starts[rows[inner] + 1] - row_starts[rows[inner]] <= longest:
                        queue[tail], is_queued[rows[inner]] = rows[inner], True
                        tail += 1
    return np.minimum(reached_array, count)

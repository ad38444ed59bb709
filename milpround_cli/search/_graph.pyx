"""Nearness in the graph of rows and columns."""

import numpy as np

from libc.stdint cimport uint64_t

from milpround_cli.propagation._kernel cimport below

cdef int FARTHEST = 1000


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


def distances(matrix, const int[::1] seed_rows, const int[::1] row_lengths):
    """For each column, the shortest way from the seed rows, by Dial's buckets. It passes no row of length 0."""
    cdef const int[::1] row_starts = matrix.by_row.starts, columns = matrix.by_row.indices
    cdef const int[::1] column_starts = matrix.by_column.starts, rows = matrix.by_column.indices
    found_array = np.full(matrix.column_count, float(FARTHEST))
    cdef double[::1] found = found_array
    cdef int[::1] heads = np.full(FARTHEST, -1, np.int32), following = np.full(matrix.row_count, -2, np.int32)
    cdef int distance, place, row, entry, inner, later
    with nogil:
        for place in range(seed_rows.shape[0]):
            if following[seed_rows[place]] == -2:
                following[seed_rows[place]], heads[0] = heads[0], seed_rows[place]
        for distance in range(FARTHEST):
            row = heads[distance]
            while row >= 0:
                for entry in range(row_starts[row], row_starts[row + 1]):
                    if found[columns[entry]] <= distance:
                        continue
                    found[columns[entry]] = distance
                    for inner in range(column_starts[columns[entry]], column_starts[columns[entry] + 1]):
                        later = distance + row_lengths[rows[inner]]
                        if following[rows[inner]] == -2 and distance < later < FARTHEST:
                            following[rows[inner]], heads[later] = heads[later], rows[inner]
                row = following[row]
    return found_array


cdef inline int root_of(int* parents, int column) noexcept nogil:
    while parents[column] != column:
        parents[column] = parents[parents[column]]
        column = parents[column]
    return column


def join(by_row, const int[::1] rows, int column_count):
    """Each column's component after all `rows`, and the size of the largest one after each of them."""
    cdef const int[::1] starts = by_row.starts, columns = by_row.indices
    parents_array, largest_array = np.arange(column_count, dtype=np.int32), np.ones(rows.shape[0], np.int32)
    cdef int[::1] parents = parents_array, largest = largest_array, sizes = np.ones(column_count, np.int32)
    cdef int place, entry, first, other, most = 1
    with nogil:
        for place in range(rows.shape[0]):
            for entry in range(starts[rows[place]] + 1, starts[rows[place] + 1]):
                first, other = root_of(&parents[0], columns[entry - 1]), root_of(&parents[0], columns[entry])
                if first != other:
                    parents[other] = first
                    sizes[first] += sizes[other]
                    most = max(most, sizes[first])
            largest[place] = most
        for place in range(column_count):
            parents[place] = root_of(&parents[0], place)
    return parents_array, largest_array

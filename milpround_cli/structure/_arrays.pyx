"""The loops of recognition that NumPy has no call for."""

import numpy as np

from libc.math cimport fabs, floor


def spanning_forest(int count, const int[::1] tails, const int[::1] heads, const double[::1] steps):
    """Each node's root and height, where each edge that joins two trees puts its head a step above its tail."""
    roots_array, heights_array = np.arange(count, dtype=np.int32), np.zeros(count)
    cdef int[::1] parents = roots_array, sizes = np.ones(count, np.int32)
    cdef double[::1] heights = heights_array
    cdef int edge, tail, head, node
    cdef double step
    with nogil:
        for edge in range(tails.shape[0]):
            tail, head, step = tails[edge], heads[edge], steps[edge]
            while parents[tail] != tail:
                tail, step = parents[tail], step + heights[tail]
            while parents[head] != head:
                head, step = parents[head], step - heights[head]
            if tail != head:
                if sizes[tail] < sizes[head]:
                    tail, head, step = head, tail, -step
                parents[head], heights[head] = tail, step
                sizes[tail] += sizes[head]
        for node in range(count):
            while parents[parents[node]] != parents[node]:
                heights[node] += heights[parents[node]]
                parents[node] = parents[parents[node]]
    return roots_array, heights_array


cdef double common_divisor(double one, double other) noexcept nogil:
    """Euclid's algorithm on rounded numbers. Where there is no divisor, it ends with a tiny one."""
    cdef double noise = 1e-9 * max(one, other)
    while other > noise:
        one, other = other, fabs(one - other * floor(one / other + 0.5))
    return one


def row_units(by_row, const unsigned char[::1] is_binary):
    """The largest coefficient of a column that is not binary; without one, the greatest common divisor or the least."""
    cdef const int[::1] starts = by_row.starts, columns = by_row.indices
    cdef const double[::1] values = by_row.values
    units_array = np.ones(starts.shape[0] - 1)
    cdef double[::1] units = units_array
    cdef int row, entry
    cdef double largest, divisor, least, size
    with nogil:
        for row in range(units.shape[0]):
            largest = divisor = least = 0
            for entry in range(starts[row], starts[row + 1]):
                size = fabs(values[entry])
                least = min(least, size) if least else size
                if not is_binary[columns[entry]]:
                    largest = max(largest, size)
                elif size != divisor and (divisor == 0 or divisor > 1e-5 * least):
                    divisor = common_divisor(size, divisor)
            if largest:
                units[row] = largest
            elif least:
                units[row] = least / floor(least / divisor + 0.5) if divisor > 1e-5 * least else least
    return units_array


def disjoint_rows(by_row, const int[::1] rows, int column_count):
    """For each column, the first of `rows` that holds it and shares no column with one taken before; or else -1."""
    cdef const int[::1] starts = by_row.starts, columns = by_row.indices
    owners_array = np.full(column_count, -1, np.int32)
    cdef int[::1] owners = owners_array
    cdef int place, entry, row
    with nogil:
        for place in range(rows.shape[0]):
            row = rows[place]
            for entry in range(starts[row], starts[row + 1]):
                if owners[columns[entry]] >= 0:
                    break
            else:
                for entry in range(starts[row], starts[row + 1]):
                    owners[columns[entry]] = row
    return owners_array


def depths(const int[::1] starts, const int[::1] heads):
    """The most arcs on a path into each node of a graph, or -1 for a node on or behind a cycle."""
    cdef int count = starts.shape[0] - 1, done = 0, queued = 0, node, arc
    cdef int[::1] waiting = np.bincount(heads, minlength=count).astype(np.int32), queue = np.empty(count, np.int32)
    found_array = np.zeros(count, np.int32)
    cdef int[::1] found = found_array
    with nogil:
        for node in range(count):
            if waiting[node] == 0:
                queue[queued] = node
                queued += 1
        while done < queued:
            node = queue[done]
            done += 1
            for arc in range(starts[node], starts[node + 1]):
                found[heads[arc]] = max(found[heads[arc]], found[node] + 1)
                waiting[heads[arc]] -= 1
                if waiting[heads[arc]] == 0:
                    queue[queued] = heads[arc]
                    queued += 1
    return np.where(np.asarray(waiting) > 0, np.int32(-1), found_array)

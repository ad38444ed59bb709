"""Orders columns so that given sets of them are runs, where that is possible."""

import numpy as np


def find_chains(const int[::1] starts, const int[::1] sets, const int[::1] set_starts, const int[::1] members):
    """Each column's chain and its rank there. The next column is the one that shares most sets with the last.

    A first walk finds an end of the chain, and the second one starts there.
    """
    cdef int count = starts.shape[0] - 1, set_count = set_starts.shape[0] - 1
    chains_array, ranks_array = np.full(count, -1), np.zeros(count)
    cdef long long[::1] chains = chains_array.view(np.longlong)
    cdef double[::1] ranks = ranks_array
    cdef int[::1] left = np.diff(set_starts), shared = np.zeros(count, np.int32), path = np.empty(count, np.int32)
    cdef int[::1] held_by = np.full(set_count, -1, np.int32)
    cdef int first, turn, column, last, length = 0, entry, inner, one, shortest, other, index
    with nogil:
        for first in range(count):
            column, turn = first, 0
            while chains[first] < 0 or turn:
                last, length = -1, 0
                while True:
                    shortest = -1
                    if column >= 0:
                        chains[column], ranks[column], path[length] = path[0] if length else column, length, column
                        length += 1
                        for entry in range(starts[column], starts[column + 1]):
                            one = sets[entry]
                            for inner in range(set_starts[one], set_starts[one + 1] if held_by[one] < 0 else 0):
                                shared[members[inner]] += 1
                            held_by[one], left[one] = column, left[one] - 1
                            if left[one] and (shortest < 0 or size(set_starts, one) < size(set_starts, shortest)):
                                shortest = one
                    for entry in range(starts[max(last, 0)], starts[last + 1]):
                        one = sets[entry]
                        if held_by[one] == last:
                            held_by[one] = -1
                            for inner in range(set_starts[one], set_starts[one + 1]):
                                shared[members[inner]] -= 1
                    if column < 0:
                        break
                    last, column = column, -1
                    for inner in range(set_starts[max(shortest, 0)], set_starts[shortest + 1]):
                        other = members[inner]
                        if chains[other] < 0 and (
                            column < 0
                            or shared[other] > shared[column]
                            or (shared[other] == shared[column] and size(starts, other) < size(starts, column))
                        ):
                            column = other
                turn = 1 - turn
                for index in range(length if turn else 0):
                    chains[path[index]] = -1
                    for entry in range(starts[path[index]], starts[path[index] + 1]):
                        left[sets[entry]] += 1
                column = last if turn else first
    return chains_array, ranks_array


cdef inline int size(const int[::1] starts, int line) noexcept nogil:
    return starts[line + 1] - starts[line]

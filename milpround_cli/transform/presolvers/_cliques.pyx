"""Grows cliques in the conflict graph. A literal is 2j for the binary column j, and 2j + 1 for its complement."""

import numpy as np


def grow(cliques, by_literal, const unsigned char[::1] is_droppable, long long work):
    """Larger cliques that each contain enough droppable ones to save nonzeros, and a mask of those."""
    cdef const int[::1] starts = cliques.starts, literals = cliques.indices
    cdef const int[::1] use_starts = by_literal.starts, uses = by_literal.indices
    cdef int literal_count = use_starts.shape[0] - 1, clique_count = starts.shape[0] - 1
    dropped_array = np.zeros(clique_count, np.uint8)
    starts_array, literals_array = np.zeros(clique_count + 1, np.int32), np.empty(literals.shape[0], np.int32)
    cdef unsigned char[::1] is_dropped = dropped_array
    cdef int[::1] new_starts = starts_array, new_literals = literals_array
    cdef int[::1] members = np.empty(literal_count, np.int32), candidates = np.empty(literal_count, np.int32)
    cdef int[::1] inside = np.zeros(clique_count, np.int32), covered = np.empty(clique_count, np.int32)
    cdef long long[::1] seen = np.zeros(literal_count, np.int64)
    cdef long long stamp = 0
    cdef int clique, size, place, use, entry, member, count, kept, saved, added = 0
    with nogil:
        for clique in range(clique_count):
            if work < 0:
                break
            if is_dropped[clique]:
                continue
            size, count, place = starts[clique + 1] - starts[clique], 0, 0
            for entry in range(size):
                members[entry] = literals[starts[clique] + entry]
            # The candidates are the neighbours of all members so far. When no member is left, one of them joins.
            while place == 0 or count:
                if place == size:
                    members[size] = candidates[0]
                    size += 1
                member, stamp = members[place], stamp + 1
                seen[member] = seen[member ^ 1] = -stamp
                for use in range(use_starts[member], use_starts[member + 1]):
                    work -= starts[uses[use] + 1] - starts[uses[use]]
                    for entry in range(starts[uses[use]], starts[uses[use] + 1]):
                        if seen[literals[entry]] != stamp and seen[literals[entry]] != -stamp:
                            seen[literals[entry]] = stamp
                            if place == 0:
                                candidates[count] = literals[entry]
                                count += 1
                kept = 0
                for entry in range(count):
                    if seen[candidates[entry]] == stamp:
                        candidates[kept] = candidates[entry]
                        kept += 1
                count, place = kept, place + 1
            count = saved = 0
            for place in range(size):
                work -= 2 * (use_starts[members[place] + 1] - use_starts[members[place]])
                for use in range(use_starts[members[place]], use_starts[members[place] + 1]):
                    entry = uses[use]
                    inside[entry] += 1
                    if inside[entry] == starts[entry + 1] - starts[entry] and is_droppable[entry] > is_dropped[entry]:
                        covered[count] = entry
                        count, saved = count + 1, saved + inside[entry]
            for place in range(size):
                for use in range(use_starts[members[place]], use_starts[members[place] + 1]):
                    inside[uses[use]] = 0
            if saved > size:
                for place in range(count):
                    is_dropped[covered[place]] = True
                for place in range(size):
                    new_literals[new_starts[added] + place] = members[place]
                new_starts[added + 1] = new_starts[added] + size
                added += 1
    return starts_array[:added + 1], literals_array[:new_starts[added]], dropped_array.view(bool)

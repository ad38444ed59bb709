"""Step sizes from the distances that each column and each multiplier is expected to travel."""

import numpy as np

from libc.math cimport fabs, sqrt

# Of a line's own move in its new scale. The rest is its neighbours', since one move alone is mostly noise.
cdef double OWN_SHARE = 0.1
# A line at rest keeps this share of the mean move, so that it can start again.
cdef double FLOOR = 0.05
cdef double TINY = 1e-100


def loads(entries, const double[::1] primal, const double[::1] dual):
    """|A|ᵀ·dual and |A|·primal. Steps of primal / the first and dual / the second pass Schur's test of the norm."""
    cdef const int[::1] starts = entries.starts, rows = entries.indices
    cdef const double[::1] values = entries.values
    column_array, row_array = np.empty(primal.shape[0]), np.full(dual.shape[0], TINY)
    cdef double[::1] column_loads = column_array, row_loads = row_array
    cdef int column, entry
    cdef double total
    with nogil:
        for column in range(primal.shape[0]):
            total = TINY
            for entry in range(starts[column], starts[column + 1]):
                total += fabs(values[entry]) * dual[rows[entry]]
                row_loads[rows[entry]] += fabs(values[entry]) * primal[column]
            column_loads[column] = total
    return column_array, row_array


def follow(double[::1] scales, const double[::1] moves, const double[::1] nearby, const double[::1] loads,
           const double[::1] first, double reach):
    """Take each scale halfway, in ratio, to the moves of its line and of its neighbours, within `reach` of `first`."""
    cdef int line
    cdef double moved = TINY, expected = TINY, ratio
    with nogil:
        for line in range(scales.shape[0]):
            moved += moves[line] * loads[line]
            expected += scales[line] * loads[line]
        for line in range(scales.shape[0]):
            ratio = OWN_SHARE * moves[line] / scales[line] + (1 - OWN_SHARE) * nearby[line] / loads[line]
            ratio = scales[line] * sqrt(ratio * expected / moved + FLOOR)
            scales[line] = min(max(ratio, first[line] / reach), first[line] * reach)

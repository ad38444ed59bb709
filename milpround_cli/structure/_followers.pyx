"""Puts columns in an order in which each can be computed from those before it."""

import numpy as np

from libc.math cimport INFINITY


def order_followers(problem, is_unknown, const unsigned char[::1] is_slack, const double[::1] directions):
    """The order, and the column that each row defines.

    A column follows if it is the last unknown of an equality, or of all rows that push it away from its cheap bound.
    """
    by_column, by_row = problem.matrix.by_column, problem.matrix.by_row
    cdef const int[::1] starts = by_column.starts, rows = by_column.indices
    cdef const int[::1] row_starts = by_row.starts, columns = by_row.indices
    cdef const double[::1] values = by_column.values, row_values = by_row.values
    cdef const double[::1] lower = problem.row_lower, upper = problem.row_upper
    cdef unsigned char[::1] unknown = is_unknown.astype(np.uint8)
    cdef int count = problem.column_count, row_count = problem.row_count
    order_array, owners_array = np.empty(count, np.int32), np.full(row_count, -1, np.int32)
    cdef int[::1] order = order_array, owners = owners_array, unknowns = np.zeros(row_count, np.int32)
    cdef int[::1] queue = np.empty(count, np.int32), equality = np.full(count, -1, np.int32)
    # For each column, the rows that push it up or down and still wait for another unknown.
    cdef int[::1] ups = np.zeros(count, np.int32), downs = np.zeros(count, np.int32)
    cdef unsigned char[::1] is_queued = np.zeros(count, np.uint8)
    cdef int column, entry, row, inner, other, done = 0, queued = 0
    with nogil:
        for column in range(count):
            if unknown[column] or is_slack[column]:
                for entry in range(starts[column], starts[column + 1]):
                    # A row with a slack forces nothing, so it waits for ever.
                    unknowns[rows[entry]] += 1 + is_slack[column]
        for column in range(count):
            if not unknown[column]:
                continue
            for entry in range(starts[column], starts[column + 1]):
                row = rows[entry]
                if unknowns[row] > 1:
                    ups[column] += pushes(values[entry], lower[row], upper[row])
                    downs[column] += pushes(-values[entry], lower[row], upper[row])
                elif lower[row] == upper[row]:
                    equality[column] = row
            if equality[column] >= 0 or is_ready(ups[column], downs[column], directions[column]):
                queue[queued], is_queued[column] = column, True
                queued += 1
        while done < queued:
            column = order[done] = queue[done]
            done += 1
            unknown[column] = False
            for entry in range(starts[column], starts[column + 1]):
                row = rows[entry]
                unknowns[row] -= 1
                if equality[column] >= 0:
                    if row == equality[column]:
                        owners[row] = column
                elif unknowns[row] == 0 and pushes(directions[column] * values[entry], lower[row], upper[row]):
                    owners[row] = column
                if unknowns[row] != 1:
                    continue
                for inner in range(row_starts[row], row_starts[row + 1]):
                    other = columns[inner]
                    if unknown[other]:
                        ups[other] -= pushes(row_values[inner], lower[row], upper[row])
                        downs[other] -= pushes(-row_values[inner], lower[row], upper[row])
                        if lower[row] == upper[row]:
                            equality[other] = row
                        if not is_queued[other] and (
                            equality[other] >= 0 or is_ready(ups[other], downs[other], directions[other])
                        ):
                            queue[queued], is_queued[other] = other, True
                            queued += 1
    return order_array[:done], owners_array


cdef inline bint pushes(double value, double lower, double upper) noexcept nogil:
    """Whether a row can need a column with this coefficient to rise."""
    return lower > -INFINITY if value > 0 else upper < INFINITY


cdef inline bint is_ready(int ups, int downs, double direction) noexcept nogil:
    """Whether all rows that push a column away from where it would rest are ready."""
    return (ups if direction > 0 else downs) == 0

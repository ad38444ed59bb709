"""The loops of presolve: ranges of activity, the choice of pivots, and their elimination."""

import numpy as np

from libc.math cimport INFINITY, fabs, rint

# A pivot far smaller than its row's other entries would magnify rounding errors.
cdef double LEAST_PIVOT_SHARE = 1e-3
cdef long long MOST_FILL = 6


def activity_ranges(problem):
    """The least and the greatest activity of each row over the box."""
    cdef const int[::1] starts = problem.matrix.by_column.starts, rows = problem.matrix.by_column.indices
    cdef const double[::1] values = problem.matrix.by_column.values, lower = problem.lower, upper = problem.upper
    least_array, most_array = np.zeros(problem.row_count), np.zeros(problem.row_count)
    cdef double[::1] least = least_array, most = most_array
    cdef int column, entry
    with nogil:
        for column in range(lower.shape[0]):
            for entry in range(starts[column], starts[column + 1]):
                least[rows[entry]] += values[entry] * (lower[column] if values[entry] > 0 else upper[column])
                most[rows[entry]] += values[entry] * (upper[column] if values[entry] > 0 else lower[column])
    return least_array, most_array


def locks(matrix, const unsigned char[::1] has_lower, const unsigned char[::1] has_upper):
    """For each column, how many rows a fall can break, and how many a rise."""
    cdef const int[::1] starts = matrix.by_column.starts, rows = matrix.by_column.indices
    cdef const double[::1] values = matrix.by_column.values
    down_array, up_array = np.zeros(matrix.column_count, np.int32), np.zeros(matrix.column_count, np.int32)
    cdef int[::1] down = down_array, up = up_array
    cdef int column, entry
    with nogil:
        for column in range(down.shape[0]):
            for entry in range(starts[column], starts[column + 1]):
                down[column] += has_lower[rows[entry]] if values[entry] > 0 else has_upper[rows[entry]]
                up[column] += has_upper[rows[entry]] if values[entry] > 0 else has_lower[rows[entry]]
    return down_array, up_array


cdef inline bint is_whole(double value) noexcept nogil:
    return value == rint(value)


cdef inline double least_without(double finite_sum, int endless, double term) noexcept nogil:
    """A least activity, of which `endless` terms are −∞, without one of its terms."""
    if term == -INFINITY:
        return finite_sum if endless == 1 else -INFINITY
    return finite_sum - term if endless == 0 else -INFINITY


def choose_pivots(problem):
    """For each row, the entry (by rows) whose column it can stand for, or -1.

    The row is an equality, and leaves an integer column whole. No pivot's column lies in another pivot's row.
    """
    cdef const int[::1] starts = problem.matrix.by_row.starts, columns = problem.matrix.by_row.indices
    cdef const int[::1] heights = problem.matrix.by_column.lengths()
    cdef const double[::1] values = problem.matrix.by_row.values, lower = problem.lower, upper = problem.upper
    cdef const double[::1] row_lower = problem.row_lower, row_upper = problem.row_upper
    cdef const unsigned char[::1] is_integer = problem.is_integer
    pivots_array = np.full(problem.row_count, -1, np.int32)
    cdef int[::1] pivots = pivots_array
    cdef unsigned char[::1] is_pivot = np.zeros(problem.column_count, np.uint8)
    cdef unsigned char[::1] is_needed = np.zeros(problem.column_count, np.uint8)
    cdef int row, entry, column, length, endless_below, endless_above
    cdef long long fill, least_fill
    cdef double value, low, high, least, most, largest, unit, rest_least, rest_most
    cdef bint is_blocked, is_integral, is_free
    with nogil:
        for row in range(pivots.shape[0]):
            length = starts[row + 1] - starts[row]
            if row_lower[row] != row_upper[row] or length < 2:
                continue
            least = most = largest = 0
            endless_below = endless_above = 0
            unit, is_blocked, is_integral = INFINITY, False, True
            for entry in range(starts[row], starts[row + 1]):
                column, value = columns[entry], values[entry]
                is_blocked |= is_pivot[column]
                is_integral &= is_integer[column]
                largest, unit = max(largest, fabs(value)), min(unit, fabs(value))
                low = min(value * lower[column], value * upper[column])
                high = max(value * lower[column], value * upper[column])
                least += low if low > -INFINITY else 0
                most += high if high < INFINITY else 0
                endless_below += low == -INFINITY
                endless_above += high == INFINITY
            if is_blocked:
                continue
            is_integral &= is_whole(row_upper[row] / unit)
            for entry in range(starts[row], starts[row + 1]):
                is_integral &= is_whole(values[entry] / unit)
            least_fill = MOST_FILL + 1
            for entry in range(starts[row], starts[row + 1]):
                column, value = columns[entry], values[entry]
                if is_needed[column] or (is_integer[column] and not (is_integral and fabs(value) == unit)):
                    continue
                if fabs(value) < LEAST_PIVOT_SHARE * largest and (heights[column] > 1 or fabs(value) < 1e-6 * largest):
                    continue
                low = min(value * lower[column], value * upper[column])
                high = max(value * lower[column], value * upper[column])
                rest_least = least_without(least, endless_below, low)
                rest_most = -least_without(-most, endless_above, -high)
                is_free = row_upper[row] - rest_most >= low and row_upper[row] - rest_least <= high
                # Otherwise the column's other rows would lose sight of its bounds, and propagate less.
                if not (is_free or length == 2 or heights[column] == 1):
                    continue
                fill = (heights[column] - 1) * <long long>(length - 2) - (length if is_free else 1)
                if fill < least_fill:
                    least_fill, pivots[row] = fill, entry
            if pivots[row] >= 0:
                for entry in range(starts[row], starts[row + 1]):
                    is_needed[columns[entry]] = True
                is_pivot[columns[pivots[row]]] = True
    return pivots_array


def eliminate(matrix, const int[::1] pivot_rows, const double[::1] pivot_values, Py_ssize_t capacity):
    """The rows after each column with a pivot row is cancelled by that row, which itself only loses the column."""
    cdef const int[::1] starts = matrix.by_row.starts, columns = matrix.by_row.indices
    cdef const double[::1] values = matrix.by_row.values
    starts_array = np.zeros(starts.shape[0], np.int32)
    columns_array, values_array = np.empty(capacity, np.int32), np.empty(capacity)
    cdef int[::1] new_starts = starts_array, new_columns = columns_array
    cdef double[::1] new_values = values_array, sums = np.zeros(matrix.column_count)
    cdef double[::1] sizes = np.zeros(matrix.column_count)
    cdef int row, entry, inner, first, last, source, column, end, count = 0
    cdef double term
    with nogil:
        for row in range(starts.shape[0] - 1):
            end = count
            for entry in range(starts[row], starts[row + 1]):
                source = pivot_rows[columns[entry]]
                if source == row:
                    continue
                first, last = entry, entry + 1
                if source >= 0:
                    first, last = starts[source], starts[source + 1]
                for inner in range(first, last):
                    column, term = columns[inner], values[inner]
                    if source >= 0:
                        term *= -values[entry] / pivot_values[columns[entry]]
                    if pivot_rows[column] >= 0 or term == 0:
                        continue
                    if sizes[column] == 0:
                        new_columns[end] = column
                        end += 1
                    sums[column] += term
                    sizes[column] += fabs(term)
            for entry in range(count, end):
                column = new_columns[entry]
                if fabs(sums[column]) > 1e-13 * sizes[column]:
                    new_columns[count], new_values[count] = column, sums[column]
                    count += 1
                sums[column] = sizes[column] = 0
            new_starts[row + 1] = count
    return starts_array, columns_array[:count], values_array[:count]

"""Passes over a matrix stored by columns that gather facts about its rows."""

import numpy as np

from libc.math cimport fabs, rint
from libc.stdint cimport int64_t

cdef enum:
    MOST_DIGITS = 15
    TOO_FINE = 99

cdef double LARGEST_EXACT = 1e15
cdef double ROUNDOFF = 2.0 ** -53
cdef double[16] POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15]


cdef inline bint is_whole(double value) noexcept nogil:
    return fabs(value) < LARGEST_EXACT and <double><int64_t>value == value


cdef inline int places_of(double value) noexcept nogil:
    """The decimal places of `value`, if it is the float of a decimal with at most 15 digits."""
    cdef int places
    cdef double whole
    if is_whole(value):
        return 0
    for places in range(1, MOST_DIGITS + 1):
        whole = rint(value * POWERS[places])
        if not fabs(whole) < LARGEST_EXACT:
            break
        if whole / POWERS[places] == value:
            return places
    return TOO_FINE


cdef inline void join_lattice(double size, double *divisor, int *places) noexcept nogil:
    """Make divisor / 10**places the greatest common divisor of itself and `size`."""
    cdef int own = places_of(size)
    cdef int64_t first, second
    if own == TOO_FINE:
        places[0] = TOO_FINE
        return
    if own > places[0]:
        divisor[0] *= POWERS[own - places[0]]
        places[0] = own
    if divisor[0] == 1:
        return
    size = rint(size * POWERS[places[0]])
    if size >= LARGEST_EXACT or divisor[0] >= LARGEST_EXACT:
        places[0] = TOO_FINE
        return
    first, second = <int64_t>size, <int64_t>divisor[0]
    while second:
        first, second = second, first % second
    divisor[0] = first


def decimal_places(const double[::1] values):
    cdef Py_ssize_t index
    result_array = np.empty(values.shape[0], np.int32)
    cdef int[::1] result = result_array
    with nogil:
        for index in range(values.shape[0]):
            result[index] = places_of(values[index])
    return result_array


def measure(
    const int[::1] starts, const int[::1] indices, const double[::1] values,
    const unsigned char[::1] is_open, const unsigned char[::1] is_integer, int row_count,
):
    """Over the open columns of each row: ρ, the sum of squares, and ω as divisor / 10**places (divisor 0 for none)."""
    cdef Py_ssize_t column, entry, row
    cdef double size
    sums_array, places_array = np.zeros((row_count, 3)), np.zeros(row_count, np.int32)
    cdef double[:, ::1] sums = sums_array
    cdef int[::1] places = places_array
    with nogil:
        for column in range(starts.shape[0] - 1):
            if not is_open[column]:
                continue
            for entry in range(starts[column], starts[column + 1]):
                row, size = indices[entry], fabs(values[entry])
                sums[row, 1] += size * size
                if not is_integer[column]:
                    places[row] = TOO_FINE
                    continue
                sums[row, 0] += size
                if places[row] != TOO_FINE:
                    join_lattice(size, &sums[row, 2], &places[row])
        for row in range(row_count):
            if places[row] == TOO_FINE:
                sums[row, 2], places[row] = 0, 0
    return sums_array[:, 0].copy(), sums_array[:, 1].copy(), sums_array[:, 2].copy(), places_array


def substitute(
    const int[::1] starts, const int[::1] indices, const double[::1] values, const double[::1] point, int row_count
):
    """A·point, a bound on its error, and the most decimal places of a term of each row."""
    cdef Py_ssize_t column, entry, row
    cdef double term
    cdef int own
    total_array, error_array, places_array = np.zeros(row_count), np.zeros(row_count), np.zeros(row_count, np.int32)
    cdef double[::1] total = total_array, error = error_array
    cdef int[::1] places = places_array
    with nogil:
        for column in range(starts.shape[0] - 1):
            if point[column] == 0:
                continue
            own = places_of(point[column])
            for entry in range(starts[column], starts[column + 1]):
                row, term = indices[entry], values[entry] * point[column]
                total[row] += term
                error[row] += ROUNDOFF * (4 * fabs(term) + 2 * fabs(total[row]))
                places[row] = max(places[row], own + places_of(values[entry]))
    return total_array, error_array, places_array

"""Moves of a point into its rows, and up to them."""

from libc.math cimport INFINITY, fabs, floor

import numpy as np


def retreat(entries, const double[::1] direction, const double[::1] excess):
    """The share of `direction` that each column must give up, so that those who push a row out pay for its excess.

    `excess` is positive above a row's upper side and negative below its lower one.
    """
    cdef const int[::1] starts = entries.starts, rows = entries.indices
    cdef const double[::1] values = entries.values
    shares_array = np.zeros(direction.shape[0])
    cdef double[::1] shares = shares_array, pushes = np.zeros(excess.shape[0])
    cdef Py_ssize_t column, entry, row
    cdef double share
    with nogil:
        for column in range(direction.shape[0]):
            if direction[column] != 0:
                for entry in range(starts[column], starts[column + 1]):
                    pushes[rows[entry]] += max(values[entry] * direction[column] * excess[rows[entry]], 0.0)
        for row in range(excess.shape[0]):
            pushes[row] = excess[row] / pushes[row] * fabs(excess[row]) if pushes[row] > 0 else 0
        for column in range(direction.shape[0]):
            if direction[column] != 0:
                share = 0
                for entry in range(starts[column], starts[column + 1]):
                    share = max(share, pushes[rows[entry]] * (2 * (values[entry] * direction[column] > 0) - 1))
                shares[column] = min(share, 1.0)
    return shares_array


def fill(problem, const int[::1] columns, const double[::1] goal, double[::1] point, double[::1] activity):
    """Move each of `columns` in turn as far towards its goal as the rows allow, an integer one by whole steps."""
    cdef const int[::1] starts = problem.matrix.by_column.starts, rows = problem.matrix.by_column.indices
    cdef const double[::1] values = problem.matrix.by_column.values
    cdef const double[:] lower = problem.row_lower, upper = problem.row_upper
    cdef const unsigned char[:] is_integer = problem.is_integer.view(np.uint8)
    cdef Py_ssize_t place, column, entry, row
    cdef double sign, length, least, rate
    with nogil:
        for place in range(columns.shape[0]):
            column = columns[place]
            sign, length = 1 if goal[column] > point[column] else -1, fabs(goal[column] - point[column])
            least = 1 if is_integer[column] else 1e-9
            for entry in range(starts[column], starts[column + 1]):
                row, rate = rows[entry], sign * values[entry]
                length = min(length, ((upper[row] if rate > 0 else lower[row]) - activity[row]) / rate)
                if length < least:
                    break
            if least <= length < INFINITY:
                length = sign * (floor(length) if is_integer[column] else length)
                point[column] += length
                for entry in range(starts[column], starts[column + 1]):
                    activity[rows[entry]] += values[entry] * length

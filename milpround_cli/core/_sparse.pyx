"""Loops over compressed sparse storage."""

import numpy as np


def transpose(const int[::1] starts, const int[::1] indices, const double[::1] values, int width):
    cdef Py_ssize_t line, entry, place, count = indices.shape[0]
    starts_array = np.zeros(width + 2, np.int32)
    indices_array = np.empty(count, np.int32)
    values_array = np.empty(count, np.float64)
    cdef int[::1] new_starts = starts_array, new_indices = indices_array
    cdef double[::1] new_values = values_array
    with nogil:
        for entry in range(count):
            new_starts[indices[entry] + 2] += 1
        for line in range(width):
            new_starts[line + 2] += new_starts[line + 1]
        for line in range(starts.shape[0] - 1):
            for entry in range(starts[line], starts[line + 1]):
                place = new_starts[indices[entry] + 1]
                new_starts[indices[entry] + 1] += 1
                new_indices[place] = line
                new_values[place] = values[entry]
    return starts_array[:width + 1], indices_array, values_array


def gather(const int[::1] starts, const int[::1] indices, const double[::1] values, const double[::1] vector):
    cdef Py_ssize_t line, entry
    cdef double total
    result_array = np.empty(starts.shape[0] - 1)
    cdef double[::1] result = result_array
    with nogil:
        for line in range(starts.shape[0] - 1):
            total = 0
            for entry in range(starts[line], starts[line + 1]):
                total += values[entry] * vector[indices[entry]]
            result[line] = total
    return result_array


def scatter(
    const int[::1] starts, const int[::1] indices, const double[::1] values, const double[::1] vector, int width
):
    cdef Py_ssize_t line, entry
    cdef double factor
    result_array = np.zeros(width)
    cdef double[::1] result = result_array
    with nogil:
        for line in range(starts.shape[0] - 1):
            factor = vector[line]
            if factor != 0:
                for entry in range(starts[line], starts[line + 1]):
                    result[indices[entry]] += values[entry] * factor
    return result_array


def select(
    const int[::1] starts, const int[::1] indices, const double[::1] values,
    const int[::1] lines, const int[::1] new_index,
):
    """Keep `lines`, and in them the entries whose `new_index` is not negative."""
    cdef Py_ssize_t line, entry, count = 0
    for line in range(lines.shape[0]):
        count += starts[lines[line] + 1] - starts[lines[line]]
    starts_array = np.zeros(lines.shape[0] + 1, np.int32)
    indices_array = np.empty(count, np.int32)
    values_array = np.empty(count, np.float64)
    cdef int[::1] new_starts = starts_array, new_indices = indices_array
    cdef double[::1] new_values = values_array
    count = 0
    with nogil:
        for line in range(lines.shape[0]):
            for entry in range(starts[lines[line]], starts[lines[line] + 1]):
                if new_index[indices[entry]] >= 0:
                    new_indices[count] = new_index[indices[entry]]
                    new_values[count] = values[entry]
                    count += 1
            new_starts[line + 1] = count
    return starts_array, indices_array[:count], values_array[:count]

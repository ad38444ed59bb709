"""Reduced costs with a bound on their rounding errors."""

import numpy as np

from libc.math cimport INFINITY, fabs, fma

cdef double ROUNDOFF = 2.0 ** -53


cdef inline bint is_whole(double value) noexcept nogil:
    return fabs(value) < 1e15 and <double><long long>value == value


def reduced_costs(
    const int[::1] starts, const int[::1] indices, const double[::1] values,
    const double[::1] cost, const double[::1] multipliers, const unsigned char[::1] is_finite,
):
    """c + Aᵀy, and a bound on its error that also covers the step from decimals to floats.

    In a column that is not finite any error is fatal, so there we add up the true errors, which may all be zero.
    """
    cdef Py_ssize_t column, entry
    cdef double total, error, term, before, part, factor
    result_array, errors_array = np.empty(cost.shape[0]), np.empty(cost.shape[0])
    cdef double[::1] result = result_array, errors = errors_array
    with nogil:
        for column in range(cost.shape[0]):
            total = cost[column]
            error = 0 if is_whole(total) else ROUNDOFF * fabs(total)
            if is_finite[column]:
                for entry in range(starts[column], starts[column + 1]):
                    term = values[entry] * multipliers[indices[entry]]
                    total += term
                    error += ROUNDOFF * (2 * fabs(term) + fabs(total))
            else:
                for entry in range(starts[column], starts[column + 1]):
                    factor = multipliers[indices[entry]]
                    term, before = values[entry] * factor, total
                    total += term
                    part = total - before
                    error += fabs((before - (total - part)) + (term - part)) + fabs(fma(values[entry], factor, -term))
                    if not is_whole(values[entry]):
                        error += ROUNDOFF * fabs(term)
            result[column] = total
            errors[column] = 1.001 * error if error < INFINITY else INFINITY
    return result_array, errors_array

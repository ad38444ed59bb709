"""The grid on which a sum of integer columns moves."""

import numpy as np

from libc.math cimport fabs, rint


cdef inline long long gcd(long long first, long long second) noexcept nogil:
    while second:
        first, second = second, first % second
    return first


def grids(const int[::1] starts, const int[::1] columns, const double[::1] values, const unsigned char[::1] is_integer):
    """For each row: whether all its columns are integer; and then `units` and `scales`, where its coefficients are
    decimals of up to twelve places whose greatest common divisor is unit / scale. Other rows have the unit 0.
    """
    cdef Py_ssize_t row, entry, count = starts.shape[0] - 1
    cdef long long unit
    cdef double scale, whole
    answer = np.ones(count, bool), np.zeros(count), np.ones(count)
    cdef unsigned char[::1] is_pure = answer[0]
    cdef double[::1] units = answer[1], scales = answer[2]
    with nogil:
        for row in range(count):
            for entry in range(starts[row], starts[row + 1]):
                if not is_integer[columns[entry]]:
                    is_pure[row] = False
                    break
            scale, unit, entry = 1, 0, starts[row]
            while is_pure[row] and entry < starts[row + 1] and scale <= 1e12:
                whole = rint(fabs(values[entry]) * scale)
                # Up to fifteen digits, only one decimal has this float.
                if whole < 1e15 and whole / scale == fabs(values[entry]):
                    unit = 1 if unit == 1 else gcd(<long long>whole, unit)
                    entry += 1
                else:
                    scale, unit, entry = 10 * scale, 0, starts[row]
            units[row], scales[row] = unit, scale
    return answer

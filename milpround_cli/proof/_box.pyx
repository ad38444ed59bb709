"""Bound propagation that rounds outward, and the repair of multipliers."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor, isinf

cdef double EPSILON = 2.0 ** -52
# A finite bound moves only by this share of its width or more, or two rows could trade small steps for ever.
cdef double LEAST_GAIN = 0.02
cdef double HUGE_BOUND = 1e30


cdef class Propagator:
    """Tightens `lower` and `upper` in place. The rows that wait form a ring."""

    cdef const int[::1] row_starts, row_indices, column_starts, column_indices
    cdef const double[::1] row_values, row_lower, row_upper, cost
    cdef const unsigned char[::1] is_integer
    cdef double[::1] lower, upper
    cdef int[::1] ring, cost_indices
    cdef unsigned char[::1] is_waiting
    cdef Py_ssize_t head, row_count
    cdef double limit
    cdef long long work
    cdef bint has_moved
    cdef readonly Py_ssize_t waiting, empty_row

    def __init__(self, by_row, by_column, row_lower, row_upper, lower, upper, is_integer, cost, double limit):
        """Beside the rows it obeys cost·z ≤ limit, as a row after the last."""
        self.row_starts, self.row_indices, self.row_values = by_row
        self.column_starts, self.column_indices, _ = by_column
        self.row_lower, self.row_upper, self.lower, self.upper = row_lower, row_upper, lower, upper
        self.is_integer, self.limit = is_integer, limit
        self.cost_indices = np.flatnonzero(cost).astype(np.int32)
        self.cost = cost[cost != 0]
        self.row_count = self.waiting = len(row_lower)
        self.ring = np.arange(self.row_count, dtype=np.int32)
        self.is_waiting = np.ones(self.row_count, np.uint8)
        self.head, self.empty_row, self.has_moved = 0, -1, True

    @cython.boundscheck(False)  # it takes the address of a row, which may be empty
    def run(self, long long work):
        """Touch about `work` nonzeros, and say whether there is more to do."""
        cdef Py_ssize_t row, start, count
        self.work = work
        with nogil:
            while self.work > 0 and self.empty_row < 0:
                if self.has_moved and self.limit < INFINITY and self.cost.shape[0] and not self.waiting:
                    if not self.side(&self.cost_indices[0], &self.cost[0], self.cost.shape[0], 1, self.limit):
                        self.empty_row = self.row_count
                    self.has_moved = False
                    continue
                if not self.waiting:
                    break
                row = self.ring[self.head]
                self.head = (self.head + 1) % self.row_count
                self.waiting -= 1
                self.is_waiting[row] = False
                start = self.row_starts[row]
                count = self.row_starts[row + 1] - start
                if not (
                    self.side(&self.row_indices[start], &self.row_values[start], count, 1, self.row_upper[row])
                    and self.side(&self.row_indices[start], &self.row_values[start], count, -1, -self.row_lower[row])
                ):
                    self.empty_row = row
        return self.work <= 0 and self.empty_row < 0

    cdef bint side(
        self, const int *columns, const double *values, Py_ssize_t count, double sign, double side
    ) noexcept nogil:
        """Apply sign·values·z ≤ side; False if no point of the box meets it."""
        cdef Py_ssize_t entry, first = 0, last = count, infinite = 0
        cdef double value, near, room = side, size = fabs(side)
        if side == INFINITY:
            return True
        self.work -= 2 * count + 8
        for entry in range(count):
            value = sign * values[entry]
            near = self.lower[columns[entry]] if value > 0 else self.upper[columns[entry]]
            if isinf(near):
                infinite += 1
                if infinite > 1:
                    return True
                first, last = entry, entry + 1
            else:
                room -= value * near
                size += fabs(value * near)
        room += (count + 8) * EPSILON * size
        if not infinite and room < 0:
            return False
        for entry in range(first, last):
            value = sign * values[entry]
            near = 0 if infinite else self.lower[columns[entry]] if value > 0 else self.upper[columns[entry]]
            if not self.tighten(columns[entry], near + room / value, value > 0):
                return False
        return True

    cdef inline bint tighten(self, Py_ssize_t column, double bound, bint is_upper) noexcept nogil:
        cdef Py_ssize_t entry, row
        cdef double low = self.lower[column], up = self.upper[column], gain, scale
        if not fabs(bound) < HUGE_BOUND:
            return True
        if self.is_integer[column]:
            bound = floor(bound) if is_upper else ceil(bound)
        gain = up - bound if is_upper else bound - low
        scale = up - low if up - low < INFINITY else max(1.0, fabs(bound))
        if not gain > LEAST_GAIN * scale + 1e-9:
            return True
        if bound < low if is_upper else bound > up:
            return False
        if is_upper:
            self.upper[column] = bound
        else:
            self.lower[column] = bound
        self.has_moved = True
        self.work -= self.column_starts[column + 1] - self.column_starts[column]
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            row = self.column_indices[entry]
            if not self.is_waiting[row]:
                self.is_waiting[row] = True
                self.ring[(self.head + self.waiting) % self.row_count] = row
                self.waiting += 1
        return True


def repair(
    const int[::1] starts, const int[::1] indices, const double[::1] values, const double[::1] cost,
    const int[::1] columns, const signed char[::1] signs, const double[::1] weights,
    const double[::1] least, const double[::1] most, double[::1] multipliers, double margin, long long work,
):
    """Move the multipliers, between `least` and `most`, until each column's reduced cost has its sign.

    Projects on one column after the other (Agmon, Motzkin and Schoenberg). Returns whether all have it.
    """
    cdef Py_ssize_t index, entry, row, column
    cdef double reduced, size, norm, step, push
    cdef bint is_done = False
    with nogil:
        while work > 0 and not is_done:
            is_done = True
            for index in range(columns.shape[0]):
                column = columns[index]
                reduced, size, norm = cost[column], fabs(cost[column]), 0
                work -= starts[column + 1] - starts[column] + 2
                for entry in range(starts[column], starts[column + 1]):
                    step = values[entry] * multipliers[indices[entry]]
                    reduced += step
                    size += fabs(step)
                reduced *= signs[index]
                if reduced >= 1e-13 * size:
                    continue
                is_done = False
                for entry in range(starts[column], starts[column + 1]):
                    row, push = indices[entry], signs[index] * values[entry]
                    if multipliers[row] < most[row] if push > 0 else multipliers[row] > least[row]:
                        norm += push * push * weights[row]
                if norm == 0:
                    work = 0
                    break
                step = (margin * size - 1.3 * reduced) / norm
                for entry in range(starts[column], starts[column + 1]):
                    row, push = indices[entry], signs[index] * values[entry]
                    multipliers[row] = min(max(multipliers[row] + step * push * weights[row], least[row]), most[row])
    return is_done


def absolute_gram(
    const int[::1] starts, const int[::1] indices, const double[::1] values, const double[::1] vector
):
    """|A|·|A|ᵀ·vector."""
    cdef Py_ssize_t column, entry
    cdef double total
    result_array = np.zeros(vector.shape[0])
    cdef double[::1] result = result_array
    with nogil:
        for column in range(starts.shape[0] - 1):
            total = 0
            for entry in range(starts[column], starts[column + 1]):
                total += fabs(values[entry]) * vector[indices[entry]]
            for entry in range(starts[column], starts[column + 1]):
                result[indices[entry]] += fabs(values[entry]) * total
    return result_array


def term_sizes(const int[::1] starts, const int[::1] indices, const double[::1] values, const double[::1] multipliers):
    """|A|ᵀ·|multipliers|."""
    cdef Py_ssize_t column, entry
    result_array = np.zeros(starts.shape[0] - 1)
    cdef double[::1] result = result_array
    with nogil:
        for column in range(starts.shape[0] - 1):
            for entry in range(starts[column], starts[column + 1]):
                result[column] += fabs(values[entry] * multipliers[indices[entry]])
    return result_array

"""The verifier's own arithmetic: sums in floats with a bound on their error, and exact sums."""

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from milpround_cli.formats.text._numbers cimport ExactView

import numpy as np


cdef struct RowSum:
    double activity
    double size  # the sum of the terms' absolute values
    int terms
    bint is_fractional


cdef inline bint is_whole(double value) noexcept nogil:
    return fabs(value) < 1e15 and value == <int64_t>value


cdef inline bint is_listed(ExactView view, Py_ssize_t index) noexcept nogil:
    return index < view.mantissas.shape[0] and view.mantissas[index] != 0


def row_sums(
    const int[::1] starts, const int[::1] indices, ExactView entries not None, ExactView point not None, int row_count
):
    """Each row's activity, the sum of its terms' sizes, and a bound on the error of both against the decimals.

    The error is 0 for a sum of small integers.
    """
    cdef Py_ssize_t column, entry, row
    cdef double value, coefficient
    cdef bint is_fractional
    cdef RowSum* total
    cdef unsigned char[::1] storage = np.zeros((row_count + 1) * sizeof(RowSum), np.uint8)
    cdef RowSum* sums = <RowSum*>&storage[0]
    result_array = np.empty((3, row_count))
    cdef double[:, ::1] result = result_array
    with nogil:
        for column in range(point.count):
            value = point.values[column]
            if value == 0:
                continue
            is_fractional = not is_whole(value) or is_listed(point, column)
            for entry in range(starts[column], starts[column + 1]):
                coefficient = entries.values[entry]
                total = &sums[indices[entry]]
                total.activity += coefficient * value
                # Below DBL_MIN a float's error is absolute, not relative.
                total.size += (fabs(coefficient) + DBL_MIN) * (fabs(value) + DBL_MIN) + DBL_MIN
                total.terms += 1
                total.is_fractional |= is_fractional | (not is_whole(coefficient)) | is_listed(entries, entry)
        for row in range(row_count):
            total = &sums[row]
            result[0, row], result[1, row] = total.activity, total.size
            # Two conversions, a product and the additions each err by at most DBL_EPSILON/2; we allow twice that.
            result[2, row] = (total.terms + 4.0) * DBL_EPSILON * total.size
            if not total.is_fractional and total.size < 1e15:
                result[2, row] = 0
    return result_array


def terms_of_rows(
    const int[::1] starts, const int[::1] indices, const double[::1] point, const int[::1] places, int count
):
    """The terms that are not zero in the rows whose place is not negative: their starts, entries and columns."""
    cdef Py_ssize_t column, entry, place
    cdef int[::1] ends = np.zeros(count + 2, np.int32)
    with nogil:
        for column in range(point.shape[0]):
            if point[column] != 0:
                for entry in range(starts[column], starts[column + 1]):
                    if places[indices[entry]] >= 0:
                        ends[places[indices[entry]] + 2] += 1
        for place in range(count):
            ends[place + 2] += ends[place + 1]
    cdef int[::1] entries = np.empty(ends[count + 1], np.int32), columns = np.empty(ends[count + 1], np.int32)
    with nogil:
        for column in range(point.shape[0]):
            if point[column] != 0:
                for entry in range(starts[column], starts[column + 1]):
                    place = places[indices[entry]] + 1
                    if place > 0:
                        entries[ends[place]], columns[ends[place]] = <int>entry, <int>column
                        ends[place] += 1
    return np.asarray(ends)[:count + 1], np.asarray(entries), np.asarray(columns)


cdef list POWERS = [1]


cdef object power_of_ten(Py_ssize_t exponent):
    while len(POWERS) <= exponent:
        POWERS.append(10 ** <object>len(POWERS))
    return POWERS[exponent]


cdef enum:
    LIMBS = 20
    LIMB_DIGITS = 9
    LIMB_BASE = 1000000000
    LOWEST_EXPONENT = -81

cdef int[LIMB_DIGITS] SHIFTS = [1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]


@cython.final
cdef class Total:
    """The exact decimal mantissa·10^exponent, once `settle` has run.

    Until then, products of ordinary size wait in a fixed-point number of nine-digit limbs, which is much faster than
    Python's integers. A product adds less than 3e9 to a limb, so 2^31 of them need no carry.
    """

    cdef object mantissa
    cdef int exponent
    cdef int64_t[LIMBS] limbs

    def __cinit__(self):
        self.clear()

    cdef void clear(self) noexcept:
        self.mantissa, self.exponent = 0, 0

    cdef int add(self, mantissa, int exponent) except -1:
        if exponent < self.exponent:
            self.mantissa, self.exponent = self.mantissa_at(exponent), exponent
        self.mantissa += mantissa if exponent == self.exponent else mantissa * power_of_ten(exponent - self.exponent)
        return 0

    cdef int add_product(self, ExactView left, Py_ssize_t first, ExactView right, Py_ssize_t second) except -1:
        cdef int64_t factor, other
        cdef int exponent, other_exponent
        if left.small(first, &factor, &exponent) and right.small(second, &other, &other_exponent):
            if 0 <= exponent + other_exponent - LOWEST_EXPONENT < (LIMBS - 4) * LIMB_DIGITS:
                self.add_to_limbs(factor, other, exponent + other_exponent - LOWEST_EXPONENT)
                return 0
        long_factor, exponent = left.scaled(first)
        long_other, other_exponent = right.scaled(second)
        return self.add(long_factor * long_other, exponent + other_exponent)

    cdef void add_to_limbs(self, int64_t factor, int64_t other, int shift) noexcept:
        """Add factor·other·10^shift. Both have at most 18 digits."""
        cdef int64_t low = factor % LIMB_BASE * SHIFTS[shift % LIMB_DIGITS]
        cdef int64_t middle = factor // LIMB_BASE * SHIFTS[shift % LIMB_DIGITS] + low // LIMB_BASE
        cdef int64_t high = middle // LIMB_BASE, other_low = other % LIMB_BASE, other_high = other // LIMB_BASE
        low, middle = low % LIMB_BASE, middle % LIMB_BASE
        cdef int64_t[4] parts = [
            low * other_low,
            low * other_high + middle * other_low,
            middle * other_high + high * other_low,
            high * other_high,
        ]
        cdef int part
        for part in range(4):
            self.limbs[shift // LIMB_DIGITS + part] += parts[part] % LIMB_BASE
            self.limbs[shift // LIMB_DIGITS + part + 1] += parts[part] // LIMB_BASE

    cdef int settle(self) except -1:
        cdef int limb
        for limb in range(LIMBS):
            if self.limbs[limb] != 0:
                self.add(self.limbs[limb], LOWEST_EXPONENT + limb * LIMB_DIGITS)
                self.limbs[limb] = 0
        return 0

    cdef object mantissa_at(self, int exponent):
        """The mantissa for an exponent that is not above its own."""
        return self.mantissa if exponent == self.exponent else self.mantissa * power_of_ten(self.exponent - exponent)


cdef double as_float(numerator, denominator) except? -1:
    try:
        return numerator / denominator
    except OverflowError:
        return INFINITY if numerator > 0 else -INFINITY


def exact_objective(ExactView cost not None, ExactView point not None, Py_ssize_t start, Py_ssize_t stop):
    """A slice of cost·point, as a mantissa and an exponent."""
    cdef Total total = Total()
    cdef Py_ssize_t column
    for column in range(start, stop):
        if point.values[column] != 0 and cost.values[column] != 0:
            total.add_product(cost, column, point, column)
    total.settle()
    return total.mantissa, total.exponent


def exact_activities(terms, ExactView entries not None, ExactView point not None, Py_ssize_t start, Py_ssize_t stop):
    """A slice of the rows of `terms_of_rows`, each as a mantissa and an exponent."""
    cdef const int[::1] starts = terms[0], positions = terms[1], columns = terms[2]
    cdef Total total = Total()
    cdef Py_ssize_t place, term
    activities = []
    for place in range(start, stop):
        total.clear()
        for term in range(starts[place], starts[place + 1]):
            total.add_product(entries, positions[term], point, columns[term])
        total.settle()
        activities.append((total.mantissa, total.exponent))
    return activities


@cython.final
cdef class Judge:
    """Decides exactly by how much sums or values miss their sides, and whether the rule allows that.

    Each method judges one slice of `items`, and writes to `amounts` and `is_violated` at the same places.
    """

    cdef ExactView point, lower, upper
    cdef object numerator, denominator  # of the tolerance
    cdef bint is_relative
    cdef const int[::1] items
    cdef double[::1] amounts
    cdef unsigned char[::1] is_violated
    cdef Total total, scale

    def __cinit__(self, ExactView point not None, sides, rule, items, amounts, is_violated):
        self.point = point
        self.lower, self.upper = sides
        self.numerator, self.denominator = rule.tolerance.as_integer_ratio()
        self.is_relative = rule.is_relative
        self.items, self.amounts, self.is_violated = items, amounts, is_violated.view(np.uint8)
        self.total, self.scale = Total(), Total()

    def rows(self, terms, ExactView entries not None, Py_ssize_t start, Py_ssize_t stop):
        cdef const int[::1] starts = terms[0], positions = terms[1], columns = terms[2]
        cdef Py_ssize_t place, term, entry, column
        for place in range(start, stop):
            self.total.clear()
            self.scale.clear()
            for term in range(starts[place], starts[place + 1]):
                entry, column = positions[term], columns[term]
                self.total.add_product(entries, entry, self.point, column)
                if self.is_relative and (entries.values[entry] > 0) == (self.point.values[column] > 0):
                    self.scale.add_product(entries, entry, self.point, column)
            self.total.settle()
            self.scale.settle()
            self.compare_with_sides(place, self.scale)

    def bounds(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Py_ssize_t place
        for place in range(start, stop):
            self.total.clear()
            mantissa, exponent = self.point.scaled(self.items[place])
            self.total.add(mantissa, exponent)
            self.compare_with_sides(place, self.total)

    def integrality(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Py_ssize_t place
        for place in range(start, stop):
            mantissa, exponent = self.point.scaled(self.items[place])
            one = power_of_ten(max(-exponent, 0))
            fraction = mantissa % one
            self.record(place, min(fraction, one - fraction), one, one)

    cdef int compare_with_sides(self, Py_ssize_t place, Total scale) except -1:
        self.compare(place, self.lower, -1, scale)
        return self.compare(place, self.upper, 1, scale)

    cdef int compare(self, Py_ssize_t place, ExactView sides, int direction, Total scale) except -1:
        cdef Py_ssize_t item = self.items[place]
        cdef int side_exponent
        if sides.values[item] == direction * INFINITY:
            return 0
        side, side_exponent = sides.scaled(item)
        cdef int exponent = min(side_exponent, self.total.exponent, scale.exponent)
        side *= power_of_ten(side_exponent - exponent)
        excess = self.total.mantissa_at(exponent) - side if direction > 0 else side - self.total.mantissa_at(exponent)
        if excess <= 0:
            return 0
        one = power_of_ten(-exponent)
        unit = max(one, abs(side), abs(scale.mantissa_at(exponent))) if self.is_relative else one
        return self.record(place, excess, one, unit)

    cdef int record(self, Py_ssize_t place, excess, one, unit) except -1:
        """The miss is excess/one, and tolerance·unit/one is allowed."""
        if excess > 0:
            self.amounts[place] = max(self.amounts[place], as_float(excess, one), 5e-324)
            self.is_violated[place] |= <bint>(excess * self.denominator > unit * self.numerator)
        return 0

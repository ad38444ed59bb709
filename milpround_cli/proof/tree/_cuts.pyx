"""Mixed-integer rounding cuts from sums of rows, which include Gomory's, each with its own proof.

A cut is first guessed in plain floats, with a split: a sum of integer columns that is at most k or at least k + 1.
Its side is then the least value that a safe sum of rows gives it on either side of the split.
"""

import numpy as np

from libc.math cimport INFINITY, exp2, fabs, floor, isinf, log2, sqrt

from milpround_cli.proof._domain cimport SafeDomain

cdef double EPSILON = 2.0 ** -52
# Nearer to a whole number, a sum gives a cut with wild coefficients.
cdef double LEAST_FRACTION = 0.005
# A row or a column within this distance of a side or a bound counts as being at it.
cdef double NEAR = 1e-5

cdef enum:
    MOST_AGGREGATED = 6
    MOST_DIVISORS = 8


cdef inline double weight_in_cut(double rest, double fraction) noexcept:
    return rest / fraction if rest > 0 else -rest / (1 - fraction)


cdef inline double whole_part(double value, double fraction) noexcept:
    return floor(value) + (value - floor(value) > fraction)


cdef class Separator:
    """Cuts off one point of the LP. `is_whole_row` marks the rows whose slack is a whole number."""

    cdef SafeDomain domain
    cdef const double[::1] point, activities
    cdef const unsigned char[::1] is_whole_row
    cdef double[::1] cut, split, multipliers
    cdef int[::1] rows, links
    cdef Py_ssize_t count

    def __init__(self, SafeDomain domain, point, activities, is_whole_row):
        self.domain, self.point, self.activities, self.is_whole_row = domain, point, activities, is_whole_row
        self.cut, self.split = np.zeros(domain.column_count), np.zeros(domain.column_count)
        self.rows = np.zeros(domain.column_count + MOST_AGGREGATED, np.int32)
        self.multipliers = np.zeros(domain.column_count + MOST_AGGREGATED)
        self.find_links()

    cdef inline bint is_row_at_upper(self, Py_ssize_t row) noexcept:
        return self.domain.row_upper[row] - self.activities[row] < self.activities[row] - self.domain.row_lower[row]

    cdef inline double side(self, Py_ssize_t row) noexcept:
        return self.domain.stated_upper[row] if self.is_row_at_upper(row) else self.domain.stated_lower[row]

    cdef inline bint is_at_upper(self, Py_ssize_t column) noexcept:
        cdef double value = self.point[column]
        return self.domain.bounds[column + self.domain.column_count] - value < value - self.domain.bounds[column]

    cdef inline double bound(self, Py_ssize_t column) noexcept:
        return self.domain.bounds[column + self.domain.column_count * self.is_at_upper(column)]

    cdef inline double width(self, Py_ssize_t column) noexcept:
        return self.domain.bounds[column + self.domain.column_count] - self.domain.bounds[column]

    cdef inline double distance(self, Py_ssize_t column) noexcept:
        return (self.bound(column) - self.point[column]) * (1 if self.is_at_upper(column) else -1)

    cdef int find_links(self) except -1:
        """For each continuous column, a tight row that bounds it by one integer column."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t row, first, second
        self.links = np.full(domain.column_count, -1, np.int32)
        for row in range(domain.objective_row):
            if domain.starts[row + 1] - domain.starts[row] == 2 and fabs(self.side(row) - self.activities[row]) < NEAR:
                first, second = domain.columns[domain.starts[row]], domain.columns[domain.starts[row] + 1]
                if domain.is_integer[first] != domain.is_integer[second]:
                    self.links[second if domain.is_integer[first] else first] = row
        return 0

    cdef double shifted_side(self, const int[::1] rows, const double[::1] multipliers, Py_ssize_t count) noexcept:
        """Put the sum in the domain, and give its side with each column counted from its nearer bound."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t index, column
        cdef double side = 0
        domain.clear_sum()
        for index in range(count):
            domain.add_row(rows[index], multipliers[index])
            side += multipliers[index] * self.side(rows[index])
        for index in range(domain.summed_count):
            column = domain.summed[index]
            if fabs(domain.sums[column]) > 1e-11:
                side -= domain.sums[column] * self.bound(column)
        return side

    cdef void eliminate(self, Py_ssize_t column, Py_ssize_t row) noexcept:
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t entry
        for entry in range(domain.starts[row], domain.starts[row + 1]):
            if domain.columns[entry] == column:
                self.rows[self.count], self.multipliers[self.count] = row, -domain.sums[column] / domain.values[entry]
                self.count += 1

    cdef double efficacy(self, double side, double divisor) noexcept:
        """About how far the point lies beyond the cut from the domain's sum over `divisor`."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t index, column, row
        cdef double value, rest, weight, fraction = side / divisor - floor(side / divisor), filled = 0, squares = 0
        if not 0.03 < fraction < 0.97:
            return 0
        domain.work += 4 * domain.summed_count
        for index in range(self.count):
            row = self.rows[index]
            rest = self.multipliers[index] / divisor * (self.side(row) - self.activities[row])
            filled += weight_in_cut(rest, fraction)
        for index in range(domain.summed_count):
            column = domain.summed[index]
            if self.width(column) > NEAR and fabs(domain.sums[column]) > 1e-11:
                value = domain.sums[column] / divisor * (-1 if self.is_at_upper(column) else 1)
                rest = value - whole_part(value, fraction) if domain.is_integer[column] else value
                weight = weight_in_cut(rest, fraction)
                filled += weight * self.distance(column)
                squares += (value - fraction * weight) ** 2
        return fraction * (1 - filled) / sqrt(squares + 1e-12)

    cdef double best_divisor(self, double side, double *best) noexcept:
        """Of those that raise `best`, or else 0."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t index, column, tried = 0
        cdef double efficacy, divisor, last = 0, chosen = 0
        for index in range(domain.summed_count):
            column = domain.summed[index]
            divisor = fabs(domain.sums[column])
            if domain.is_integer[column] and self.distance(column) > NEAR and divisor > 1e-6 and divisor != last:
                efficacy, last, tried = self.efficacy(side, divisor), divisor, tried + 1
                if efficacy > best[0]:
                    best[0], chosen = efficacy, divisor
                if tried == MOST_DIVISORS:
                    break
        divisor = chosen
        for _ in range(3 if chosen else 0):
            divisor /= 2
            efficacy = self.efficacy(side, divisor)
            if efficacy > best[0]:
                best[0], chosen = efficacy, divisor
        return chosen

    cdef bint aggregate(self) noexcept:
        """Add a tight row that cancels the continuous column farthest from its bounds."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t index, entry, column, row, used, best_column = -1, best_row = -1
        cdef double score, best = 0
        for index in range(domain.summed_count):
            column = domain.summed[index]
            if domain.is_integer[column] or self.links[column] >= 0 or fabs(domain.sums[column]) < 1e-9:
                continue
            if self.distance(column) > NEAR:
                domain.work += 4 * (domain.column_starts[column + 1] - domain.column_starts[column])
                for entry in range(domain.column_starts[column], domain.column_starts[column + 1]):
                    row = domain.column_rows[entry]
                    score = min(self.distance(column), 1e9) * (1 + 1e-3 / (domain.starts[row + 1] - domain.starts[row]))
                    for used in range(self.count):
                        score *= self.rows[used] != row
                    if score > best and fabs(self.side(row) - self.activities[row]) < NEAR:
                        best, best_column, best_row = score, column, row
        if best_row >= 0:
            self.eliminate(best_column, best_row)
        return best_row >= 0

    def promising_sum(self, Py_ssize_t row):
        """Rows and multipliers that start from this row and give a cut, or None (after Marchand and Wolsey)."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t index, column, aggregated
        cdef int way
        cdef double side, divisor, sign, best = 1e-4
        found = None
        self.rows[0], self.multipliers[0], self.count = row, 1 if self.is_row_at_upper(row) else -1, 1
        for aggregated in range(1, MOST_AGGREGATED + 1):
            # A column at both a bound and a link can be counted from either: all, those of one sign, or the other.
            for way in range(3):
                self.count = aggregated
                side = self.shifted_side(self.rows, self.multipliers, self.count)
                for index in range(domain.summed_count):
                    column = domain.summed[index]
                    sign = domain.sums[column] * (2 * way - 3)
                    if self.links[column] >= 0 and self.links[column] != row and fabs(domain.sums[column]) > 1e-9:
                        if way == 0 or sign > 0 or self.distance(column) > NEAR:
                            self.eliminate(column, self.links[column])
                if self.count > aggregated:
                    side = self.shifted_side(self.rows, self.multipliers, self.count)
                divisor = self.best_divisor(side, &best) if fabs(side) < 1e12 else 0
                if divisor:
                    found = np.array(self.rows[: self.count]), np.array(self.multipliers[: self.count]) / divisor
                if way == 0 and self.count == aggregated:
                    break
            self.count = aggregated
            self.shifted_side(self.rows, self.multipliers, self.count)
            if found is not None or aggregated == MOST_AGGREGATED or not self.aggregate():
                break
        return found

    def cut_from(self, const int[::1] rows, const double[::1] multipliers, Py_ssize_t most_length):
        """The fields of a `Cut`, or None."""
        cdef SafeDomain domain = self.domain
        cdef Py_ssize_t index, entry, row, column, count = rows.shape[0]
        cdef double sign, value, whole, weight, largest = 0, squares = 0, activity = 0
        cdef double side = self.shifted_side(rows, multipliers, count)
        cdef double fraction = side - floor(side), split_side = floor(side)
        if not (fabs(side) < 1e9 and LEAST_FRACTION < fraction < 1 - LEAST_FRACTION):
            return None
        for index in range(domain.summed_count):
            column = domain.summed[index]
            self.cut[column] = self.split[column] = 0
            if isinf(self.bound(column)):
                return None
            if self.width(column) > NEAR:
                sign = -1 if self.is_at_upper(column) else 1
                value = sign * domain.sums[column]
                whole = whole_part(value, fraction) if domain.is_integer[column] else 0
                self.cut[column], self.split[column] = sign * weight_in_cut(value - whole, fraction), sign * whole
                split_side += sign * whole * self.bound(column)
        sums_array = np.empty((2, count))
        cdef double[:, ::1] sums = sums_array
        for index in range(count):
            row = rows[index]
            sign = 1 if self.is_row_at_upper(row) else -1
            value, whole, weight = sign * multipliers[index], 0, 0
            if domain.stated_lower[row] != domain.stated_upper[row]:
                if row < domain.objective_row and self.is_whole_row[row]:
                    whole = whole_part(value, fraction)
                weight = weight_in_cut(value - whole, fraction)
                split_side -= sign * whole * self.side(row)
                for entry in range(domain.starts[row], domain.starts[row + 1]):
                    self.cut[domain.columns[entry]] -= sign * weight * domain.values[entry]
                    self.split[domain.columns[entry]] -= sign * whole * domain.values[entry]
            sums[0, index] = sign * (weight - (value - whole) / fraction)
            sums[1, index] = sign * (weight + (value - whole) / (1 - fraction))
        for index in range(domain.summed_count):
            largest = max(largest, fabs(self.cut[domain.summed[index]]))
        if not (1e-9 < largest < 1e12 and fabs(split_side) < 1e14):
            return None

        cdef double scale = exp2(-floor(log2(largest))), slope = scale / min(fraction, 1 - fraction)
        cdef Py_ssize_t length = 0, split_length = 0
        places_array, terms_array = np.empty((2, domain.summed_count), np.int32), np.empty((2, domain.summed_count))
        cdef int[:, ::1] places = places_array
        cdef double[:, ::1] terms = terms_array
        for index in range(domain.summed_count):
            column = domain.summed[index]
            value = scale * self.cut[column]
            if isinf(self.width(column)):
                # Without a margin, rounding could give it the wrong sign in the proof.
                weight = 1e-12 * fabs(domain.sums[column]) + 1e3 * domain.errors[column]
                value += slope * weight * (-1 if self.is_at_upper(column) else 1)
            elif fabs(value) < 1e-6 and fabs(value) * self.width(column) < 1e-5:
                value = 0
            if value:
                places[0, length], terms[0, length], length = column, value, length + 1
                activity += value * self.point[column]
                squares += value * value
            if self.split[column]:
                if not fabs(self.split[column]) < 1e14:
                    return None
                places[1, split_length], terms[1, split_length] = column, self.split[column]
                split_length += 1
        if not split_length or not 0 < length <= most_length:
            return None

        sums_array *= scale
        cdef double least = INFINITY
        cdef int above
        weights = scale / fraction, -scale / (1 - fraction)
        for above in range(2):
            weight = weights[above]
            domain.clear_sum()
            for index in range(length):
                domain.add_term(places[0, index], 1, terms[0, index])
            for index in range(split_length):
                domain.add_term(places[1, index], weight, terms[1, index])
            domain.add_side(weight, split_side + above)
            for index in range(count):
                value, row = sums[above, index], rows[index]
                if value:
                    domain.add_row(row, value)
                    domain.add_side(value, domain.row_upper[row] if value > 0 else domain.row_lower[row])
            least = min(least, domain.least_sum())
        least -= 4 * EPSILON * fabs(least) + 1e-15
        if not least - activity > NEAR * sqrt(squares) or split_side != floor(split_side):
            return None
        return (
            (least - activity) / sqrt(squares), places_array[0, :length].copy(), terms_array[0, :length].copy(), least,
            places_array[1, :split_length].copy(), terms_array[1, :split_length].copy(), split_side,
            np.array(rows), sums_array, weights,
        )

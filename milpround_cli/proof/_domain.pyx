"""The box of a node with the reason for each bound, and sums of rows over it. Every step rounds outward.

Each float stands for a decimal within half a unit of its last place, and the margins cover that too.
"""

import numpy as np

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, fabs, floor, isinf

cdef double EPSILON = 2.0 ** -52
# A finite bound moves only by this share of its width or more, or two rows could trade small steps for ever.
cdef double LEAST_GAIN = 0.05
cdef double HUGE_BOUND = 1e30
cdef int DECIDED = -1


cdef inline bint is_whole(double value) noexcept:
    return fabs(value) < 1e15 and <double><long long>value == value


cdef class SafeDomain:
    """The rows are the model's, then the objective, then cuts. Only the first two kinds propagate.

    Changes of bounds are kept in one list for the whole tree, so a node is a range of it.
    """

    def __init__(self, by_column, cost, is_integer, box, stated_box, bint has_exact_entries, Py_ssize_t row_count):
        self.column_starts, self.column_rows, _ = by_column
        self.cost, self.is_integer, self.has_exact_entries = cost, is_integer, has_exact_entries
        self.column_count = count = len(cost)
        self.objective_row = row_count
        self.bounds = bounds = np.concatenate(box)
        self.lower, self.upper = bounds[:count], bounds[count:]
        self.first_bounds, self.stated_bounds = bounds.copy(), np.concatenate(stated_box)
        self.latest = np.full(2 * count, -1, np.int32)
        self.sums, self.errors = np.zeros(count), np.zeros(count)
        self.summed, self.is_summed = np.zeros(count, np.int32), np.zeros(count, np.uint8)
        self.ring, self.is_waiting = np.arange(row_count + 1, dtype=np.int32), np.ones(row_count + 1, np.uint8)
        self.row_needed = self.is_row_needed = np.zeros(row_count + 1, bool)
        self.waiting, self.conflict = row_count + 1, -1

    def __dealloc__(self):
        PyMem_Free(self.changes)

    def set_rows(self, by_row, sides, stated_sides):
        """`stated_sides` are those before the tolerance widened them."""
        self.starts, self.columns, self.values = by_row
        self.row_lower, self.row_upper = sides
        self.stated_lower, self.stated_upper = stated_sides

    cdef int change(self, Py_ssize_t slot, double value, int reason) except -1:
        cdef Py_ssize_t entry, leader, column = slot % self.column_count
        cdef Change *grown
        if self.size == self.capacity:
            grown = <Change *>PyMem_Realloc(self.changes, (2 * self.capacity + 256) * sizeof(Change))
            if grown == NULL:
                raise MemoryError
            self.changes, self.capacity = grown, 2 * self.capacity + 256
        leader = self.size
        if reason != DECIDED and self.size and self.changes[self.size - 1].reason == reason:
            leader = self.changes[self.size - 1].leader
        self.changes[self.size] = Change(value + 0.0, slot, reason, self.latest[slot], leader, False, 0)
        self.latest[slot], self.bounds[slot] = self.size, value + 0.0
        self.size += 1
        self.work += self.column_starts[column + 1] - self.column_starts[column] + 4
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            self.wake(self.column_rows[entry])
        if self.cost[column]:
            self.wake(self.objective_row)
        return 0

    cdef void wake(self, Py_ssize_t row) noexcept:
        if not self.is_waiting[row]:
            self.is_waiting[row] = True
            self.ring[(self.head + self.waiting) % self.ring.shape[0]] = row
            self.waiting += 1

    def decide(self, Py_ssize_t column, bint is_upper, double value):
        self.change(column + is_upper * self.column_count, value, DECIDED)
        self.wake(self.objective_row)

    def undo(self, Py_ssize_t start, Py_ssize_t end):
        cdef Change *change
        while end > start:
            end -= 1
            change = &self.changes[end]
            self.latest[change.slot] = change.previous
            if change.previous < 0:
                self.bounds[change.slot] = self.first_bounds[change.slot]
            else:
                self.bounds[change.slot] = self.changes[change.previous].value

    def redo(self, Py_ssize_t start, Py_ssize_t end):
        cdef Py_ssize_t index
        for index in range(start, end):
            self.latest[self.changes[index].slot] = index
            self.bounds[self.changes[index].slot] = self.changes[index].value

    def forget(self, Py_ssize_t start):
        """Undo the newest changes, and free their room."""
        self.undo(start, self.size)
        self.size = start

    def propagate(self, long long work):
        """Say whether there is more to do. `conflict` is then the reason that left no point, or -1."""
        cdef Py_ssize_t row
        cdef int is_upper
        work += self.work
        self.conflict = -1
        while self.waiting and (self.work < work or self.conflict >= 0):
            row = self.ring[self.head]
            self.head = (self.head + 1) % self.ring.shape[0]
            self.waiting -= 1
            self.is_waiting[row] = False
            for is_upper in range(2):
                if self.conflict < 0 and not self.apply(row, is_upper):
                    self.conflict = 2 * row + is_upper
        return self.waiting > 0

    cdef int apply(self, Py_ssize_t row, bint is_upper) except -1:
        """Tighten the bounds by one side of a row; False if no point of the box meets it."""
        cdef Py_ssize_t entry, column, first = self.starts[row], last = self.starts[row + 1]
        cdef Py_ssize_t count = self.column_count, infinite = 0, loose = 0
        cdef double sign = 1 if is_upper else -1
        cdef double room = self.row_upper[row] if is_upper else -self.row_lower[row]
        cdef double value, near, far, bound, size = fabs(room), reach = 0
        if room == INFINITY:
            return True
        self.work += last - first + 8
        for entry in range(first, last):
            value, column = sign * self.values[entry], self.columns[entry]
            near = self.bounds[column + count * (value < 0)]
            if isinf(near):
                infinite, loose = infinite + 1, entry
                if infinite > 1:
                    return True
            else:
                room -= value * near
                size += fabs(value * near)
                reach = max(reach, fabs(value) * (self.bounds[column + count] - self.bounds[column]))
        # The least margin makes each step a strict contradiction, as a certificate needs.
        room += (last - first + 8) * EPSILON * size + 1e-200
        if infinite:
            first, last = loose, loose + 1
        elif room < 0 or reach <= room:
            return not room < 0
        self.work += last - first
        for entry in range(first, last):
            # Here each column is turned so that its upper bound is the one that moves.
            value, column = sign * self.values[entry], self.columns[entry]
            near = self.bounds[column] if value > 0 else -self.bounds[column + count]
            far = self.bounds[column + count] if value > 0 else -self.bounds[column]
            bound = (0 if infinite else near) + room / fabs(value)
            if not fabs(bound) < HUGE_BOUND:
                continue
            if self.is_integer[column]:
                bound = floor(bound)
            if far - bound > LEAST_GAIN * (far - near if far - near < INFINITY else max(1.0, fabs(bound))) + 1e-9:
                bound = max(bound, near)
                self.change(column + count * (value > 0), bound if value > 0 else -bound, 2 * row + is_upper)
        return True

    cdef void clear_sum(self) noexcept:
        cdef Py_ssize_t index, column
        for index in range(self.summed_count):
            column = self.summed[index]
            self.sums[column] = self.errors[column] = self.is_summed[column] = 0
        self.summed_count, self.offset, self.offset_size, self.sliver = 0, 0, 0, 0

    cdef void add_term(self, Py_ssize_t column, double multiplier, double value) noexcept:
        cdef double term = multiplier * value
        if not self.is_summed[column]:
            self.is_summed[column] = True
            self.summed[self.summed_count] = column
            self.summed_count += 1
        self.sums[column] += term
        # Whole numbers add up exactly, and a free column cancels only if there is no error at all.
        if self.errors[column] or not (
            self.has_exact_entries and is_whole(multiplier) and is_whole(value) and is_whole(self.sums[column])
        ):
            self.errors[column] += EPSILON * (2 * fabs(term) + fabs(self.sums[column])) + 1e-300

    cdef void add_side(self, double multiplier, double side) noexcept:
        self.offset -= multiplier * side
        self.offset_size += 2 * fabs(multiplier * side) + fabs(self.offset)

    cdef void add_row(self, Py_ssize_t row, double multiplier) noexcept:
        cdef Py_ssize_t entry
        self.work += 3 * (self.starts[row + 1] - self.starts[row])
        for entry in range(self.starts[row], self.starts[row + 1]):
            self.add_term(self.columns[entry], multiplier, self.values[entry])

    cdef double least_term(self, Py_ssize_t column, const double *bounds) noexcept:
        cdef double low = bounds[column], up = bounds[column + self.column_count]
        cdef double least = self.sums[column] - self.errors[column], most = self.sums[column] + self.errors[column]
        cdef double at_lower = most if low < 0 else least, at_upper = most if up < 0 else least
        if not fabs(least) + fabs(most) < INFINITY:
            return -INFINITY
        return min(at_lower * low if at_lower else 0, at_upper * up if at_upper else 0)

    cdef double least_sum(self) noexcept:
        cdef Py_ssize_t index
        cdef double term, total = self.offset, size = self.offset_size
        for index in range(self.summed_count):
            term = self.least_term(self.summed[index], &self.bounds[0])
            total += term
            size += 2 * fabs(term) + fabs(total)
        return total - EPSILON * size - 1e-300 if size < INFINITY else -INFINITY

    def excess(self, const int[::1] rows, const double[::1] multipliers):
        """At most the least value in the box of Σ multiplier·(row − side), where the objective's side is zero.

        `sliver` is then how much higher it would be with the sides and bounds as the model states them.
        """
        cdef Py_ssize_t index, row, column, slot
        cdef double multiplier, side
        self.clear_sum()
        for index in range(rows.shape[0]):
            row, multiplier = rows[index], multipliers[index]
            self.add_row(row, multiplier)
            if row != self.objective_row:
                side = self.row_upper[row] if multiplier > 0 else self.row_lower[row]
                self.add_side(multiplier, side)
                self.sliver += multiplier * (side - (self.stated_upper if multiplier > 0 else self.stated_lower)[row])
        for index in range(self.summed_count):
            column = self.summed[index]
            slot = column + self.column_count * (self.sums[column] < 0)
            if not isinf(self.stated_bounds[slot]):
                self.sliver += max(0.0, self.sums[column] * (self.stated_bounds[slot] - self.bounds[slot]))
        return self.least_sum()

    def open_columns(self):
        """Those that make the last sum's least value −∞."""
        columns = self.summed[: self.summed_count]
        return [column for column in columns if self.least_term(column, &self.bounds[0]) == -INFINITY]

    def fix_by_last_sum(self, double room):
        """Tighten the integer columns, given that the last sum may rise by at most `room` (reduced cost fixing)."""
        cdef Py_ssize_t index, column, count = self.column_count
        cdef double slope, steps
        for index in range(self.summed_count):
            column = self.summed[index]
            slope = fabs(self.sums[column]) - self.errors[column]
            if slope > 0 and self.is_integer[column] and self.errors[column] < 1e-10 * slope:
                steps = floor(room / slope * (1 + 1e-9))
                if steps < min(1e9, self.bounds[column + count] - self.bounds[column]):
                    if self.sums[column] > 0 and fabs(self.bounds[column]) < 1e9:
                        self.change(column + count, self.bounds[column] + steps, DECIDED)
                    elif self.sums[column] < 0 and fabs(self.bounds[column + count]) < 1e9:
                        self.change(column, self.bounds[column + count] - steps, DECIDED)

    def is_derived(self, Py_ssize_t column, bint is_upper):
        return self.latest[column + is_upper * self.column_count] >= 0

    cdef int need(self, Py_ssize_t index) except -1:
        """Mark a change, and all that its reason rests on."""
        cdef Py_ssize_t entry, row, before, count = self.column_count
        cdef Change change
        if index < 0 or self.changes[index].is_needed:
            return 0
        self.changes[index].is_needed = True
        pending = [index]
        while pending:
            index = pending.pop()
            change = self.changes[index]
            # The changes of one pass rest on the same bounds, but for their own column's. So two of them cover all.
            if change.reason == DECIDED or self.changes[change.leader].passes == 2:
                continue
            self.changes[change.leader].passes += 1
            row = change.reason // 2
            self.row_needed[row] = True
            self.work += self.starts[row + 1] - self.starts[row]
            for entry in range(self.starts[row], self.starts[row + 1]):
                if self.columns[entry] != change.slot % count:
                    before = self.latest[self.columns[entry] + count * ((self.values[entry] < 0) == change.reason % 2)]
                    while before > index:
                        before = self.changes[before].previous
                    if before >= 0 and not self.changes[before].is_needed:
                        self.changes[before].is_needed = True
                        pending.append(before)
        return 0

    def need_last_sum(self, double spare):
        """Mark the changes that the last sum needs, if its least value may fall by `spare`."""
        cdef Py_ssize_t index, column, count = self.column_count
        cdef double first, now
        for index in range(self.summed_count):
            column = self.summed[index]
            if self.latest[column] < 0 and self.latest[column + count] < 0:
                continue
            now, first = self.least_term(column, &self.bounds[0]), self.least_term(column, &self.first_bounds[0])
            if spare > 0 and now - first + EPSILON * (fabs(now) + fabs(first)) <= spare:
                spare -= now - first + EPSILON * (fabs(now) + fabs(first))
                continue
            if self.sums[column] + self.errors[column] > 0:
                self.need(self.latest[column])
            if self.sums[column] - self.errors[column] < 0:
                self.need(self.latest[column + count])

    def need_columns(self, columns):
        """Mark both bounds of these columns."""
        cdef Py_ssize_t column
        for column in columns:
            self.need(self.latest[column])
            self.need(self.latest[column + self.column_count])

    def needed_changes(self, Py_ssize_t start, Py_ssize_t end):
        """Column, is_upper, value, row and multiplier of each marked change that a row gave."""
        cdef Py_ssize_t index, count = self.column_count
        cdef Change change
        found = []
        for index in range(start, end):
            change = self.changes[index]
            if change.is_needed and change.reason != DECIDED:
                row, sign = change.reason // 2, 2 * (change.reason % 2) - 1
                found.append((change.slot % count, change.slot >= count, change.value, row, sign))
        return found

"""Bounds under decisions, with propagation over the rows and a trail to undo both.

Column j has two views: 2j is x and 2j + 1 is −x. `bound[view]` is a view's lower bound, so every change raises a bound.
Each finite side of a row is a sum of positive multiples of views that must stay under a limit. The objective is the
last side. The arithmetic is plain floating point, so what a domain finds guides the search and proves nothing.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, floor, rint
from libc.stdlib cimport qsort

from milpround_cli.propagation._kernel cimport Kernel, clip

# Larger bounds would drown the running sums in rounding errors, so they count as infinite.
cdef double HUGE = 1e9
cdef double TOLERANCE = 5e-7
# Smaller steps on a wide domain could go on almost for ever.
cdef double LEAST_STEP = 0.02
cdef double NARROW_WIDTH = 1000


cdef int by_falling_reach(const void* first, const void* second) noexcept nogil:
    cdef const Term* one = <const Term*>first
    cdef const Term* other = <const Term*>second
    if one.reach != other.reach:
        return -1 if one.reach > other.reach else 1
    return one.view - other.view


cdef class Domain(Kernel):
    def __init__(self, problem):
        cdef int row, count = problem.column_count, row_count = problem.row_count
        by_row = problem.matrix.by_row
        cdef const int[::1] starts = by_row.starts
        cdef const int* columns = <int*>self.hold(by_row.indices, np.int32, starts[row_count])
        cdef const double* values = <double*>self.hold(by_row.values, np.float64, starts[row_count])
        cdef const double[::1] row_lower = problem.row_lower, row_upper = problem.row_upper
        priced = np.flatnonzero(problem.cost)
        cdef int priced_count = len(priced)
        cdef const int* priced_columns = <int*>self.hold(priced, np.int32, priced_count)
        cdef const double* prices = <double*>self.hold(problem.cost[priced], np.float64, priced_count)
        sides_by_row = np.isfinite(problem.row_lower).astype(np.int64) + np.isfinite(problem.row_upper)
        cdef int term_count = sides_by_row @ by_row.lengths() + priced_count, side_count = sides_by_row.sum() + 1

        self.column_count = count
        self.is_integer = <unsigned char*>self.hold(problem.is_integer, np.bool_, count)
        self.bound = <double*>self.allocate(2 * count, sizeof(double))
        self.base = <double*>self.allocate(2 * count, sizeof(double))
        self.latest = <int*>self.allocate(2 * count, sizeof(int))
        self.sides = <Side*>self.allocate(side_count, sizeof(Side))
        self.queue = <int*>self.allocate(side_count, sizeof(int))
        self.terms = <Term*>self.allocate(term_count, sizeof(Term))
        self.uses = <Use*>self.allocate(term_count, sizeof(Use))
        self.use_starts = <int*>self.allocate(2 * count + 2, sizeof(int))
        # Past its room the trail takes only decisions and fixings, which are a few for each column.
        self.trail_room = 4 * count + 100_000
        self.trail_capacity = self.trail_room + 8 * count + 16
        self.trail = <Change*>self.allocate(self.trail_capacity, sizeof(Change))
        self.level_starts = <int*>self.allocate(self.trail_capacity, sizeof(int))
        self._set_box(problem.lower, problem.upper)
        with nogil:
            for row in range(row_count):
                count = starts[row + 1] - starts[row]
                if row_upper[row] < INFINITY:
                    self.add_side(columns + starts[row], values + starts[row], count, 1, row_upper[row])
                if row_lower[row] > -INFINITY:
                    self.add_side(columns + starts[row], values + starts[row], count, -1, -row_lower[row])
            self.add_side(priced_columns, prices, priced_count, 1, INFINITY)
            self.index_uses()
            self.refresh()
            for row in range(self.side_count - 1):
                self.enqueue(row)
            self.is_empty = self.is_empty or self.propagate_sides(False) != NONE
            if self.trail_size:
                self.refresh()

    def _set_box(self, const double[::1] lower, const double[::1] upper):
        cdef int column
        for column in range(self.column_count):
            self.bound[2 * column] = lower[column] if lower[column] >= -HUGE else -INFINITY
            self.bound[2 * column + 1] = -upper[column] if upper[column] <= HUGE else -INFINITY
            self.latest[2 * column] = self.latest[2 * column + 1] = NONE
            if self.is_integer[column] and not is_fixed(self.bound, 2 * column):
                self.free_count += 1
            self.is_empty |= lower[column] > upper[column]

    cdef void add_side(self, const int* columns, const double* values, int count, double sign,
                       double limit) noexcept nogil:
        cdef int entry
        cdef Side* side = self.sides + self.side_count
        self.side_count += 1
        side.limit, side.start = limit, self.term_count
        side.tolerance = TOLERANCE + (1e-13 * fabs(limit) if limit < INFINITY else 0)
        for entry in range(count):
            self.terms[self.term_count].value = fabs(values[entry])
            self.terms[self.term_count].view = 2 * columns[entry] + (sign * values[entry] < 0)
            self.term_count += 1
        side.end = self.term_count

    cdef void index_uses(self) noexcept nogil:
        cdef int entry, view, index
        cdef Use* use
        for entry in range(self.term_count):
            self.use_starts[self.terms[entry].view + 2] += 1
        for view in range(2 * self.column_count):
            self.use_starts[view + 2] += self.use_starts[view + 1]
        for index in range(self.side_count):
            for entry in range(self.sides[index].start, self.sides[index].end):
                view = self.terms[entry].view
                use = self.uses + self.use_starts[view + 1]
                self.use_starts[view + 1] += 1
                use.value, use.side = self.terms[entry].value, index

    cdef void measure(self, Side* side) noexcept nogil:
        """Sum a side afresh, which sheds the errors of its updates."""
        cdef int entry
        cdef double bound, total = 0
        side.infinite = 0
        for entry in range(side.start, side.end):
            bound = self.bound[self.terms[entry].view]
            if bound == -INFINITY:
                side.infinite += 1
            else:
                total += self.terms[entry].value * bound
        side.slack = side.limit - total
        self.work += side.end - side.start

    cdef void commit(self) noexcept nogil:
        """Make the changes of level 0 permanent."""
        cdef int change
        for change in range(self.trail_size):
            self.latest[self.trail[change].view] = NONE
        self.trail_size = 0

    cdef void refresh(self) noexcept nogil:
        """At level 0: take the bounds as the base, and put each side's widest terms first so that scans end early."""
        cdef int index, entry
        cdef bint is_sorted
        cdef Side* side
        cdef Term* term
        self.commit()
        for index in range(2 * self.column_count):
            self.base[index] = self.bound[index]
        for index in range(self.side_count):
            side, is_sorted = self.sides + index, True
            self.measure(side)
            side.base_slack = INFINITY if side.infinite else side.slack
            for entry in range(side.start, side.end):
                term = self.terms + entry
                # The factor covers the rounding to single precision.
                term.reach = -(self.bound[term.view] + self.bound[term.view ^ 1]) * term.value * 1.0000002
                is_sorted = is_sorted and (entry == side.start or term.reach <= (term - 1).reach)
            if not is_sorted:
                qsort(self.terms + side.start, side.end - side.start, sizeof(Term), by_falling_reach)
            side.reach = self.terms[side.start].reach if side.end > side.start else 0
        self.refreshed_at = self.work

    cdef void enqueue(self, int index) noexcept nogil:
        cdef int place = self.queue_head + self.queue_size
        if not self.sides[index].is_queued:
            self.queue[place if place < self.side_count else place - self.side_count] = index
            self.queue_size += 1
            self.sides[index].is_queued, self.sides[index].drop = True, 0
            self.sides[index].trigger = NONE

    cdef void raise_bound(self, int view, double value, int reason, int cause) noexcept nogil:
        cdef int entry
        cdef double drop, before = self.bound[view]
        cdef bint was_infinite = before == -INFINITY
        cdef double step = value if was_infinite else value - before
        cdef Side* side
        self.trail[self.trail_size] = Change(value, before, view, self.latest[view], reason, cause, self.level)
        self.latest[view], self.bound[view] = self.trail_size, value
        if self.is_integer[view >> 1] and is_fixed(self.bound, view):
            self.free_count -= 1
        for entry in range(self.use_starts[view], self.use_starts[view + 1]):
            side = self.sides + self.uses[entry].side
            side.slack -= self.uses[entry].value * step
            side.infinite -= was_infinite
            if side.slack < side.reach and side.infinite <= 1:
                if not side.is_queued:
                    self.enqueue(self.uses[entry].side)
                drop = self.uses[entry].value * (value - self.base[view])
                if side.drop < drop < INFINITY:
                    side.drop, side.trigger = drop, self.trail_size
        self.trail_size += 1
        self.work += 4 + self.use_starts[view + 1] - self.use_starts[view]

    cdef void open_level(self) noexcept nogil:
        if self.level == 0:
            self.commit()
        self.level_starts[self.level] = self.trail_size
        self.level += 1

    cdef void undo(self, int level) noexcept nogil:
        cdef int entry
        cdef bint was_infinite
        cdef double step
        cdef Change* change
        cdef Side* side
        while self.queue_size:
            self.queue_size -= 1
            self.sides[self.queue[(self.queue_head + self.queue_size) % self.side_count]].is_queued = False
        if level >= self.level:
            return
        while self.trail_size > self.level_starts[level]:
            self.trail_size -= 1
            change = self.trail + self.trail_size
            was_infinite = change.before == -INFINITY
            step = change.value if was_infinite else change.value - change.before
            if self.is_integer[change.view >> 1] and is_fixed(self.bound, change.view):
                self.free_count += 1
            self.bound[change.view], self.latest[change.view] = change.before, change.previous
            for entry in range(self.use_starts[change.view], self.use_starts[change.view + 1]):
                side = self.sides + self.uses[entry].side
                side.slack += self.uses[entry].value * step
                side.infinite += was_infinite
            self.work += 2 + self.use_starts[change.view + 1] - self.use_starts[change.view]
        self.level = level

    cdef void tighten(self, int index, const Term* term, double lower, double slack) noexcept nogil:
        """Cap a term's view, which can rise from `lower` until it has used the slack."""
        cdef Side* side = self.sides + index
        cdef int view = term.view
        cdef bint is_integer = self.is_integer[view >> 1], is_implied
        cdef double upper, old_upper = -self.bound[view ^ 1], width = old_upper - self.bound[view]
        cdef double lone_slack = side.base_slack - side.drop
        if is_integer:
            upper = lower + floor((slack + side.tolerance) / term.value)
            is_implied = lone_slack + side.tolerance < term.value * (upper + 1 - self.base[view])
        else:
            upper = lower + slack / term.value
            is_implied = lone_slack <= slack + 1e-9 and lower == self.base[view]
        # A view's own rise is no cause of its cap: it would count twice.
        is_implied = is_implied and side.trigger != NONE and self.trail[side.trigger].view != view
        if upper < self.bound[view]:
            upper = self.bound[view]
        if upper >= old_upper or fabs(upper) > HUGE:
            return
        if upper > self.bound[view]:
            if self.trail_size >= self.trail_room or self.work > self.patience:
                return
            if not is_integer or width > NARROW_WIDTH:
                if old_upper - upper < max(LEAST_STEP * min(width, max(1.0, fabs(upper))), 1e-5):
                    return
        self.raise_bound(view ^ 1, -upper, index, side.trigger if is_implied else NONE)

    cdef int propagate_sides(self, bint is_lenient) noexcept nogil:
        """Work off the queue. Gives a violated side or NONE; a lenient run passes over violated sides."""
        cdef int index
        cdef double slack, lower
        cdef Side* side
        cdef Term* term
        cdef Term* end
        self.patience = self.work + long_work(self.term_count)
        while self.queue_size:
            index = self.queue[self.queue_head]
            self.queue_head = self.queue_head + 1 if self.queue_head + 1 < self.side_count else 0
            self.queue_size -= 1
            side = self.sides + index
            side.is_queued = False
            if side.infinite == 0 and side.slack < -side.tolerance:
                if is_lenient:
                    continue
                self.measure(side)
                if side.slack < -side.tolerance:
                    return index
            term, end = self.terms + side.start, self.terms + side.end
            if side.infinite == 1:
                while self.bound[term.view] > -INFINITY:
                    term += 1
                self.tighten(index, term, 0, side.slack)
            elif side.infinite == 0:
                slack = max(side.slack, 0.0)
                while term < end and term.reach > slack:
                    lower = self.bound[term.view]
                    if -(self.bound[term.view ^ 1] + lower) * term.value > slack:
                        self.tighten(index, term, lower, slack)
                    term += 1
            self.work += 4 + (term - self.terms - side.start) // 2
        return NONE

    cdef bint try_value(self, int column, double value, bint is_lenient) noexcept nogil:
        """Fix a column on a level of its own, and take that back if it violates a side."""
        self.open_level()
        if value > self.bound[2 * column]:
            self.raise_bound(2 * column, value, DECISION, NONE)
        if -value > self.bound[2 * column + 1]:
            self.raise_bound(2 * column + 1, -value, DECISION, NONE)
        if self.propagate_sides(is_lenient) == NONE:
            return True
        self.undo(self.level - 1)
        return False

    def box(self):
        lower_array, upper_array = np.empty(self.column_count), np.empty(self.column_count)
        cdef double[::1] lower = lower_array, upper = upper_array
        cdef int column
        for column in range(self.column_count):
            lower[column], upper[column] = self.bound[2 * column], 0.0 - self.bound[2 * column + 1]
        self.work += self.column_count // 4
        return lower_array, upper_array

    def fix(self, const int[::1] order, const double[::1] target, int keep_free, long long work):
        """Fix columns at their targets, in order, until `keep_free` integers are left. Skips those that conflict.

        Gives the number of columns that it is done with.
        """
        cdef int column, done = 0
        cdef double value
        work += self.work
        with nogil:
            while done < order.shape[0] and self.work < work and self.free_count > keep_free:
                column = order[done]
                value = target[column]
                done += 1
                if not is_fixed(self.bound, 2 * column):
                    if self.bound[2 * column] <= value <= -self.bound[2 * column + 1]:
                        self.try_value(column, value, False)
        return done if self.free_count > keep_free else order.shape[0]

    def force(self, const int[::1] order, const double[::1] target, long long work):
        """Fix every column of `order` near its target, even where rows then fail. Gives the number it is done with."""
        cdef int column, done = 0
        cdef double value, other, lower, upper
        work += self.work
        with nogil:
            while done < order.shape[0] and self.work < work:
                column = order[done]
                done += 1
                if is_fixed(self.bound, 2 * column):
                    continue
                lower, upper = self.bound[2 * column], -self.bound[2 * column + 1]
                value = clip(rint(target[column]) if self.is_integer[column] else target[column], lower, upper)
                if self.try_value(column, value, False):
                    continue
                if self.is_integer[column]:
                    other = value + 1 if value == lower or (value < upper and target[column] > value) else value - 1
                    if self.try_value(column, other, False):
                        continue
                self.try_value(column, value, True)
        return done

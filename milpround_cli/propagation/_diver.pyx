"""Fix and propagate. Columns come in a planned order until conflicts show which of them matter."""

from libc.math cimport rint

from milpround_cli.propagation._conflicts cimport LearningDomain
from milpround_cli.propagation._domain cimport DECISION, NONE, is_fixed
from milpround_cli.propagation._kernel cimport clip

cdef double DECAY = 0.92
cdef int RESTART_UNIT = 80


cdef long long luby(long long index) noexcept nogil:
    """The sequence 1, 1, 2, 1, 1, 2, 4, … from index 1."""
    cdef long long size = 1
    while size < index:
        size = 2 * size + 1
    return (size + 1) // 2 if size == index else luby(index - size // 2)


cdef class Diver(LearningDomain):
    def __init__(self, problem):
        LearningDomain.__init__(self, problem)
        self.target = <double*>self.allocate(self.column_count, sizeof(double))
        self.priority = <double*>self.allocate(self.column_count, sizeof(double))
        self.heap = <int*>self.allocate(self.column_count, sizeof(int))
        self.places = <int*>self.allocate(self.column_count, sizeof(int))
        self._set_order(None)

    cdef inline void rise(self, int column, int place) noexcept nogil:
        while place and self.priority[self.heap[(place - 1) >> 1]] < self.priority[column]:
            self.heap[place] = self.heap[(place - 1) >> 1]
            self.places[self.heap[place]] = place
            place = (place - 1) >> 1
        self.heap[place], self.places[column] = column, place

    cdef inline void offer(self, int column) noexcept nogil:
        if self.is_integer[column] and self.places[column] == NONE:
            self.heap_size += 1
            self.rise(column, self.heap_size - 1)

    cdef inline void drop_top(self) noexcept nogil:
        cdef int place = 0, child = 1, last = self.heap[self.heap_size - 1]
        self.places[self.heap[0]] = NONE
        self.heap_size -= 1
        self.work += 12
        if self.heap_size == 0:
            return
        while child < self.heap_size:
            if child + 1 < self.heap_size and self.priority[self.heap[child + 1]] > self.priority[self.heap[child]]:
                child += 1
            self.heap[place] = self.heap[child]
            self.places[self.heap[place]] = place
            place, child = child, 2 * child + 1
        self.rise(last, place)

    cdef void notice(self, int column) noexcept nogil:
        cdef int other
        if self.bumped_at != self.conflicts:
            self.bumped_at = self.conflicts
            self.bump /= DECAY
            if self.bump > 1e100:
                for other in range(self.column_count):
                    self.priority[other] *= 1e-100
                self.bump *= 1e-100
        self.priority[column] += self.bump
        if self.places[column] != NONE:
            self.rise(column, self.places[column])

    cdef void remember(self, int first_change) noexcept nogil:
        cdef int change, view
        for change in range(first_change, self.trail_size):
            view = self.trail[change].view
            if is_fixed(self.bound, view):
                self.target[view >> 1] = self.bound[view & ~1]

    cdef void backjump(self, int level) noexcept nogil:
        cdef int change
        if level < self.level:
            if self.memory == LATEST:
                self.remember(self.level_starts[level])
            elif self.memory == DEEPEST and self.free_count < self.fewest_free:
                self.fewest_free = self.free_count
                self.remember(0)
            for change in range(self.level_starts[level], self.trail_size):
                self.offer(self.trail[change].view >> 1)
        LearningDomain.backjump(self, level)

    cdef void start_over(self) noexcept nogil:
        self.backjump(0)
        if self.nogood_count > self.nogood_allowance:
            self.forget()
        if self.work - self.refreshed_at > 100 * <long long>self.term_count + 10_000:
            self.refresh()
        self.restarts += 1
        if self.restarts % 4 == 0:
            self.fewest_free = self.column_count
        self.next_restart = self.conflicts + RESTART_UNIT * luby(self.restarts)

    cdef void decide(self, int view, double value) noexcept nogil:
        self.open_level()
        self.raise_bound(view, value, DECISION, NONE)
        self.settle()

    cdef void step(self) noexcept nogil:
        cdef int column
        cdef double value
        while self.heap_size > 1 and is_fixed(self.bound, 2 * self.heap[0]):
            self.drop_top()
        column = self.heap[0]
        value = clip(rint(self.target[column]), self.bound[2 * column], -self.bound[2 * column + 1])
        if value > self.bound[2 * column]:
            self.decide(2 * column, value)
        else:
            self.decide(2 * column + 1, -value)

    def _set_order(self, const int[::1] order):
        cdef int place, column
        self.heap_size, self.bump, self.restarts = 0, 1, 0
        for column in range(self.column_count):
            self.places[column], self.priority[column] = NONE, 0
        if order is not None:
            for place in range(order.shape[0]):
                self.priority[order[place]] = 1 - place / <double>order.shape[0]
                self.offer(order[place])
        for column in range(self.column_count):
            self.offer(column)
        self.work += 2 * self.column_count

    def restart(self):
        with nogil:
            self.start_over()

    def plan(self, const int[::1] order, const double[::1] target, Memory memory):
        """Take the free columns in `order`, or as they stand if that is None, and each to its target."""
        cdef int column
        if order is not None:
            self._set_order(order)
        self.next_restart = self.conflicts + RESTART_UNIT
        self.memory, self.fewest_free = memory, self.column_count
        for column in range(self.column_count):
            self.target[column] = target[column]

    def set_cutoff(self, double limit):
        """From now on cost·x may be at most `limit`."""
        cdef int objective = self.side_count - 1
        with nogil:
            self.start_over()
            if limit < self.sides[objective].limit:
                self.sides[objective].limit = limit
                self.sides[objective].tolerance = 1e-9 + 1e-13 * abs(limit)
                self.measure(self.sides + objective)
                self.enqueue(objective)
                self.settle()

    def dive(self, long long work):
        """Go on until all integer columns are fixed, which gives True, or `work` is spent."""
        work += self.work
        with nogil:
            while self.free_count and not self.is_empty and self.work < work:
                if self.conflicts >= self.next_restart or self.trail_size > self.trail_room + 2 * self.column_count:
                    self.start_over()
                self.step()
        return self.free_count == 0 and not self.is_empty

    def branch(self, const int[::1] columns, const double[::1] values, const unsigned char[::1] is_up):
        """Decide x ≥ value or x ≤ value for one integer column after another, until the first conflict."""
        cdef int entry, view
        cdef double value
        cdef long long conflicts = self.conflicts
        with nogil:
            if self.trail_size > self.trail_room:
                self.start_over()
            for entry in range(columns.shape[0]):
                if self.is_empty or self.conflicts > conflicts:
                    break
                view = 2 * columns[entry] + (not is_up[entry])
                value = values[entry] if is_up[entry] else -values[entry]
                if self.bound[view] < value <= -self.bound[view ^ 1]:
                    self.decide(view, value)

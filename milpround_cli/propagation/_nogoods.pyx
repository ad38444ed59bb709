"""Nogoods: sets of bounds that cannot all hold. Each watches its first two conditions, as clauses do in SAT solvers."""

from milpround_cli.propagation._domain cimport NONE, Domain

cdef enum:
    NOGOOD_CAPACITY = 200_000
    MOST_LEVELS = 63


cdef class WatchedDomain(Domain):
    def __init__(self, problem):
        cdef int view
        Domain.__init__(self, problem)
        self.condition_capacity = 4_000_000 + 4 * self.column_count
        self.conditions = <Condition*>self.allocate(self.condition_capacity, sizeof(Condition))
        self.nogoods = <Nogood*>self.allocate(NOGOOD_CAPACITY, sizeof(Nogood))
        self.first_watch = <int*>self.allocate(2 * self.column_count, sizeof(int))
        self.nogood_allowance = 2000
        for view in range(2 * self.column_count):
            self.first_watch[view] = NONE

    cdef bint is_full(self) noexcept nogil:
        """Whether the next nogood, with at most one condition for each view, might not fit."""
        return (self.nogood_count == NOGOOD_CAPACITY
                or self.condition_count + 2 * self.column_count > self.condition_capacity)

    cdef int add_nogood(self, int size, int levels) noexcept nogil:
        """Adopt the `size` conditions that stand after the last nogood's. Gives the reason that names it."""
        cdef int slot, view, index = self.nogood_count
        cdef Nogood* nogood = self.nogoods + index
        nogood.start, nogood.size, nogood.was_used = self.condition_count, size, False
        nogood.levels = min(levels, MOST_LEVELS)
        for slot in range(2):
            view = self.conditions[nogood.start + slot].view
            nogood.next_watch[slot] = self.first_watch[view]
            self.first_watch[view] = 2 * index + slot
        self.condition_count += size
        self.nogood_count += 1
        return -2 - index

    cdef int visit_watches(self, int view) noexcept nogil:
        cdef int* link = self.first_watch + view
        cdef int watch, slot, spare
        cdef Nogood* nogood
        cdef Condition* conditions
        cdef Condition other
        while link[0] != NONE:
            watch = link[0]
            nogood, slot = self.nogoods + (watch >> 1), watch & 1
            conditions = self.conditions + nogood.start
            other = conditions[1 - slot]
            self.work += 3
            if self.bound[view] >= conditions[slot].value and -self.bound[other.view ^ 1] >= other.value:
                spare = 2
                while spare < nogood.size and self.bound[conditions[spare].view] >= conditions[spare].value:
                    spare += 1
                self.work += spare // 2
                if spare < nogood.size:
                    conditions[slot], conditions[spare] = conditions[spare], conditions[slot]
                    link[0] = nogood.next_watch[slot]
                    nogood.next_watch[slot] = self.first_watch[conditions[slot].view]
                    self.first_watch[conditions[slot].view] = watch
                    continue
                if self.bound[other.view] >= other.value:
                    return -2 - (watch >> 1)
                if self.trail_size < self.trail_room:
                    self.raise_bound(other.view ^ 1, 1 - other.value, -2 - (watch >> 1), NONE)
            link = &nogood.next_watch[slot]
        return NONE

    cdef int propagate(self) noexcept nogil:
        """Propagate sides and nogoods. Gives the reason that fails, or NONE."""
        cdef int conflict = self.propagate_sides(False)
        while conflict == NONE and self.watched_until < self.trail_size:
            self.watched_until += 1
            conflict = self.visit_watches(self.trail[self.watched_until - 1].view)
            if conflict == NONE and self.queue_size:
                conflict = self.propagate_sides(False)
        if self.level == 0:
            self.commit()
            self.watched_until = 0
        return conflict

    cdef void forget(self) noexcept nogil:
        """At level 0: keep about the better half of the nogoods, without what the bounds have settled."""
        cdef int counts[MOST_LEVELS + 1]
        cdef int index, entry, size, cutoff = 0, kept = 0, old_count = self.nogood_count
        cdef Nogood nogood
        cdef Condition condition
        for index in range(MOST_LEVELS + 1):
            counts[index] = 0
        for index in range(old_count):
            counts[self.nogoods[index].levels] += 1
        while cutoff < MOST_LEVELS and kept + counts[cutoff] <= old_count // 3:
            kept += counts[cutoff]
            cutoff += 1
        for index in range(2 * self.column_count):
            self.first_watch[index] = NONE
        self.work += self.condition_count + self.column_count
        self.nogood_count = self.condition_count = 0
        for index in range(old_count):
            nogood, size = self.nogoods[index], 0
            if nogood.levels >= max(cutoff, 3) and not nogood.was_used and index < old_count - old_count // 8:
                continue
            if 2 * self.nogood_count >= NOGOOD_CAPACITY or self.condition_count > 2_000_000:
                break
            for entry in range(nogood.start, nogood.start + nogood.size):
                condition = self.conditions[entry]
                if -self.bound[condition.view ^ 1] < condition.value:
                    size = 0
                    break
                if self.bound[condition.view] < condition.value:
                    self.conditions[self.condition_count + size] = condition
                    size += 1
            if size >= 2:
                self.add_nogood(size, nogood.levels)
        self.nogood_allowance = max(self.nogood_allowance + 300, self.nogood_count + 1000)

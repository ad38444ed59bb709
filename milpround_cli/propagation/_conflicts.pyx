"""Conflict analysis: trace a failure back to few integer bounds, learn them as a nogood, and jump back.

This is the first-implication-point scheme of SAT solvers, with explanations made on demand from the rows.
"""

import numpy as np

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from milpround_cli.propagation._domain cimport DECISION, NONE, Change, Side, Term, long_work
from milpround_cli.propagation._nogoods cimport Condition, Nogood, WatchedDomain

# In a longer nogood, bounds give way to their single causes, which many of them share.
cdef int SHORT_NOGOOD = 20


cdef class LearningDomain(WatchedDomain):
    def __init__(self, problem):
        WatchedDomain.__init__(self, problem)
        self.marks = <long long*>self.allocate(self.trail_capacity, sizeof(long long))
        self.view_marks = <long long*>self.allocate(2 * self.column_count, sizeof(long long))
        self.blamed = <int*>self.allocate(self.trail_capacity, sizeof(int))

    cdef void notice(self, int column) noexcept nogil:
        """Called for each integer column that takes part in a conflict."""

    cdef void backjump(self, int level) noexcept nogil:
        self.undo(level)
        self.watched_until = min(self.watched_until, self.trail_size)

    cdef void blame(self, int change) noexcept nogil:
        cdef int place = self.blamed_count
        if change == NONE or self.marks[change] == self.conflicts:
            return
        self.marks[change] = self.conflicts
        self.blamed_count += 1
        while place and self.blamed[(place - 1) >> 1] < change:
            self.blamed[place] = self.blamed[(place - 1) >> 1]
            place = (place - 1) >> 1
        self.blamed[place] = change
        self.work += 10
        if self.is_integer[self.trail[change].view >> 1]:
            self.notice(self.trail[change].view >> 1)

    cdef int latest_blamed(self) noexcept nogil:
        cdef int latest = self.blamed[0], place = 0, child = 1, last
        self.blamed_count -= 1
        last = self.blamed[self.blamed_count]
        while child < self.blamed_count:
            if child + 1 < self.blamed_count and self.blamed[child + 1] > self.blamed[child]:
                child += 1
            if self.blamed[child] < last:
                break
            self.blamed[place] = self.blamed[child]
            place, child = child, 2 * child + 1
        self.blamed[place] = last
        return latest

    cdef bint blame_terms(self, const Term* terms, int count, double limit, int moment, int skipped,
                          double assumed) noexcept nogil:
        """Blame enough bounds before `moment` to push the terms over the limit, with view `skipped` at `assumed`.

        Gives whether they are over it.
        """
        cdef int entry, change
        cdef double bound, step, excess = -limit
        for entry in range(count):
            change, bound = self.latest[terms[entry].view], self.bound[terms[entry].view]
            while change >= moment:
                change, bound = self.trail[change].previous, self.trail[change].before
                self.work += 4
            excess += terms[entry].value * (assumed if terms[entry].view == skipped else bound)
        self.work += 2 * count
        if excess <= 0 and skipped == NONE:
            return False
        # Narrow terms come last, so this order lets the excess excuse the most bounds.
        for entry in range(count - 1, -1, -1):
            change = NONE if terms[entry].view == skipped else self.latest[terms[entry].view]
            while change >= moment:
                change = self.trail[change].previous
            while change != NONE and self.marks[change] != self.conflicts:
                step = terms[entry].value * (self.trail[change].value - self.trail[change].before)
                if step >= excess:
                    self.blame(change)
                    break
                excess -= step
                change = self.trail[change].previous
        return True

    cdef void blame_reason(self, int reason, int moment) noexcept nogil:
        """Blame what made `reason` give the change at `moment`, or fail if that is the trail's end."""
        cdef int entry, change, skipped = NONE
        cdef double assumed = 0
        cdef Side* side
        cdef Nogood* nogood
        cdef Condition* condition
        if moment < self.trail_size:
            skipped = self.trail[moment].view ^ 1
            assumed = self.is_integer[skipped >> 1] - self.trail[moment].value
        if reason >= 0:
            side = self.sides + reason
            self.blame_terms(self.terms + side.start, side.end - side.start, side.limit + side.tolerance, moment,
                             skipped, assumed)
            return
        nogood = self.nogoods + (-2 - reason)
        nogood.was_used = True
        self.work += nogood.size
        for entry in range(nogood.start, nogood.start + nogood.size):
            condition = self.conditions + entry
            if condition.view != skipped:
                change = self.latest[condition.view]
                while change != NONE and self.trail[change].before >= condition.value:
                    change = self.trail[change].previous
                self.blame(change)

    cdef void blame_causes(self, int change) noexcept nogil:
        if self.trail[change].cause != NONE:
            self.blame(self.trail[change].cause)
        elif self.trail[change].reason != DECISION:
            self.blame_reason(self.trail[change].reason, change)

    cdef void blame_decisions(self) noexcept nogil:
        cdef int level
        self.conflicts += 1
        self.blamed_count = 0
        for level in range(self.level):
            self.blame(self.level_starts[level])

    cdef void learn(self) noexcept nogil:
        """Turn the blamed changes into a nogood, jump back to where it bites, and apply it."""
        cdef Condition* learned = self.conditions + self.condition_count
        cdef int index, size = 0, levels = 0, last_level = -1, return_level = 0
        cdef bint is_traced
        cdef long long patience = self.work + long_work(self.term_count)
        cdef Change* change
        while self.blamed_count:
            if self.work > patience:
                self.blame_decisions()
                size, levels, last_level, return_level, patience = 0, 0, -1, 0, LLONG_MAX
            index = self.latest_blamed()
            change = self.trail + index
            if not self.is_integer[change.view >> 1]:
                is_traced = True
            elif size == 0:
                is_traced = self.blamed_count and self.trail[self.blamed[0]].level == change.level
            elif self.view_marks[change.view] == self.conflicts:
                continue
            else:
                is_traced = change.cause != NONE and (
                    self.marks[change.cause] == self.conflicts
                    or (size + self.blamed_count > SHORT_NOGOOD and self.is_integer[self.trail[change.cause].view >> 1])
                )
            if is_traced:
                self.blame_causes(index)
                continue
            self.view_marks[change.view] = self.conflicts
            learned[size] = Condition(change.value, change.view)
            size += 1
            levels += change.level != last_level
            last_level = change.level
            if size == 2:
                return_level = change.level
        if size == 0:
            self.is_empty = True
            return
        self.backjump(return_level)
        index = self.add_nogood(size, levels) if size > 1 else DECISION
        self.raise_bound(learned[0].view ^ 1, 1 - learned[0].value, index, NONE)
        if self.is_full():
            if self.level:
                self.backjump(0)
            self.is_empty = self.propagate() != NONE
            self.forget()

    cdef void settle(self) noexcept nogil:
        """Propagate and learn until nothing fails, or nothing is left."""
        cdef int conflict
        cdef long long patience = self.work + long_work(self.term_count)
        while not self.is_empty:
            conflict = self.propagate()
            if conflict == NONE:
                return
            self.conflicts += 1
            if self.level:
                self.blame_reason(conflict, self.trail_size)
            self.learn()
            if self.level and self.work > patience:
                self.backjump(0)

    def refute(self, const int[::1] columns, const double[::1] values, double limit):
        """Learn from a valid inequality values·x[columns] ≤ limit. Gives False if the bounds do not violate it."""
        cdef unsigned char[::1] memory = np.empty((columns.shape[0] + 1) * sizeof(Term), np.uint8)
        cdef Term* terms = <Term*>&memory[0]
        cdef int entry, count = columns.shape[0]
        cdef bint is_violated
        with nogil:
            for entry in range(count):
                terms[entry] = Term(abs(values[entry]), 2 * columns[entry] + (values[entry] < 0), INFINITY)
            self.conflicts += 1
            is_violated = self.blame_terms(terms, count, limit, self.trail_size, NONE, 0)
            if is_violated:
                self.learn()
                self.settle()
        return is_violated

    def retreat(self, int level):
        """Take back all levels above `level`."""
        with nogil:
            self.backjump(level)

    def refute_decisions(self):
        """Learn that the decisions cannot all stand."""
        with nogil:
            self.blame_decisions()
            self.learn()
            self.settle()

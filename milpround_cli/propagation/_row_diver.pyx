"""A dive that branches on rows: it moves a column only to mend a row, and so follows paths and chains to their end."""

from libc.math cimport INFINITY, ceil, rint

from milpround_cli.propagation._diver cimport Diver
from milpround_cli.propagation._domain cimport NONE, Side, Term
from milpround_cli.propagation._kernel cimport below, clip

# So many of the violated sides are compared for each decision, the latest first.
cdef int LOOKS = 200


cdef class RowDiver(Diver):
    """The estimate has each integer column at its target, moved into its bounds, and the others where each side likes.

    Once the estimate violates no side, the dive goes on by columns.
    """

    cdef double* estimate  # by view
    cdef double* appeal  # of raising each view
    cdef double* room  # by side, at the estimate
    cdef double* failures  # by side
    cdef int* violated
    cdef unsigned char* is_listed
    cdef int violated_count
    cdef int followed  # the changes on the trail that the estimate knows of
    cdef double foresight
    cdef double noise

    def __init__(self, problem):
        Diver.__init__(self, problem)
        self.estimate = <double*>self.allocate(2 * self.column_count, sizeof(double))
        self.appeal = <double*>self.allocate(2 * self.column_count, sizeof(double))
        self.room = <double*>self.allocate(self.side_count, sizeof(double))
        self.failures = <double*>self.allocate(self.side_count, sizeof(double))
        self.violated = <int*>self.allocate(self.side_count, sizeof(int))
        self.is_listed = <unsigned char*>self.allocate(self.side_count, sizeof(unsigned char))

    cdef inline double wanted(self, int view) noexcept nogil:
        cdef double target = rint(self.target[view >> 1])
        if self.is_integer[view >> 1]:
            return clip(-target if view & 1 else target, self.bound[view], -self.bound[view ^ 1])
        return self.bound[view] if self.bound[view] > -INFINITY else 0

    cdef inline bint is_violated(self, int side) noexcept nogil:
        return self.room[side] < -2 * self.sides[side].tolerance

    cdef inline void watch(self, int side) noexcept nogil:
        if self.is_violated(side) and not self.is_listed[side]:
            self.violated[self.violated_count], self.is_listed[side] = side, True
            self.violated_count += 1

    cdef void follow(self, int first, int end) noexcept nogil:
        cdef int change, view, entry, twin
        cdef double step
        for change in range(first, end):
            for twin in range(2):
                view = self.trail[change].view ^ twin
                step = self.wanted(view) - self.estimate[view]
                if step != 0:
                    self.estimate[view] += step
                    for entry in range(self.use_starts[view], self.use_starts[view + 1]):
                        self.room[self.uses[entry].side] -= self.uses[entry].value * step
                        self.watch(self.uses[entry].side)
                    self.work += self.use_starts[view + 1] - self.use_starts[view]
        self.work += 2 * (end - first)

    cdef void estimate_all(self) noexcept nogil:
        cdef int view, side, entry
        for view in range(2 * self.column_count):
            self.estimate[view] = self.wanted(view)
        self.violated_count, self.followed = 0, self.trail_size
        for side in range(self.side_count - 1, -1, -1):
            self.room[side], self.is_listed[side] = self.sides[side].limit, False
            for entry in range(self.sides[side].start, self.sides[side].end):
                self.room[side] -= self.terms[entry].value * self.estimate[self.terms[entry].view]
            self.watch(side)
        self.work += self.term_count + 2 * self.column_count

    cdef void commit(self) noexcept nogil:
        # The base class commits before the arrays exist.
        if self.estimate:
            self.follow(self.followed, self.trail_size)
        Diver.commit(self)
        self.followed = 0

    cdef void backjump(self, int level) noexcept nogil:
        Diver.backjump(self, level)
        if self.followed > self.trail_size:
            # The trail still holds what was undone.
            self.follow(self.trail_size, self.followed)
            self.followed = self.trail_size

    cdef int tightest_side(self) noexcept nogil:
        """The violated side with the fewest ways out for its failures so far."""
        cdef int place = self.violated_count, looks = 0, side, best = NONE
        cdef double key, least = INFINITY
        while place and looks < LOOKS:
            place -= 1
            side = self.violated[place]
            if not self.is_violated(side) or self.sides[side].infinite:
                self.violated_count -= 1
                self.violated[place], self.is_listed[side] = self.violated[self.violated_count], False
                continue
            looks += 1
            key = (1 + self.sides[side].slack / (self.sides[side].reach + 1e-9)) / (1 + self.failures[side])
            if key < least:
                best, least = side, key
        self.work += 2 * looks
        return best

    cdef double damage(self, int view) noexcept nogil:
        """How many more sides would be violated with the view lower by 1."""
        cdef int entry, twin, side
        cdef double step, count = 0
        for twin in range(2):
            for entry in range(self.use_starts[view ^ twin], self.use_starts[(view ^ twin) + 1]):
                side, step = self.uses[entry].side, self.uses[entry].value * (1 - 2 * twin)
                if not self.sides[side].infinite:
                    count += (self.room[side] + step < -2 * self.sides[side].tolerance) - self.is_violated(side)
            self.work += self.use_starts[(view ^ twin) + 1] - self.use_starts[view ^ twin]
        return count

    cdef Term* best_term(self, Side* side) noexcept nogil:
        cdef int entry, view
        cdef double score, most = -INFINITY
        cdef Term* best = NULL
        for entry in range(side.start, side.end):
            view = self.terms[entry].view
            if self.is_integer[view >> 1] and self.estimate[view] > self.bound[view]:
                score = self.appeal[view ^ 1] + self.noise * below(&self.random_state, 1024) / 1024
                if self.foresight:
                    score -= self.foresight * self.damage(view)
                if score > most:
                    best, most = self.terms + entry, score
        self.work += side.end - side.start
        return best

    cdef void step(self) noexcept nogil:
        cdef int side
        cdef long long conflicts = self.conflicts
        cdef double value
        cdef Term* term = NULL
        self.follow(self.followed, self.trail_size)
        self.followed = self.trail_size
        side = self.tightest_side()
        if side != NONE:
            term = self.best_term(self.sides + side)
        if term == NULL:
            Diver.step(self)
            return
        value = self.estimate[term.view] - max(1.0, ceil(-self.room[side] / term.value - 1e-9))
        self.decide(term.view ^ 1, -max(value, self.bound[term.view]))
        self.failures[side] += self.conflicts > conflicts

    def aim(self, const double[::1] appeal, double foresight, double noise):
        """Call this after `plan`, whose memory must be FORGETS.

        `appeal` says for each column how good a rise is. Each side that a move would violate takes `foresight` off it.
        """
        cdef int column
        self.foresight, self.noise = foresight, noise
        for column in range(self.column_count):
            self.appeal[2 * column], self.appeal[2 * column + 1] = appeal[column], -appeal[column]
        with nogil:
            self.estimate_all()

"""Rounds one column after another so that the errors of each row cancel out."""

from libc.math cimport INFINITY, floor

from milpround_cli.propagation._domain cimport Domain, is_fixed
from milpround_cli.propagation._kernel cimport clip


cdef class Balance:
    """The estimate is the guide, moved into the domain's bounds.

    Its penalty is its cost plus, for each row, the weight times the squared distance of the activity from the sides.
    """

    cdef Domain domain
    cdef const int[::1] starts, rows
    cdef const double[::1] values, cost, guide, weights, row_lower, row_upper
    cdef double[::1] estimate, activity

    def __init__(self, Domain domain, problem, guide, shifts, weights):
        self.domain, self.guide, self.weights = domain, guide.clip(*domain.box()), weights
        self.starts, self.rows, self.values = problem.matrix.by_column
        self.cost, self.row_lower, self.row_upper = problem.cost, problem.row_lower, problem.row_upper
        self.estimate = estimate = guide.clip(*domain.box())
        self.activity = problem.matrix.times(estimate) + shifts

    cdef inline double penalty(self, int row) noexcept nogil:
        cdef double miss = self.activity[row] - clip(self.activity[row], self.row_lower[row], self.row_upper[row])
        return self.weights[row] * miss * miss

    cdef double follow(self, int first, int end) noexcept nogil:
        """Move the columns of these changes on the trail into their bounds. Gives the rise of the penalty."""
        cdef int change, column, entry, row
        cdef double step, rise = 0
        cdef const double* bound = self.domain.bound
        for change in range(first, end):
            column = self.domain.trail[change].view >> 1
            step = clip(self.guide[column], bound[2 * column], -bound[2 * column + 1]) - self.estimate[column]
            if step != 0:
                self.estimate[column] += step
                rise += self.cost[column] * step
                for entry in range(self.starts[column], self.starts[column + 1]):
                    row = self.rows[entry]
                    rise -= self.penalty(row)
                    self.activity[row] += self.values[entry] * step
                    rise += self.penalty(row)
                self.domain.work += 2 * (self.starts[column + 1] - self.starts[column])
        return rise

    cdef double take(self, int column, double value, bint is_lenient) noexcept nogil:
        """Fix a column and propagate. Gives the rise of the penalty, or infinity if that has failed."""
        if not self.domain.try_value(column, value, is_lenient):
            return INFINITY
        return self.follow(self.domain.level_starts[self.domain.level - 1], self.domain.trail_size)

    cdef void take_back(self) noexcept nogil:
        cdef int end = self.domain.trail_size
        self.domain.undo(self.domain.level - 1)
        # The trail still holds what was undone.
        self.follow(self.domain.trail_size, end)

    cdef void decide(self, int column) noexcept nogil:
        cdef double lower = self.domain.bound[2 * column], upper = -self.domain.bound[2 * column + 1]
        cdef double value = self.estimate[column], near = floor(value + 0.5), near_rise, far_rise
        cdef double far = near + 1 if near == lower or (near < upper and value > near) else near - 1
        near_rise = self.take(column, near, False)
        if near_rise <= 0:
            return
        if near_rise < INFINITY:
            self.take_back()
        far_rise = self.take(column, far, False)
        if far_rise < near_rise:
            return
        if far_rise < INFINITY:
            self.take_back()
        self.take(column, near, near_rise == INFINITY)

    def round(self, const int[::1] order, long long work):
        """Fix every integer column of `order`, even where rows then fail. Gives the number that it is done with."""
        cdef int done = 0
        work += self.domain.work
        with nogil:
            while done < order.shape[0] and self.domain.work < work:
                if not is_fixed(self.domain.bound, 2 * order[done]):
                    self.decide(order[done])
                done += 1
        return done

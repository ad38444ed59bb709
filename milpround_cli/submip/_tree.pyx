"""Depth-first branch-and-bound, with propagation, reduced cost fixing and pseudocosts."""

import numpy as np

from libc.math cimport ceil, floor, rint

from milpround_cli.propagation._domain cimport DECISION, NONE, Domain
from milpround_cli.propagation._kernel cimport clip
from milpround_cli.submip._simplex cimport CUT_OFF, OPTIMAL, STOPPED, SmallSimplex, Status, Variable

cdef double WHOLE = 1e-8
# Keeps the dual simplex method from stalling, and makes it choose at random among equally good points.
cdef double PERTURBATION = 1e-6

cdef struct Branch:
    double value  # of the view in the LP
    double objective  # of that LP
    int view
    bint is_second


cdef class SmallTree(Domain):
    cdef readonly object point  # the best that was found, or None
    cdef readonly long long nodes
    cdef SmallSimplex lp
    cdef Branch* path
    cdef double* best
    cdef const double* cost
    cdef const double* centre
    cdef double* pseudocosts
    cdef double cutoff
    cdef double scale  # from the problem's costs to the LP's
    cdef double doubt  # what the perturbation has added to the LP's objective at the centre, and a little more
    cdef double usual_pseudocost
    cdef bint has_found

    def __init__(self, problem, centre, double[:, ::1] pseudocosts, noise):
        """The problem needs a row, finite variable bounds, and an entry in each row. `noise` is between -1 and 1.

        For each column, `pseudocosts` has what a step up and a step down have cost, or -1. The search updates them.
        """
        Domain.__init__(self, problem)
        sizes = np.abs(problem.cost)
        self.scale = 1 / np.median(sizes[sizes > 0]) if sizes.any() else 1
        shifts = PERTURBATION * noise * (1 + self.scale * sizes) / np.maximum(1, problem.upper - problem.lower) ** 0.5
        self.doubt = shifts @ centre + 3 * PERTURBATION
        self.lp = SmallSimplex(problem, self.scale * problem.cost + shifts)
        self.cost = <double*>self.hold(problem.cost, np.float64, self.column_count)
        self.centre = <double*>self.hold(centre, np.float64, self.column_count)
        self.pseudocosts = <double*>self.hold(np.ravel(pseudocosts), np.float64, 2 * self.column_count)
        known = np.asarray(pseudocosts)[np.asarray(pseudocosts) >= 0]
        self.usual_pseudocost = known.mean() if len(known) else 1 / self.scale
        self.path = <Branch*>self.allocate(4 * self.column_count + 100, sizeof(Branch))
        self.best = <double*>self.allocate(self.column_count, sizeof(double))

    cdef void set_cutoff(self, double cutoff) noexcept nogil:
        self.cutoff = self.sides[self.side_count - 1].limit = cutoff
        self.measure(self.sides + self.side_count - 1)

    cdef Status solve_node(self, long long last_work) noexcept nogil:
        cdef int column
        cdef Variable* variable
        self.nodes += 1
        self.enqueue(self.side_count - 1)
        if self.propagate_sides(False) != NONE:
            return CUT_OFF
        for column in range(self.column_count):
            variable = self.lp.variables + column
            if self.is_integer[column] and (variable.lower != self.bound[2 * column]
                                            or variable.upper != -self.bound[2 * column + 1]):
                self.lp.set_bounds(column, self.bound[2 * column], -self.bound[2 * column + 1])
        self.work += self.column_count
        return self.lp.solve(self.scale * self.cutoff + self.doubt, last_work - self.work)

    cdef void learn(self, Status status) noexcept nogil:
        cdef Branch* branch = self.path + self.level - 1
        cdef double* pseudocost = self.pseudocosts + branch.view
        cdef double reached = self.lp.objective if status == OPTIMAL else self.scale * self.cutoff + self.doubt
        cdef double cost = max(reached - branch.objective, 0.0) / self.scale
        if cost < 1e30:
            cost /= max(ceil(branch.value) - branch.value, 0.05)
            pseudocost[0] = cost if pseudocost[0] < 0 else 0.75 * pseudocost[0] + 0.25 * cost

    cdef inline double expected(self, int view, double distance) noexcept nogil:
        cdef double cost = self.pseudocosts[view] if self.pseudocosts[view] >= 0 else self.usual_pseudocost
        return distance * (cost + 1e-3 * self.usual_pseudocost + 1e-12)

    cdef int fractional_column(self) noexcept nogil:
        cdef int place, column, best = NONE
        cdef double fraction, score, most = -1
        for place in range(self.lp.row_count):
            column = self.lp.basis[place].variable
            if column < self.column_count and self.is_integer[column]:
                fraction = self.lp.basis[place].value - floor(self.lp.basis[place].value)
                if WHOLE < fraction < 1 - WHOLE:
                    score = self.expected(2 * column, 1 - fraction) * self.expected(2 * column + 1, fraction)
                    if score > most:
                        best, most = column, score
        self.work += self.lp.row_count // 3
        return best

    cdef void fix_by_reduced_costs(self) noexcept nogil:
        cdef int column, view
        cdef double price, room = self.scale * self.cutoff + self.doubt - self.lp.objective
        cdef Variable* variable
        for column in range(self.column_count):
            variable = self.lp.variables + column
            price = variable.reduced_cost * variable.direction
            if price * (variable.upper - variable.lower) > room and price > 1e-7 and self.is_integer[column]:
                view = 2 * column + (variable.direction < 0)
                if self.trail_size < self.trail_room:
                    self.raise_bound(view ^ 1, -self.bound[view] - floor(room / price), DECISION, NONE)

    cdef void take_point(self, double least_gain) noexcept nogil:
        cdef int column
        cdef double value, objective = 0
        self.lp.refine()
        if self.lp.leaving_place() >= 0 and self.lp.solve(1e300, self.lp.work + 100_000) != OPTIMAL:
            return
        if self.fractional_column() != NONE:
            return
        for column in range(self.column_count):
            value = self.lp.value(column)
            objective += self.cost[column] * (rint(value) if self.is_integer[column] else value)
        if objective <= self.cutoff:
            for column in range(self.column_count):
                value = clip(self.lp.value(column), self.lp.variables[column].lower, self.lp.variables[column].upper)
                self.best[column] = rint(value) if self.is_integer[column] else value
            self.has_found = True
            self.set_cutoff(objective - least_gain)

    cdef void descend(self, Branch branch) noexcept nogil:
        self.path[self.level] = branch
        self.open_level()
        self.raise_bound(branch.view, ceil(branch.value), DECISION, NONE)

    cdef bint search(self, double least_gain, double loyalty, long long last_work) noexcept nogil:
        cdef int column
        cdef double value
        cdef bint is_up
        cdef Branch branch
        cdef Status status
        while self.level < 4 * self.column_count + 100 and self.trail_size < self.trail_room:
            status = self.solve_node(last_work)
            if status == STOPPED or self.work + self.lp.work > last_work:
                break
            if self.level:
                self.learn(status)
            if status == OPTIMAL:
                column = self.fractional_column()
                if column != NONE:
                    self.fix_by_reduced_costs()
                    value = self.lp.value(column)
                    is_up = value - floor(value) + (loyalty if self.centre[column] > value else -loyalty) > 0.3
                    self.descend(Branch(value if is_up else -value, self.lp.objective, 2 * column + (not is_up), False))
                    continue
                self.take_point(least_gain)
            while self.level and self.path[self.level - 1].is_second:
                self.undo(self.level - 1)
            if self.level == 0:
                return True
            branch = self.path[self.level - 1]
            self.undo(self.level - 1)
            self.descend(Branch(-branch.value, branch.objective, branch.view ^ 1, True))
        return False

    def solve(self, double cutoff, double least_gain, double loyalty, long long work):
        """Seek points that cost at most `cutoff`, without the constant. True if no better one seems to be left.

        With a `loyalty` of 1 each branch first goes towards the centre, and with 0 mostly up.
        """
        cdef bint is_solved = self.is_empty
        if not is_solved:
            with nogil:
                self.set_cutoff(cutoff)
                is_solved = self.search(least_gain, loyalty, work)
        self.work += self.lp.work
        if self.has_found:
            self.point = np.array(<double[:self.column_count]>self.best)
        return is_solved

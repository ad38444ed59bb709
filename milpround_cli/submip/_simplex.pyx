"""The dual simplex method for a small LP with finite variable bounds, on an explicit inverse of the basis.

Row i has the variable s = A·x, with the number column_count + i. While that is basic, the inverse's column i is a unit
vector, and is not stored. So a pivot costs little where few rows are tight. Since every column has both bounds, any
basis is dual feasible, and a tree can go to any node without storing one. The inverse is never computed afresh: a solve
stops if its errors have grown.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from milpround_cli.propagation._kernel cimport Kernel

cdef double TINY = 1e-13
cdef double LEAST_PIVOT = 1e-7
cdef double DUAL_TOLERANCE = 1e-9
cdef double LARGEST_ERROR = 1e-5
cdef int PIVOTS_PER_REFINEMENT = 200
# Stands for zero in an entry that is already listed.
cdef double LISTED = 1e-300


cdef class SmallSimplex(Kernel):
    def __init__(self, problem, const double[::1] cost):
        """`cost` replaces the problem's. Its largest entries should be near 1."""
        cdef int index, count = problem.column_count, row_count = problem.row_count
        cdef int nonzeros = problem.matrix.nonzeros, slots = min(count, row_count) + 1
        by_column, by_row = problem.matrix.by_column, problem.matrix.by_row
        # Each row, which must have an entry, is scaled so that 1 lies amid its entries.
        sizes, starts = np.abs(by_row.values), by_row.starts[:row_count]
        factors = 1 / np.sqrt(np.maximum.reduceat(sizes, starts) * np.minimum.reduceat(sizes, starts))
        cdef const double[::1] scale = factors, lower = problem.lower, upper = problem.upper
        cdef const double[::1] row_lower = problem.row_lower, row_upper = problem.row_upper
        self.row_count, self.column_count = row_count, count
        self.column_starts = <int*>self.hold(by_column.starts, np.int32, count + 1)
        self.entry_rows = <int*>self.hold(by_column.indices, np.int32, nonzeros)
        self.column_values = <double*>self.hold(by_column.values * factors[by_column.indices], np.float64, nonzeros)
        self.row_starts = <int*>self.hold(by_row.starts, np.int32, row_count + 1)
        self.entry_columns = <int*>self.hold(by_row.indices, np.int32, nonzeros)
        self.row_values = <double*>self.hold(by_row.values * factors.repeat(by_row.lengths()), np.float64, nonzeros)
        self.variables = <Variable*>self.allocate(count + row_count, sizeof(Variable))
        self.basis = <Basic*>self.allocate(row_count, sizeof(Basic))
        self.inverse = <double**>self.allocate(row_count, sizeof(double*))
        self.spare = <double**>self.allocate(slots, sizeof(double*))
        self.active = <int*>self.allocate(slots, sizeof(int))
        self.pending = <double*>self.allocate(row_count, sizeof(double))
        self.pending_rows = <int*>self.allocate(row_count, sizeof(int))
        self.dense = <double*>self.allocate(row_count, sizeof(double))
        self.rho = <Entry*>self.allocate(slots, sizeof(Entry))
        self.pivot_column = <Entry*>self.allocate(row_count, sizeof(Entry))
        self.candidates = <Entry*>self.allocate(count + row_count, sizeof(Entry))
        self.alphas = <int*>self.allocate(count + row_count, sizeof(int))
        cdef Py_ssize_t size = <Py_ssize_t>slots * row_count
        cdef double* memory = <double*>self.hold(np.empty(size), np.float64, size)
        cdef double tolerance
        for index in range(slots):
            self.spare[index] = memory + <Py_ssize_t>index * row_count
        for index in range(row_count):
            tolerance = min(1e-7, max(1e-10, 1e-7 * scale[index]))
            self.variables[count + index] = Variable(0, row_lower[index] * scale[index],
                                                     row_upper[index] * scale[index], 0, 0, tolerance, 0, index, 0)
            self.basis[index] = Basic(0, row_lower[index] * scale[index] - tolerance,
                                      row_upper[index] * scale[index] + tolerance, 1, count + index)
        for index in range(count):
            self.variables[index] = Variable(0, 0, 0, cost[index], cost[index], 1e-9, 0, -1, 0)
            self.set_bounds(index, lower[index], upper[index])

    cdef double value(self, int index) noexcept nogil:
        cdef Variable* variable = self.variables + index
        return variable.value if variable.place < 0 else self.basis[variable.place].value

    cdef void set_bounds(self, int index, double lower, double upper) noexcept nogil:
        cdef Variable* variable = self.variables + index
        variable.lower, variable.upper = lower, upper
        if variable.place >= 0:
            self.basis[variable.place].lower = lower - variable.tolerance
            self.basis[variable.place].upper = upper + variable.tolerance
            return
        variable.direction = 0 if lower >= upper else 1 if variable.reduced_cost >= 0 else -1
        self.shift(index, (upper if variable.direction < 0 else lower) - variable.value)

    cdef void shift(self, int index, double step) noexcept nogil:
        """Move a variable that is not basic. The basic ones follow with the next `move_basis`."""
        cdef int entry
        if step == 0:
            return
        self.variables[index].value += step
        self.objective += self.variables[index].reduced_cost * step
        if index >= self.column_count:
            self.add_pending(index - self.column_count, -step)
            return
        for entry in range(self.column_starts[index], self.column_starts[index + 1]):
            self.add_pending(self.entry_rows[entry], self.column_values[entry] * step)

    cdef void add_pending(self, int row, double amount) noexcept nogil:
        if self.pending[row] == 0:
            self.pending_rows[self.pending_count] = row
            self.pending_count += 1
        self.pending[row] = (self.pending[row] + amount) or LISTED
        self.work += 1

    cdef void solve_pending(self) noexcept nogil:
        """Put the inverse times the pending vector into `dense`, and clear that vector."""
        cdef int entry, row, place, count = self.row_count
        cdef double amount
        cdef double* column
        cdef double* dense = self.dense
        memset(dense, 0, count * sizeof(double))
        for entry in range(self.pending_count):
            row = self.pending_rows[entry]
            amount, column, self.pending[row] = self.pending[row], self.inverse[row], 0
            if column == NULL:
                dense[self.variables[self.column_count + row].place] -= amount
            elif fabs(amount) > LISTED:
                for place in range(count):
                    dense[place] += amount * column[place]
                self.work += count // 10
        self.pending_count = 0

    cdef void move_basis(self) noexcept nogil:
        cdef int place
        if self.pending_count:
            self.solve_pending()
            for place in range(self.row_count):
                self.basis[place].value -= self.dense[place]
            self.work += self.row_count // 6

    cdef double refine(self) noexcept nogil:
        """Take the errors of the updates out of the values. Gives the largest that there was, beside its row's size."""
        cdef int row, entry
        cdef double miss, term, size, largest = 0
        for row in range(self.row_count):
            miss, size = -self.value(self.column_count + row), 1
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                term = self.row_values[entry] * self.value(self.entry_columns[entry])
                miss, size = miss + term, size + fabs(term)
            if fabs(miss) > 1e-12:
                self.add_pending(row, miss)
                largest = max(largest, fabs(miss) / size)
        self.move_basis()
        self.objective = 0
        for entry in range(self.column_count):
            self.objective += self.variables[entry].cost * self.value(entry)
        self.work += self.row_starts[self.row_count] // 2 + self.column_count // 2
        return largest

    cdef int leaving_place(self) noexcept nogil:
        """By the steepest edge."""
        cdef int place, best = -1
        cdef double miss, most = 0
        cdef Basic* basic
        for place in range(self.row_count):
            basic = self.basis + place
            miss = max(basic.lower - basic.value, basic.value - basic.upper)
            if miss > 0 and miss * miss > most * max(basic.weight, 1e-8):
                best, most = place, miss * miss / max(basic.weight, 1e-8)
        self.work += 10 + self.row_count // 4
        return best

    cdef void price_row(self, int place) noexcept nogil:
        """List the inverse's row at `place` in `rho`, and the tableau's in `alphas`."""
        cdef int index, entry, row, count = self.column_count
        cdef double factor
        cdef Variable* variable
        for index in range(self.alpha_count):
            self.variables[self.alphas[index]].alpha = 0
        self.rho_count = self.alpha_count = 0
        if self.basis[place].variable >= count:
            self.rho[0], self.rho_count = Entry(-1, self.basis[place].variable - count), 1
        for index in range(self.active_count):
            factor = self.inverse[self.active[index]][place]
            if fabs(factor) > TINY:
                self.rho[self.rho_count] = Entry(factor, self.active[index])
                self.rho_count += 1
        for index in range(self.rho_count):
            row, factor = self.rho[index].index, self.rho[index].value
            self.variables[count + row].alpha, self.alphas[self.alpha_count] = -factor, count + row
            self.alpha_count += 1
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                variable = self.variables + self.entry_columns[entry]
                if variable.alpha == 0:
                    self.alphas[self.alpha_count] = self.entry_columns[entry]
                    self.alpha_count += 1
                variable.alpha = (variable.alpha + factor * self.row_values[entry]) or LISTED
            self.work += 2 + (self.row_starts[row + 1] - self.row_starts[row]) // 2
        self.work += self.active_count // 2 + self.alpha_count

    cdef int entering(self, double sign, double slope) noexcept nogil:
        """Harris's ratio test, in groups. A group that cannot take up the `slope` goes to its other bounds."""
        cdef int index, kept, total, best = -1, count = 0
        cdef double size, limit, largest, used
        cdef Variable* variable
        cdef Entry* candidates = self.candidates
        for index in range(self.alpha_count):
            variable = self.variables + self.alphas[index]
            size = -sign * variable.alpha * variable.direction
            if size > LEAST_PIVOT:
                candidates[count] = Entry(size, self.alphas[index])
                count += 1
        total = count
        while count:
            limit, largest, used, best, kept = INFINITY, 0, 0, -1, count
            for index in range(count):
                variable = self.variables + candidates[index].index
                size = max(variable.reduced_cost * variable.direction, 0.0) + DUAL_TOLERANCE
                if size < limit * candidates[index].value:
                    limit = size / candidates[index].value
            for index in range(count - 1, -1, -1):
                variable, size = self.variables + candidates[index].index, candidates[index].value
                if variable.reduced_cost * variable.direction <= limit * size:
                    used += size * (variable.upper - variable.lower)
                    if size > largest:
                        best, largest = candidates[index].index, size
                    kept -= 1
                    candidates[index], candidates[kept] = candidates[kept], candidates[index]
            self.work += count
            if used >= slope or best < 0 or (kept == 0 and used > slope - 1e-7):
                break
            slope, count = slope - used, kept
        if best < 0 or count == 0:
            return -1
        for index in range(count, total):
            variable = self.variables + candidates[index].index
            self.shift(candidates[index].index, variable.direction * (variable.upper - variable.lower))
            variable.direction = -variable.direction
        return best

    cdef void exchange(self, int place, int index, double bound) noexcept nogil:
        """Variable `index` enters the basis at `place`, and the one there leaves at `bound`."""
        cdef Basic* basic = self.basis + place
        cdef Variable* variable = self.variables + index
        cdef Variable* leaving = self.variables + basic.variable
        cdef int entry, count = 0
        cdef double step, pivot, ratio = variable.reduced_cost / variable.alpha
        if index >= self.column_count:
            self.add_pending(index - self.column_count, -1)
        else:
            for entry in range(self.column_starts[index], self.column_starts[index + 1]):
                self.add_pending(self.entry_rows[entry], self.column_values[entry])
        self.solve_pending()
        pivot, step = variable.alpha, (basic.value - bound) / variable.alpha
        for entry in range(self.row_count):
            if fabs(self.dense[entry]) > TINY and entry != place:
                self.basis[entry].value -= step * self.dense[entry]
                self.pivot_column[count] = Entry(self.dense[entry], entry)
                count += 1
        self.objective += variable.reduced_cost * step
        if variable.reduced_cost * variable.direction > 0:
            for entry in range(self.alpha_count):
                self.variables[self.alphas[entry]].reduced_cost -= ratio * self.variables[self.alphas[entry]].alpha
        else:
            ratio = 0  # its sign is wrong within the tolerance
        if basic.variable >= self.column_count:
            entry = basic.variable - self.column_count
            self.active[self.active_count], self.inverse[entry] = entry, self.spare[self.active_count]
            self.active_count += 1
            memset(self.inverse[entry], 0, self.row_count * sizeof(double))
            self.inverse[entry][place] = -1
        self.update_inverse(place, count, pivot)
        leaving.place, leaving.value, leaving.reduced_cost = -1, bound, -ratio
        leaving.direction = 0 if leaving.lower >= leaving.upper else 1 if bound == leaving.lower else -1
        variable.place, variable.direction, variable.reduced_cost = place, 0, 0
        basic.variable, basic.value = index, variable.value + step
        self.set_bounds(index, variable.lower, variable.upper)
        if index >= self.column_count:
            entry = 0
            while self.active[entry] != index - self.column_count:
                entry += 1
            self.active_count -= 1
            self.spare[self.active_count] = self.inverse[self.active[entry]]
            self.inverse[self.active[entry]], self.active[entry] = NULL, self.active[self.active_count]
        self.work += self.row_count // 4

    cdef void update_inverse(self, int place, int count, double pivot) noexcept nogil:
        """With the first `count` entries of `pivot_column`. The weights follow from the entries that change."""
        cdef int index, entry
        cdef double factor, old, length = 0
        cdef double* column
        cdef double* products = self.dense
        cdef Entry* entries = self.pivot_column
        memset(products, 0, count * sizeof(double))
        for index in range(self.rho_count):
            column, factor = self.inverse[self.rho[index].index], self.rho[index].value / pivot
            for entry in range(count):
                old = column[entries[entry].index]
                products[entry] += old * factor
                column[entries[entry].index] = old - entries[entry].value * factor
            column[place] = factor
            length += factor * factor
        for entry in range(count):
            factor = entries[entry].value
            self.basis[entries[entry].index].weight += factor * (factor * length - 2 * products[entry])
        self.basis[place].weight = length
        self.work += <long long>(self.rho_count + 4) * count // 4

    cdef Status solve(self, double cutoff, long long last_work) noexcept nogil:
        """CUT_OFF also stands for infeasible."""
        cdef int place, index
        cdef double bound
        cdef Variable* leaving
        while self.work < last_work:
            self.move_basis()
            if self.objective > cutoff:
                return CUT_OFF
            place = self.leaving_place()
            if place < 0:
                return OPTIMAL
            leaving = self.variables + self.basis[place].variable
            bound = leaving.lower if self.basis[place].value < leaving.lower else leaving.upper
            self.price_row(place)
            index = self.entering(1 if self.basis[place].value < bound else -1, fabs(bound - self.basis[place].value))
            if index < 0:
                return CUT_OFF
            self.move_basis()
            self.exchange(place, index, bound)
            self.pivots += 1
            if self.pivots % PIVOTS_PER_REFINEMENT == 0 and not self.refine() < LARGEST_ERROR:
                break
        return STOPPED

"""A point under local search: its activities, its violated rows, and the best feasible point that it has passed."""

import numpy as np

from libc.math cimport INFINITY, fabs, floor

from milpround_cli.propagation._kernel cimport Kernel, below

# An unbounded objective must not carry values to where floats cannot meet the rows.
cdef double LONGEST_LIFT = 1e6


cdef class Position(Kernel):
    def __init__(self, problem, double least_gain):
        """A new point counts as better by `least_gain`, or by a small share of the objective if that is more."""
        cdef int index, entry, nonzeros = problem.matrix.nonzeros
        cdef double total
        by_column, by_row = problem.matrix.by_column, problem.matrix.by_row
        cdef const int[::1] starts = by_column.starts
        cdef const double[::1] lower = problem.lower, upper = problem.upper, cost = problem.cost
        cdef const double[::1] row_lower = problem.row_lower, row_upper = problem.row_upper
        cdef const unsigned char[::1] is_integer = problem.is_integer
        priced = np.flatnonzero(problem.cost)
        self.row_count, self.column_count, self.priced_count = problem.row_count, problem.column_count, len(priced)
        self.priced = <int*>self.hold(priced[np.argsort(-np.abs(problem.cost[priced]))], np.int32, len(priced))
        self.entry_rows = <int*>self.hold(by_column.indices, np.int32, nonzeros)
        self.column_values = <double*>self.hold(by_column.values, np.float64, nonzeros)
        self.row_starts = <int*>self.hold(by_row.starts, np.int32, self.row_count + 1)
        self.entry_columns = <int*>self.hold(by_row.indices, np.int32, nonzeros)
        self.row_values = <double*>self.hold(by_row.values, np.float64, nonzeros)
        self.rows = <Row*>self.allocate(self.row_count, sizeof(Row))
        self.columns = <Column*>self.allocate(self.column_count, sizeof(Column))
        self.violated = <int*>self.allocate(self.row_count, sizeof(int))
        self.violated_places = <int*>self.allocate(self.row_count, sizeof(int))
        self.changed = <int*>self.allocate(self.column_count, sizeof(int))
        self.best = <double*>self.allocate(self.column_count, sizeof(double))
        self.cutoff = self.best_objective = INFINITY
        self.least_gain = least_gain
        for index in range(self.column_count):
            self.columns[index] = Column(0, lower[index], upper[index], cost[index], 0, 0, starts[index],
                                         starts[index + 1], is_integer[index], False)
        for index in range(self.row_count):
            total = 0
            for entry in range(self.row_starts[index], self.row_starts[index + 1]):
                total += fabs(self.row_values[entry])
            total = (self.row_starts[index + 1] - self.row_starts[index]) / total if total else 1
            self.rows[index] = Row(0, row_lower[index], row_upper[index], 1, total)

    def place(self, const double[::1] point):
        """Go to a point that is within its bounds, with whole integers."""
        cdef int column
        with nogil:
            for column in range(self.column_count):
                self.columns[column].value = point[column]
                self.columns[column].is_changed = True
                self.changed[column] = column
            self.changed_count, self.best_objective = self.column_count, INFINITY
            self.sum_afresh()
            if self.violated_count == 0:
                self.lift(self.priced_count)
                self.record()

    def point(self):
        point_array = np.empty(self.column_count)
        cdef double[::1] point = point_array
        cdef int column
        for column in range(self.column_count):
            point[column] = self.columns[column].value
        return point_array

    def best_point(self):
        return np.array(<double[:self.column_count]>self.best) if self.column_count else np.zeros(0)

    cdef void sum_afresh(self) noexcept nogil:
        cdef int index, entry
        cdef double total
        self.violated_count, self.objective = 0, 0
        for index in range(self.row_count):
            total = 0
            for entry in range(self.row_starts[index], self.row_starts[index + 1]):
                total += self.row_values[entry] * self.columns[self.entry_columns[entry]].value
            self.rows[index].activity, self.violated_places[index] = total, -1
            if violation(self.rows + index, total):
                self.violated[self.violated_count], self.violated_places[index] = index, self.violated_count
                self.violated_count += 1
        for index in range(self.column_count):
            self.objective += self.columns[index].cost * self.columns[index].value
        self.work += self.row_starts[self.row_count] + self.column_count
        self.summed_at = self.work

    cdef void shed_errors(self) noexcept nogil:
        """Now and then, drop the rounding errors of the updates."""
        if self.work - self.summed_at > 200 * <long long>self.row_starts[self.row_count] + 10_000:
            self.sum_afresh()

    cdef void move(self, int index, double step) noexcept nogil:
        cdef int entry, row, place
        cdef Column* column = self.columns + index
        column.value += step
        self.objective += column.cost * step
        if not column.is_changed:
            column.is_changed, self.changed[self.changed_count] = True, index
            self.changed_count += 1
        for entry in range(column.start, column.end):
            row = self.entry_rows[entry]
            self.rows[row].activity += self.column_values[entry] * step
            place = self.violated_places[row]
            if violation(self.rows + row, self.rows[row].activity):
                if place < 0:
                    self.violated[self.violated_count], self.violated_places[row] = row, self.violated_count
                    self.violated_count += 1
            elif place >= 0:
                self.violated_count -= 1
                self.violated[place] = self.violated[self.violated_count]
                self.violated_places[self.violated[place]] = place
                self.violated_places[row] = -1
        self.work += 4 + 2 * (column.end - column.start)

    cdef double free_step(self, int index, double cost) noexcept nogil:
        """The longest step of a column that lowers such a cost and keeps its rows."""
        cdef Column* column = self.columns + index
        cdef int entry = column.start
        cdef double direction = -1 if cost > 0 else 1, slope
        cdef double least = 1 - 1e-9 if column.is_integer else 1e-6
        cdef double length = column.value - column.lower if direction < 0 else column.upper - column.value
        cdef Row* row
        while length >= least and entry < column.end:
            row, slope = self.rows + self.entry_rows[entry], direction * self.column_values[entry]
            length = min(length, ((row.upper if slope > 0 else row.lower) - row.activity) / slope)
            entry += 1
        self.work += 2 + entry - column.start
        if length < least or (length == INFINITY and fabs(column.value) >= LONGEST_LIFT):
            return 0
        length = LONGEST_LIFT if length == INFINITY else length
        return direction * (floor(length + 1e-9) if column.is_integer else length)

    cdef void lift(self, int patience) noexcept nogil:
        """Take free steps, dearest columns first on a whole pass, until `patience` columns in a row have none."""
        cdef int failures = 0, place = below(&self.random_state, self.priced_count)
        cdef long long tries = 5 * <long long>patience
        cdef double step
        if patience >= self.priced_count:
            patience, place = self.priced_count, 0
        while failures < patience and tries:
            step = self.free_step(self.priced[place], self.columns[self.priced[place]].cost)
            failures, tries = failures + 1, tries - 1
            if step:
                self.move(self.priced[place], step)
                failures = 0
            place = place + 1 if place + 1 < self.priced_count else 0

    cdef void record(self) noexcept nogil:
        """Keep the point if it is feasible and within the cutoff, and ask for a better one."""
        cdef int place
        if self.violated_count or self.objective > self.cutoff:
            return
        for place in range(self.changed_count):
            self.best[self.changed[place]] = self.columns[self.changed[place]].value
            self.columns[self.changed[place]].is_changed = False
        self.changed_count, self.best_objective = 0, self.objective
        self.cutoff = self.objective - max(self.least_gain, 1e-6 * fabs(self.objective))

"""The cost of a point under moves, with its side constraints: it computes the followers and weighs the violations."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs

from milpround_cli.propagation._kernel cimport Kernel, clip

cdef enum:
    FALLS = 1
    RISES = 2

# Well within the verifier's tolerance.
cdef double NOISE = 2e-7
# A weight stays within these multiples of its first value.
cdef double LEAST_WEIGHT = 1e-3, MOST_WEIGHT = 1e5
cdef double PRESSURE_MEMORY = 0.9


cdef inline double miss_of(const Row* row, const Slacks* slacks, double activity, double* cost) noexcept nogil:
    """The violation that the row's slacks leave. What they cost goes into `cost`."""
    cdef int side = activity > row.upper
    cdef double miss = activity - row.upper if side else row.lower - activity, used
    cost[0] = 0
    if miss > 0 and row.soft >= 0:
        used = min(miss, slacks[row.soft].rooms[side])
        cost[0], miss = used * slacks[row.soft].prices[side], miss - used
    return miss if miss > NOISE else 0


cdef inline double push_of(const Row* row, double direction, double activity) noexcept nogil:
    """How far a row needs its follower to go from where it is. Negative if the follower could come back."""
    cdef double slope = row.pivot * direction
    return ((row.lower if slope > 0 else row.upper) - activity) / slope


cdef class Ledger(Kernel):
    """`set` columns, `settle`, and then `commit` or `undo`. See `side_rows.SideRows` for the argument."""

    def __init__(self, side):
        problem, followers = side.problem, side.followers
        cdef int index, entry, row, count = problem.column_count, nonzeros = problem.matrix.nonzeros
        by_column = problem.matrix.by_column
        cdef const int[::1] starts = by_column.starts, order = followers.order, owners = followers.of_row
        cdef const int[::1] soft = side.soft_places
        cdef const double[::1] lower = problem.lower, upper = problem.upper, cost = problem.cost
        cdef const double[::1] row_lower = problem.row_lower, row_upper = problem.row_upper
        cdef const double[::1] directions = followers.directions
        cdef const unsigned char[::1] is_integer = problem.is_integer
        self.row_count, self.column_count, self.follower_count = problem.row_count, count, order.shape[0]
        self.matrix, self.is_watched = problem.matrix, (by_column.lengths() > 0) | (problem.cost != 0)
        self.entry_rows = <int*>self.hold(by_column.indices, np.int32, nonzeros)
        self.entry_values = <double*>self.hold(by_column.values, np.float64, nonzeros)
        self.first_weights = <double*>self.hold(side.weights, np.float64, self.row_count)
        self.slacks = <Slacks*>self.hold(side.slacks.ravel(), np.float64, 4 * len(side.slacks))
        self.rows = <Row*>self.allocate(self.row_count, sizeof(Row))
        self.pressures = <double*>self.allocate(self.row_count, sizeof(double))
        self.violated = <int*>self.allocate(self.row_count, sizeof(int))
        self.violated_places = <int*>self.allocate(self.row_count, sizeof(int))
        self.columns = <Column*>self.allocate(count, sizeof(Column))
        self.journal = <Change*>self.allocate(count, sizeof(Change))
        self.journalled = <int*>self.allocate(count, sizeof(int))
        self.followers = <Follower*>self.allocate(self.follower_count, sizeof(Follower))
        self.heap = <int*>self.allocate(self.follower_count + 1, sizeof(int))
        for row in range(self.row_count):
            self.rows[row] = Row(0, row_lower[row], row_upper[row], self.first_weights[row], 0, -1, soft[row])
        for index in range(count):
            self.columns[index] = Column(0, cost[index], starts[index], starts[index + 1])
        for index in range(self.follower_count):
            count = order[index]
            self.followers[index] = (
                Follower(count, 0, is_integer[count], 1, lower[count], upper[count])
                if directions[count] > 0
                else Follower(count, 0, is_integer[count], -1, -upper[count], -lower[count])
            )
            for entry in range(starts[count], starts[count + 1]):
                row = self.entry_rows[entry]
                if owners[row] == count:
                    self.rows[row].follower, self.rows[row].pivot = index, self.entry_values[entry]
        self.load(np.zeros(self.column_count))

    def load(self, const double[::1] point):
        """Go to a point, and compute its followers."""
        cdef int index
        with nogil:
            self.commit()
            for index in range(self.column_count):
                self.columns[index].value = point[index]
            self.sum_afresh()
            for index in range(self.follower_count):
                self.alert(index, RISES)
            self.settle()
            self.commit()

    def point(self):
        point_array = np.empty(self.column_count)
        cdef double[::1] point = point_array
        cdef int column
        for column in range(self.column_count):
            point[column] = self.columns[column].value
        return point_array

    cdef void sum_afresh(self) noexcept nogil:
        cdef int index, entry
        cdef double miss, cost
        self.cost = self.penalty = self.violated_count = 0
        for index in range(self.row_count):
            self.rows[index].activity = 0
        for index in range(self.column_count):
            if self.columns[index].value:
                self.cost += self.columns[index].cost * self.columns[index].value
                for entry in range(self.columns[index].start, self.columns[index].end):
                    self.rows[self.entry_rows[entry]].activity += self.entry_values[entry] * self.columns[index].value
        for index in range(self.row_count):
            miss = miss_of(self.rows + index, self.slacks, self.rows[index].activity, &cost)
            self.cost += cost
            self.penalty += miss * self.rows[index].weight
            self.violated_places[index] = self.violated_count if miss else -1
            if miss:
                self.violated[self.violated_count] = index
                self.violated_count += 1
        self.work += self.column_count + 3 * self.row_count
        self.summed_at = self.work

    cdef void move(self, int index, double value, bint alerts) noexcept nogil:
        cdef Column* column = self.columns + index
        cdef double step = value - column.value, before, after, old_cost, new_cost, activity, direction
        cdef int entry, number, place
        cdef Row* row
        column.value = value
        self.cost += column.cost * step
        for entry in range(column.start, column.end):
            number = self.entry_rows[entry]
            row = self.rows + number
            activity = row.activity + self.entry_values[entry] * step
            if row.follower >= 0 and alerts and self.followers[row.follower].column != index:
                direction = self.followers[row.follower].direction
                if push_of(row, direction, activity) > 1e-9:
                    self.alert(row.follower, RISES)
                elif push_of(row, direction, row.activity) > (-1 if self.followers[row.follower].is_integer else -1e-9):
                    self.alert(row.follower, FALLS)
            before = miss_of(row, self.slacks, row.activity, &old_cost)
            after = miss_of(row, self.slacks, activity, &new_cost)
            row.activity = activity
            self.cost += new_cost - old_cost
            if before == after:
                continue
            self.penalty += row.weight * (after - before)
            if before == 0:
                self.violated[self.violated_count], self.violated_places[number] = number, self.violated_count
                self.violated_count += 1
            elif after == 0:
                place = self.violated_places[number]
                self.violated_count -= 1
                self.violated[place] = self.violated[self.violated_count]
                self.violated_places[self.violated[place]] = place
        self.work += 3 + 3 * (column.end - column.start)

    cdef void alert(self, int follower, int how) noexcept nogil:
        """Queue a follower. The heap gives out the earliest first, so that each is computed once."""
        cdef int place
        if not self.followers[follower].stale:
            self.heap_size += 1
            place = self.heap_size
            while place > 1 and self.heap[place // 2] > follower:
                self.heap[place] = self.heap[place // 2]
                place //= 2
            self.heap[place] = follower
        self.followers[follower].stale = max(self.followers[follower].stale, how)

    cdef void set(self, int column, double value) noexcept nogil:
        if value != self.columns[column].value:
            if not self.journalled[column]:
                self.journal[self.length], self.journalled[column] = Change(column, self.columns[column].value), True
                self.length += 1
            self.move(column, value, True)

    cdef double settle(self) noexcept nogil:
        """Compute the followers, and return the cost with the penalty."""
        cdef int index, last, place, child, entry
        cdef double now, needed
        cdef Follower* follower
        cdef Row* row
        while self.heap_size:
            index, last, place = self.heap[1], self.heap[self.heap_size], 1
            self.heap_size -= 1
            while 2 * place <= self.heap_size:
                child = 2 * place + (2 * place < self.heap_size and self.heap[2 * place + 1] < self.heap[2 * place])
                if self.heap[child] >= last:
                    break
                self.heap[place], place = self.heap[child], child
            self.heap[place] = last
            follower = self.followers + index
            now, needed = follower.direction * self.columns[follower.column].value, follower.rest
            for entry in range(self.columns[follower.column].start, self.columns[follower.column].end):
                row = self.rows + self.entry_rows[entry]
                self.work += 2
                if row.follower == index:
                    needed = max(needed, now + push_of(row, follower.direction, row.activity))
                    if follower.stale == FALLS and needed >= now:
                        break
            follower.stale = 0
            needed = min(ceil(needed - 1e-7) if follower.is_integer else needed, follower.limit)
            if fabs(needed - now) > 1e-10 and fabs(needed) < INFINITY:
                self.set(follower.column, follower.direction * needed)
        if self.violated_count == 0:
            self.penalty = 0
        return self.cost + self.penalty

    cdef void commit(self) noexcept nogil:
        while self.length:
            self.length -= 1
            self.journalled[self.journal[self.length].column] = False
        if self.work - self.summed_at > 100_000 + 300 * (<long long>self.column_count + self.row_count):
            self.sum_afresh()

    cdef void undo(self) noexcept nogil:
        while self.heap_size:
            self.followers[self.heap[self.heap_size]].stale = 0
            self.heap_size -= 1
        while self.length:
            self.length -= 1
            self.journalled[self.journal[self.length].column] = False
            self.move(self.journal[self.length].column, self.journal[self.length].value, False)

    cdef double probe(self, int index, double step) noexcept nogil:
        """About what a step of one column would add to the total. It sees followers rise, but not fall."""
        cdef Column* column = self.columns + index
        cdef double total = column.cost * step, activity, old_cost, new_cost, push
        cdef int entry, last = -1
        cdef Row* row
        cdef Follower* follower
        for entry in range(column.start, column.end):
            row = self.rows + self.entry_rows[entry]
            activity = row.activity + self.entry_values[entry] * step
            if row.follower >= 0 and self.followers[row.follower].column != index:
                follower = self.followers + row.follower
                push = push_of(row, follower.direction, activity)
                push = ceil(push - 1e-7) if follower.is_integer else push
                push = min(push, follower.limit - follower.direction * self.columns[follower.column].value)
                if push > 1e-9:
                    activity += row.pivot * follower.direction * push
                    if row.follower != last:
                        total += self.probe(follower.column, follower.direction * push)
                    last = row.follower
            total += row.weight * (
                miss_of(row, self.slacks, activity, &new_cost) - miss_of(row, self.slacks, row.activity, &old_cost)
            )
            total += new_cost - old_cost
        self.work += 2 + 3 * (column.end - column.start)
        return total

    cdef bint is_blamed(self, int index) noexcept nogil:
        """Whether a lower value of the column, or of a follower of it, would relieve a violated row."""
        cdef int entry
        cdef double cost
        cdef Row* row
        self.work += 1 + self.columns[index].end - self.columns[index].start
        for entry in range(self.columns[index].start, self.columns[index].end):
            row = self.rows + self.entry_rows[entry]
            if miss_of(row, self.slacks, row.activity, &cost):
                if (row.activity > row.upper) == (self.entry_values[entry] > 0):
                    return True
            elif row.follower >= 0 and self.followers[row.follower].column != index:
                if self.is_blamed(self.followers[row.follower].column):
                    return True
        return False

    cdef double price(self, int index) noexcept nogil:
        """A column's cost, with a multiplier on each row that has often been violated of late."""
        cdef double total = self.columns[index].cost
        cdef int entry
        for entry in range(self.columns[index].start, self.columns[index].end):
            total += self.pressures[self.entry_rows[entry]] * self.entry_values[entry]
        self.work += 1 + self.columns[index].end - self.columns[index].start
        return total

    cdef void press(self, double rate) noexcept nogil:
        """Raise the weights of the violated rows, without a pass over all."""
        cdef int place
        cdef double cost, rise
        cdef Row* row
        for place in range(self.violated_count):
            row = self.rows + self.violated[place]
            rise = min(row.weight * rate, MOST_WEIGHT * self.first_weights[self.violated[place]]) - row.weight
            row.weight += rise
            self.penalty += rise * miss_of(row, self.slacks, row.activity, &cost)
        self.work += 3 * self.violated_count

    cdef void adapt(self, double rate) noexcept nogil:
        """Raise the weights of the violated rows, or lower all if there is none, so that a walk keeps to the edge."""
        cdef int index
        cdef double miss, cost, pressure, first
        cdef Row* row
        self.penalty = 0
        for index in range(self.row_count):
            row, first = self.rows + index, self.first_weights[index]
            miss = miss_of(row, self.slacks, row.activity, &cost)
            if miss or not self.violated_count:
                row.weight = clip(row.weight * (rate if miss else 1 / rate), LEAST_WEIGHT * first, MOST_WEIGHT * first)
            self.penalty += miss * row.weight
            pressure = row.weight if miss else self.slacks[row.soft].prices[row.activity > row.upper] if cost else 0
            pressure = pressure if row.activity > row.upper else -pressure
            self.pressures[index] += (1 - PRESSURE_MEMORY) * (pressure - self.pressures[index])
        self.work += 4 * self.row_count

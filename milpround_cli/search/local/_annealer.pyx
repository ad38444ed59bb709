"""Simulated annealing over feasible points. A move is a kick to one column, and all that it takes to mend the rows.

Within a move no column turns back. So one move can swap two lessons and update the dozens of columns that count them.
"""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor, log

from milpround_cli.propagation._kernel cimport below, clip
from milpround_cli.search.local._position cimport Column, Position, Row, tight_step, violation

cdef enum:
    LONGEST_MENDING = 400
    LONGEST_MOVE = 2000
    ROWS_COMPARED = 12
    MOST_FOLLOWERS = 60  # in a row with more, looking at each would cost more than the move

cdef struct Step:
    int column
    double size

cdef struct Manner:
    int candidates  # for each mending step
    int doublings  # a kick takes the most appealing of up to 2 ** this columns
    double thrift  # what a typical cost counts, beside one violated row
    double lure  # and what the appeal does

# Moves take these at random. The LP's advice is vital among a hundred thousand columns, and misleads on big-M rows.
cdef Manner BY_COST = Manner(24, 0, 0.3, 0), BY_APPEAL = Manner(100, 7, 0.1, 1)
cdef double NOISE = 0.3
cdef double PATIENCE = 3
cdef double FAR = 1e9


cdef class Annealer(Position):
    cdef Manner manner
    cdef double cost_scale
    cdef double small_loss  # about a tenth of the moves that lose, lose less
    cdef Step* journal
    cdef int length
    cdef long long* mended_at  # by row
    cdef double* appeal
    cdef const double* pulls
    cdef const int* follower_starts
    cdef const int* follower_entries
    cdef const int* integers
    cdef int integer_count

    def __init__(self, problem, double least_gain, pulls):
        """The problem needs an integer column and a cost. A column with a pull takes any room against its sign."""
        Position.__init__(self, problem, least_gain)
        by_row, integers = problem.matrix.by_row, np.flatnonzero(problem.is_integer)
        is_follower = pulls[by_row.indices] != 0
        starts = np.append(0, np.cumsum(is_follower))[by_row.starts]
        self.follower_starts = <int*>self.hold(starts, np.int32, self.row_count + 1)
        self.follower_entries = <int*>self.hold(np.flatnonzero(is_follower), np.int32, starts[self.row_count])
        self.pulls = <double*>self.hold(pulls, np.float64, self.column_count)
        self.integers, self.integer_count = <int*>self.hold(integers, np.int32, len(integers)), len(integers)
        self.cost_scale = self.priced_count / np.abs(problem.cost).sum()
        self.journal = <Step*>self.allocate(LONGEST_MOVE, sizeof(Step))
        self.mended_at = <long long*>self.allocate(self.row_count, sizeof(long long))
        self.appeal = <double*>self.allocate(self.column_count, sizeof(double))

    def aim(self, const double[::1] appeal):
        """For each column, how good a rise is: about 1 at the most."""
        cdef int column
        for column in range(self.column_count):
            self.appeal[column] = appeal[column]

    cdef inline double uniform(self) noexcept nogil:
        return (below(&self.random_state, 1 << 20) + 0.5) / (1 << 20)

    cdef inline void take(self, int index, double step) noexcept nogil:
        self.journal[self.length] = Step(index, step)
        self.length += 1
        self.move(index, step)
        if step > 0:
            self.columns[index].falls_from = self.steps + 1
        else:
            self.columns[index].rises_from = self.steps + 1

    cdef bint kick_costly(self) noexcept nogil:
        cdef int index, _draw
        cdef Column* column
        cdef double step
        for _draw in range(100):
            index = self.priced[below(&self.random_state, self.priced_count)]
            column = self.columns + index
            step = (column.lower if column.cost > 0 else column.upper) - column.value
            self.work += 1
            if fabs(step) > 1e-6 and fabs(column.value) < FAR:
                if fabs(step) > FAR:
                    step = clip(step, -1 - fabs(column.value), 1 + fabs(column.value))
                if below(&self.random_state, 3):
                    step *= self.uniform() ** 3
                self.take(index, step if not column.is_integer else ceil(step) if step > 0 else floor(step))
                return True
        return False

    cdef inline double promise(self, int index) noexcept nogil:
        return self.appeal[index] * (1 if self.columns[index].value == self.columns[index].lower else -1)

    cdef int some_integer(self) noexcept nogil:
        cdef int _draw, other, index = self.integers[below(&self.random_state, self.integer_count)]
        cdef int nonzeros = self.row_starts[self.row_count]
        if nonzeros and below(&self.random_state, 2):
            # A random entry favours the few columns on which many rows hang.
            for _draw in range(5):
                other = self.entry_columns[below(&self.random_state, nonzeros)]
                if self.columns[other].is_integer:
                    return other
        for _draw in range((1 << below(&self.random_state, self.manner.doublings + 1)) - 1):
            other = self.integers[below(&self.random_state, self.integer_count)]
            self.work += 2
            if self.promise(other) > self.promise(index):
                index = other
        return index

    cdef void kick_integer(self) noexcept nogil:
        cdef int index = self.some_integer()
        cdef Column* column = self.columns + index
        cdef double step
        if column.value == column.lower or (column.value < column.upper and below(&self.random_state, 2)):
            step = ceil(min(column.upper - column.value, 100) * self.uniform() ** 3)
        else:
            step = floor(max(column.lower - column.value, -100) * self.uniform() ** 3)
        if step:
            self.take(index, step)

    cdef double score(self, int index, double step, double to_beat) noexcept nogil:
        """The rows that a step mends, less those that it breaks, and twice those that this move has mended before."""
        cdef Column* column = self.columns + index
        cdef int entry = column.start, mendable = self.violated_count
        cdef double before, after, gain = self.manner.lure * self.appeal[index] * clip(step, -1, 1)
        cdef Row* row
        gain += NOISE * self.uniform() - self.manner.thrift * clip(self.cost_scale * column.cost * step, -10, 10)
        while entry < column.end and gain + mendable > to_beat:
            row = self.rows + self.entry_rows[entry]
            before = violation(row, row.activity)
            after = violation(row, row.activity + self.column_values[entry] * step)
            mendable -= before > 0
            if after < before:
                gain += 1 if after == 0 else 0.7 * (1 - after / before)
            elif after > before:
                gain -= 1 + (self.mended_at[self.entry_rows[entry]] == self.steps)
            entry += 1
        self.work += 4 + entry - column.start
        return gain

    cdef bint mend(self, int index) noexcept nogil:
        """Take the best of some steps towards meeting a row. False if there is none."""
        cdef Row* row = self.rows + index
        cdef int start = self.row_starts[index], end = self.row_starts[index + 1]
        cdef int entry = start + below(&self.random_state, end - start), wanted = self.manner.candidates, looked = 0
        cdef double need = clip(row.activity, row.lower, row.upper) - row.activity, step, score, most = -INFINITY
        cdef Step best = Step(-1, 0)
        cdef Column* column
        cdef bint rises
        while looked < end - start and wanted:
            looked += 1
            entry = entry + 1 if entry + 1 < end else start
            column, rises = self.columns + self.entry_columns[entry], need * self.row_values[entry] > 0
            if column.value == (column.upper if rises else column.lower):
                continue
            step = tight_step(column, self.row_values[entry], need, False)
            if fabs(step) < 1e-9 or self.steps < (column.rises_from if rises else column.falls_from):
                continue
            wanted -= 1
            score = self.score(self.entry_columns[entry], step, most)
            if score > most:
                best, most = Step(self.entry_columns[entry], step), score
        self.work += 4 + looked
        if best.column >= 0:
            self.mended_at[index] = self.steps
            self.take(best.column, best.size)
        return best.column >= 0

    cdef int shortest_violated(self) noexcept nogil:
        """A short row has few ways out, so a dead end shows soon."""
        cdef int place, row, size, best = -1, least = 0
        for place in range(max(0, self.violated_count - ROWS_COMPARED), self.violated_count):
            row = self.violated[place]
            size = self.row_starts[row + 1] - self.row_starts[row]
            if best < 0 or size <= least:
                best, least = row, size
        self.work += min(self.violated_count, ROWS_COMPARED)
        return best

    cdef bint mend_all(self) noexcept nogil:
        # The patience has a heavy tail: most models need short moves, and some gain only by very long ones.
        cdef double patience = PATIENCE / self.uniform()
        cdef int fewest = self.row_count + 1, idle = 0, longest = min(self.length + LONGEST_MENDING, LONGEST_MOVE)
        while self.violated_count:
            fewest, idle = min(fewest, self.violated_count), 0 if self.violated_count < fewest else idle + 1
            if idle > patience or self.length >= longest or not self.mend(self.shortest_violated()):
                return False
        return True

    cdef void follow_in(self, int row, double change) noexcept nogil:
        """Let columns follow their pull into the room that a change of a row's activity has made."""
        cdef int place, index, start = self.follower_starts[row], end = self.follower_starts[row + 1]
        cdef double step
        if end - start > MOST_FOLLOWERS or fabs(self.rows[row].upper if change < 0 else self.rows[row].lower) > FAR:
            return
        for place in range(start, end):
            index = self.entry_columns[self.follower_entries[place]]
            if self.pulls[index] * self.row_values[self.follower_entries[place]] * change > 0:
                if index != self.journal[0].column and self.length < LONGEST_MOVE:
                    step = self.free_step(index, self.pulls[index])
                    if step:
                        self.take(index, step)
        self.work += 1 + end - start

    cdef void follow(self, int place) noexcept nogil:
        cdef int entry
        cdef Step* step
        while place < self.length:
            step = self.journal + place
            place += 1
            for entry in range(self.columns[step.column].start, self.columns[step.column].end):
                self.follow_in(self.entry_rows[entry], self.column_values[entry] * step.size)

    cdef bint accepts(self, double loss, double temperature) noexcept nogil:
        if loss <= 1e-9:
            return True
        self.small_loss = self.small_loss * (1.002 if loss > self.small_loss else 0.98) if self.small_loss else loss
        return loss <= -temperature * self.small_loss * log(self.uniform())

    cdef void undo(self, int length) noexcept nogil:
        while self.length > length:
            self.length -= 1
            self.move(self.journal[self.length].column, -self.journal[self.length].size)

    cdef void bargain(self) noexcept nogil:
        """Take back each step that has cost something, mend that in another way, and keep it if it is cheaper."""
        cdef int place, length
        cdef double before, size
        cdef Column* column
        cdef Column* kicked = self.columns + self.journal[0].column
        for place in range(1, self.length):
            column, size = self.columns + self.journal[place].column, -self.journal[place].size
            size = clip(size, column.lower - column.value, column.upper - column.value)
            if column.cost * size < -1e-9 and column != kicked and self.length < LONGEST_MOVE:
                self.steps += 1
                kicked.rises_from = kicked.falls_from = self.steps + 1
                before, length = self.objective, self.length
                self.take(self.journal[place].column, size)
                if self.mend_all():
                    self.follow(length)
                if self.violated_count or self.objective >= before:
                    self.undo(length)

    cdef void try_move(self, double temperature) noexcept nogil:
        cdef double before = self.objective
        self.length, self.manner = 0, BY_COST if below(&self.random_state, 2) else BY_APPEAL
        if below(&self.random_state, 2) or not self.kick_costly():
            self.kick_integer()
        if self.mend_all():
            self.follow(0)
            if self.objective > before and below(&self.random_state, 2):
                self.bargain()
            if self.accepts(self.objective - before, temperature):
                self.record()
                return
        self.undo(0)

    def walk(self, long long work, double temperature):
        """At a temperature of 1, a small loss is accepted about every third time."""
        work += self.work
        with nogil:
            while self.work < work:
                self.steps += 1
                self.work += 10
                self.try_move(temperature)
                self.shed_errors()

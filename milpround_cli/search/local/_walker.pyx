"""Local search with row weights, in two styles that share their moves.

JUMP is Feasibility Jump (Luteberget and Sartor) with sampled candidates. CHAIN mends the rows that a move breaks before
it judges the move, which equalities need.
"""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor

from milpround_cli.propagation._kernel cimport below, clip
from milpround_cli.search.local._position cimport Column, Position, Row, tight_step, violation

cpdef enum Style:
    JUMP, CHAIN

cdef enum:
    OBJECTIVE = -1  # in the place of a row
    LONGEST_CHAIN = 8
    LONGEST_BARGAIN = 4  # a chain that breaks nothing but loses may go on this far to win it back
    LIFT_PATIENCE = 60

cdef struct Move:
    int column
    double step
    double score

cdef double HEAVIEST = 1e12
cdef Move NO_MOVE = Move(-1, 0, -INFINITY)


cdef class Walker(Position):
    cdef Style style
    cdef double objective_weight
    cdef double cost_scale
    cdef long long lightened_at
    cdef long long* locked_at  # by column: the step in whose chain it has moved

    def __init__(self, problem, double least_gain):
        Position.__init__(self, problem, least_gain)
        self.cost_scale = self.priced_count / np.abs(problem.cost).sum() if self.priced_count else 1
        self.locked_at = <long long*>self.allocate(self.column_count, sizeof(long long))
        self.set_style(JUMP)

    def set_style(self, Style style):
        """Walk in this style from now on, with fresh weights."""
        cdef int row
        self.style, self.objective_weight = style, 1
        for row in range(self.row_count):
            self.rows[row].weight = 1

    cdef inline double row_gain(self, int index, double step) noexcept nogil:
        """By how much a step lowers the weighted violation."""
        cdef Column* column = self.columns + index
        cdef int entry
        cdef double before, after, gain = 0
        cdef Row* row
        self.work += 4 + column.end - column.start
        for entry in range(column.start, column.end):
            row = self.rows + self.entry_rows[entry]
            before = violation(row, row.activity)
            after = violation(row, row.activity + self.column_values[entry] * step)
            if before == after:
                continue
            gain += row.weight * (row.scale * (before - after) + 0.5 * ((before > 0) - (after > 0)))
        return gain

    cdef inline double score(self, int index, double step) noexcept nogil:
        cdef double gain = self.row_gain(index, step), change = self.columns[index].cost * step
        if self.cutoff == INFINITY or change == 0:
            # Before the first point the objective only breaks ties.
            return gain - 1e-4 * clip(self.cost_scale * change, -100, 100) * (gain != 0)
        return gain - self.objective_weight * self.cost_scale * change

    cdef double jump_step(self, int index, double step) noexcept nogil:
        """Shorten or lengthen a step to the best of the values at which one of the column's rows turns."""
        cdef Column* column = self.columns + index
        cdef int _draw, entry, count = column.end - column.start
        cdef double other, slope, score, best = self.score(index, step)
        cdef Row* row
        for _draw in range(min(count, 4)):
            entry = column.start + (_draw if count <= 4 else below(&self.random_state, count))
            row, slope = self.rows + self.entry_rows[entry], self.column_values[entry]
            other = ((row.upper if slope * step > 0 else row.lower) - row.activity) / slope
            if other * step <= 0 or fabs(other) > 1e15:
                other = ((row.lower if slope * step > 0 else row.upper) - row.activity) / slope
            if column.is_integer:
                other = floor(other + 1e-9) if other > 0 else ceil(other - 1e-9)
            other = clip(other, column.lower - column.value, column.upper - column.value)
            if other * step > 1e-12 and other != step and fabs(other) < 1e15:
                score = self.score(index, other)
                if score > best:
                    best, step = score, other
        return step

    cdef inline bint is_tabu(self, int index, double step) noexcept nogil:
        if self.style == CHAIN and self.locked_at[index] == self.steps:
            return True
        return self.steps < (self.columns[index].rises_from if step > 0 else self.columns[index].falls_from)

    cdef inline long long moved_at(self, int index) noexcept nogil:
        return max(self.columns[index].rises_from, self.columns[index].falls_from)

    cdef void consider_row(self, int row, int wanted, bint heeds_tabu, Move* best) noexcept nogil:
        """Try up to `wanted` moves towards meeting a violated row or the cutoff, and keep the best."""
        cdef int start = 0, count = self.priced_count, index, entry, stride = 1, looked = 0
        cdef double need = self.cutoff - self.objective, slope, step, score
        cdef bint is_two_sided = False
        cdef Column* column
        if row != OBJECTIVE:
            start, count = self.row_starts[row], self.row_starts[row + 1] - self.row_starts[row]
            need = clip(self.rows[row].activity, self.rows[row].lower, self.rows[row].upper) - self.rows[row].activity
            is_two_sided = self.rows[row].lower == self.rows[row].upper
        entry = below(&self.random_state, count)
        if count > 2 * wanted:
            # A prime stride visits every entry once, far from its neighbours.
            stride = 7919 % count if count % 7919 else 1
        while looked < min(count, 4000) and wanted:
            looked += 1
            entry = entry + stride if entry + stride < count else entry + stride - count
            index = self.priced[entry] if row == OBJECTIVE else self.entry_columns[start + entry]
            column = self.columns + index
            slope = column.cost if row == OBJECTIVE else self.row_values[start + entry]
            if column.value == (column.upper if need * slope > 0 else column.lower):
                continue
            step = tight_step(column, slope, need, is_two_sided)
            if fabs(step) < 1e-9 or (heeds_tabu and self.is_tabu(index, step)):
                continue
            if self.style == JUMP and not (column.is_integer and column.upper - column.lower == 1):
                step = self.jump_step(index, step)
            score = self.score(index, step)
            wanted -= 1
            if score > best.score or (score == best.score and best.column >= 0
                                      and self.moved_at(index) < self.moved_at(best.column)):
                best[0] = Move(index, step, score)
        self.work += 4 + looked

    cdef inline int some_violated(self) noexcept nogil:
        return self.violated[below(&self.random_state, self.violated_count)] if self.violated_count else OBJECTIVE

    cdef inline void forbid_return(self, Move move, int tenure) noexcept nogil:
        if move.step > 0:
            self.columns[move.column].falls_from = self.steps + tenure
        else:
            self.columns[move.column].rises_from = self.steps + tenure

    cdef inline void take(self, Move move, int tenure) noexcept nogil:
        if move.column >= 0:
            self.move(move.column, move.step)
            self.forbid_return(move, tenure)

    cdef void raise_weights(self) noexcept nogil:
        cdef int place
        for place in range(self.violated_count):
            self.rows[self.violated[place]].weight += 1
        if self.violated_count == 0:
            self.objective_weight += max(1.0, 0.01 * self.objective_weight)
        self.work += self.violated_count

    cdef void single_step(self) noexcept nogil:
        """The best of a sample of moves if it gains; otherwise new weights, and a move that may lose."""
        cdef Move best = NO_MOVE
        cdef int draw, rows = 3, tenure = 3 + below(&self.random_state, 10)
        for draw in range(min(rows, self.violated_count)):
            self.consider_row(self.violated[draw] if self.violated_count <= rows else self.some_violated(), 25,
                              True, &best)
        if self.objective > self.cutoff:
            self.consider_row(OBJECTIVE, 15, True, &best)
        if best.score <= 0:
            self.raise_weights()
            best = NO_MOVE
            if self.violated_count == 0 or below(&self.random_state, 20) == 0:
                self.consider_row(self.some_violated(), 60, True, &best)
        self.take(best, 2 + tenure // 4)

    cdef int worst_broken(self, const Move* chain, int length) noexcept nogil:
        """The heaviest row that the latest moves have pushed out of its range, or OBJECTIVE."""
        cdef int entry, worst = OBJECTIVE
        cdef double size, largest = 0
        cdef Row* row
        while length and worst == OBJECTIVE:
            length -= 1
            for entry in range(self.columns[chain[length].column].start, self.columns[chain[length].column].end):
                row = self.rows + self.entry_rows[entry]
                size = violation(row, row.activity)
                if size and (row.activity > row.upper) == (self.column_values[entry] * chain[length].step > 0):
                    size = row.weight * (row.scale * size + 0.5) * (100 + below(&self.random_state, 50))
                    if size > largest:
                        worst, largest = self.entry_rows[entry], size
            self.work += self.columns[chain[length].column].end - self.columns[chain[length].column].start
        return worst

    cdef void weigh_failure(self, int row) noexcept nogil:
        if row != OBJECTIVE and self.cutoff == INFINITY:
            self.rows[row].weight += 1
            # Old weights would keep the search circling the rows that were hard long ago.
            if self.steps >= self.lightened_at + 3000 + self.row_count:
                self.lighten(0.5)
        elif row != OBJECTIVE:
            # Against the objective, a big-M row may need a million times its first weight.
            self.rows[row].weight += 1 + 0.05 * self.rows[row].weight
            if self.objective <= self.cutoff:
                self.objective_weight *= 0.998
            if self.rows[row].weight > HEAVIEST:
                self.lighten(1e-3)
        elif self.violated_count == 0:
            self.objective_weight += max(0.1, 0.01 * self.objective_weight)

    cdef void lighten(self, double factor) noexcept nogil:
        cdef int row
        self.objective_weight = max(1e-3, factor * self.objective_weight)
        self.lightened_at = self.steps
        for row in range(self.row_count):
            self.rows[row].weight = 1 + factor * (self.rows[row].weight - 1)
        self.work += self.row_count

    cdef void chain_step(self) noexcept nogil:
        cdef Move chain[LONGEST_CHAIN]
        cdef int length = 0, first_row = self.some_violated(), row
        cdef double total = 0
        if self.objective > self.cutoff and below(&self.random_state, 4) == 0:
            first_row = OBJECTIVE
        row = first_row
        while length < LONGEST_CHAIN:
            chain[length] = NO_MOVE
            self.consider_row(row, 40 if length else 1 + below(&self.random_state, 12), True, chain + length)
            if chain[length].column < 0:
                break
            total += chain[length].score
            self.move(chain[length].column, chain[length].step)
            self.locked_at[chain[length].column] = self.steps
            length += 1
            if total > 1e-9:
                break
            row = self.worst_broken(chain, length)
            if row == OBJECTIVE and (self.objective <= self.cutoff or length >= LONGEST_BARGAIN):
                break
        if total > -1e-9 and length:
            self.forbid_return(chain[0], 3)
            if total > 1e-9:
                return
            length = 0
        while length:
            length -= 1
            self.move(chain[length].column, -chain[length].step)
        self.weigh_failure(first_row)

    def walk(self, long long work):
        """Spend `work`, or less if the first feasible point turns up."""
        cdef bint had_point = self.cutoff < INFINITY
        work += self.work
        with nogil:
            self.record()
            while self.work < work and had_point == (self.cutoff < INFINITY):
                self.steps += 1
                self.work += 10
                if self.style == CHAIN:
                    self.chain_step()
                else:
                    self.single_step()
                if self.objective_weight > HEAVIEST:
                    self.lighten(1e-3)
                self.shed_errors()
                if self.violated_count == 0:
                    if self.objective <= self.cutoff:
                        self.lift(LIFT_PATIENCE if had_point else self.priced_count)
                    self.record()

"""Local search for a cheaper cover, with weights that rise on the uncovered rows (Gao, Weise and Li, 2014)."""

import numpy as np

from libc.math cimport INFINITY

from milpround_cli.search.moves._exchanges cimport Exchanges
from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport pick

from milpround_cli.search.moves.cover_core import core_columns

cdef enum:
    MOST_COMPARED = 200


cdef class Moves(Exchanges):
    cdef int row_count
    cdef int bare_count
    cdef const int* starts
    cdef const int* rows
    cdef const int* cover_starts
    cdef const int* coverers
    cdef int* covers
    cdef int* cover_sums  # the one column, where a row has one
    cdef int* bare
    cdef int* bare_places
    cdef double* weights
    cdef double* scores  # the weight that a flip would cover or lay bare
    cdef double* costs

    def __init__(self, found, problem, Ledger ledger, seed):
        Exchanges.__init__(self, found, ledger, seed)
        matrix = problem.matrix.select(found.rows, np.ones(problem.column_count, bool)).magnitudes()
        is_core, prices = core_columns(matrix, problem.cost)
        # A side constraint may need any column.
        is_core |= ledger.matrix.by_column.lengths() > 0
        core = matrix.select(np.ones(matrix.row_count, bool), is_core).by_row
        self.starts, self.rows = self.integers(matrix.by_column.starts), self.integers(matrix.by_column.indices)
        self.cover_starts = self.integers(core.starts)
        self.coverers = self.integers(np.flatnonzero(is_core)[core.indices])
        self.row_count = self.bare_count = matrix.row_count
        numbers, weights = np.arange(self.row_count), np.ceil(1 + 20 * prices / prices.mean())
        self.covers, self.cover_sums = self.integers(0 * numbers), self.integers(0 * numbers)
        self.bare, self.bare_places = self.integers(numbers), self.integers(numbers)
        self.weights = self.floats(weights)
        self.scores = self.floats(matrix.transposed_times(weights))
        self.costs = self.floats(problem.cost)

    def place(self, const double[::1] point):
        cdef int column
        for column in np.array(<int[:self.count]>self.members):
            if (point[column] > 0.5) != (self.state[column] > 0.5):
                self.change(column)

    cdef void change(self, int column) noexcept nogil:
        cdef int entry, row, inner, sign = -1 if self.state[column] else 1
        cdef double score = 0
        self.flip_count = 0
        self.flip(column)
        self.ledger.commit()
        for entry in range(self.starts[column], self.starts[column + 1]):
            row = self.rows[entry]
            if sign < 0:
                self.covers[row], self.cover_sums[row] = self.covers[row] - 1, self.cover_sums[row] ^ column
            if self.covers[row] == 0:
                score += self.weights[row]
                for inner in range(self.cover_starts[row], self.cover_starts[row + 1]):
                    self.scores[self.coverers[inner]] -= sign * self.weights[row]
                self.work += (self.cover_starts[row + 1] - self.cover_starts[row]) // 2
                if sign < 0:
                    self.bare[self.bare_count], self.bare_places[row] = row, self.bare_count
                else:
                    self.bare[self.bare_places[row]] = self.bare[self.bare_count - 1]
                    self.bare_places[self.bare[self.bare_count - 1]] = self.bare_places[row]
                self.bare_count -= sign
            elif self.covers[row] == 1:
                self.scores[self.cover_sums[row]] -= sign * self.weights[row]
            if sign > 0:
                self.covers[row], self.cover_sums[row] = self.covers[row] + 1, self.cover_sums[row] ^ column
        self.scores[column] = score
        self.work += self.starts[column + 1] - self.starts[column]

    cdef inline double price(self, int column) noexcept nogil:
        """With what the side constraints add."""
        if self.ledger.columns[column].start == self.ledger.columns[column].end:
            return self.costs[column]
        cdef double step = 1 - 2 * self.state[column]
        return max(step * self.ledger.probe(column, step), 0.01 * self.costs[column])

    cdef int best_of(self, const int* columns, int count, double sign) noexcept nogil:
        """By weight for its price. One that was just flipped waits, and among equals the longest unchanged wins."""
        cdef int index, column, best = -1, offset = pick(self, count)
        cdef double value, most = -INFINITY
        for index in range(min(count, MOST_COMPARED)):
            column = columns[offset + index - (count if offset + index >= count else 0)]
            value = sign * self.scores[column] / self.price(column)
            value -= 1e30 if self.flipped_at[column] + (2 if sign > 0 else 1) >= self.steps else 0
            if value > most or (value == most and self.flipped_at[column] < self.flipped_at[best]):
                best, most = column, value
        self.work += 2 * min(count, MOST_COMPARED)
        return best

    cdef void step(self, double progress) noexcept nogil:
        cdef int row, place, entry
        if self.bare_count == 0:
            self.keep()
            self.change(self.best_of(self.members, self.on_count, -1))
            return
        row = self.bare[pick(self, self.bare_count)]
        entry = self.cover_starts[row]
        self.change(self.best_of(self.coverers + entry, self.cover_starts[row + 1] - entry, 1))
        while self.on_count and self.ledger.cost + self.ledger.penalty >= self.best_objective - 1e-9:
            self.change(self.best_of(self.members, self.on_count, -1))
        for place in range(self.bare_count if self.best_objective < INFINITY else 0):
            row = self.bare[place]
            self.weights[row] += 1
            for entry in range(self.cover_starts[row], self.cover_starts[row + 1]):
                self.scores[self.coverers[entry]] += 1
            self.work += (self.cover_starts[row + 1] - self.cover_starts[row]) // 2
        self.adapt_weights(20_000)

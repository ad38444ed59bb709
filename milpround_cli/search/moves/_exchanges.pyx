"""Moves on plain binaries: flip one or two, and then others until the side constraints hold again."""

import numpy as np

from libc.math cimport INFINITY

from milpround_cli.search.moves._ledger cimport Ledger, Row
from milpround_cli.search.moves._mover cimport Mover, pick, uniform

cdef enum:
    LONGEST_MOVE = 64
    CANDIDATES = 24


cdef class Exchanges(Mover):
    """`members` lists the decisions, those at 1 first."""

    def __init__(self, found, Ledger ledger, seed):
        Mover.__init__(self, ledger, seed)
        columns, size = np.flatnonzero(found.decisions), len(found.decisions)
        self.count = len(columns)
        self.members = self.integers(columns)
        self.places = self.integers(np.cumsum(found.decisions) - 1)
        by_row = ledger.matrix.select(np.ones(ledger.row_count, bool), found.decisions).by_row
        self.row_starts, self.row_columns = self.integers(by_row.starts), self.integers(columns[by_row.indices])
        self.row_values, self.flips = self.floats(by_row.values), self.integers(np.zeros(LONGEST_MOVE))
        self.flipped_at = <long long*>self.allocate(size, sizeof(long long))
        self.best, self.state = np.zeros(size), np.zeros(size)

    def place(self, const double[::1] point):
        cdef int column
        for column in np.array(<int[:self.count]>self.members):
            if (point[column] > 0.5) != (self.state[column] > 0.5):
                self.toggle(column)
                self.ledger.set(column, self.state[column])
        self.ledger.settle()
        self.ledger.commit()

    def best_point(self):
        return np.array(self.best)

    cdef void toggle(self, int column) noexcept nogil:
        cdef int edge = self.on_count - 1 if self.state[column] else self.on_count, other = self.members[edge]
        self.members[self.places[column]], self.places[other] = other, self.places[column]
        self.members[edge], self.places[column] = column, edge
        self.on_count += -1 if self.state[column] else 1
        self.state[column] = 1 - self.state[column]

    cdef void flip(self, int column) noexcept nogil:
        self.toggle(column)
        self.flipped_at[column], self.flips[self.flip_count] = self.steps, column
        self.flip_count += 1
        self.ledger.set(column, self.state[column])
        self.ledger.settle()

    cdef bint mend(self, int number) noexcept nogil:
        """Flip the most promising of a few columns that help a violated row."""
        cdef Row* row = self.ledger.rows + number
        cdef int start = self.row_starts[number], length = self.row_starts[number + 1] - start, best = -1, tried = 0
        cdef int offset = pick(self, length), index, entry, column
        cdef int wanted = CANDIDATES if self.flip_count > 1 else 1 + pick(self, 3)
        cdef double least = INFINITY, price
        for index in range(length):
            entry = start + (offset + index) % length
            column = self.row_columns[entry]
            self.work += 1
            if self.flipped_at[column] != self.steps and (
                (self.row_values[entry] * (0.5 - self.state[column]) > 0) == (row.activity < row.lower)
            ):
                price = self.ledger.probe(column, 1 - 2 * self.state[column]) + 1e-9 * uniform(self)
                if price < least:
                    best, least = column, price
                tried += 1
                if tried == wanted:
                    break
        if best >= 0:
            self.flip(best)
        return best >= 0

    cdef void exchange(self, int longest) noexcept nogil:
        cdef int kind = pick(self, 3), violated = self.ledger.violated_count, first
        self.flip_count = 0
        if not violated or not self.mend(self.ledger.violated[pick(self, violated)]):
            if self.on_count and (kind or self.on_count == self.count):
                self.flip(self.members[pick(self, self.on_count)])
            first = self.on_count + self.flip_count  # the first at 0 that was so before
            if first < self.count and (self.flip_count == 0 or (kind == 1 and not self.ledger.violated_count)):
                self.flip(self.members[first + pick(self, self.count - first)])
        while self.ledger.violated_count > max(violated - 1, 0) and self.flip_count < min(longest, LONGEST_MOVE):
            if not self.mend(self.ledger.violated[self.ledger.violated_count - 1]):
                break

    cdef void keep(self) noexcept nogil:
        self.ledger.commit()
        if self.is_best():
            self.best[:] = self.state
            self.work += self.state.shape[0] // 4

    cdef void take_back(self) noexcept nogil:
        self.ledger.undo()
        while self.flip_count:
            self.flip_count -= 1
            self.toggle(self.flips[self.flip_count])

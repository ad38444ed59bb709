"""Close a bin, and move items until all fit again, by tabu search (Hertz and de Werra, 1987)."""

import numpy as np

from libc.math cimport INFINITY

from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport Mover, pick, uniform

from milpround_cli.structure.arrays import starts_of

cdef enum:
    MOST_ITEMS_TRIED = 30
    PATIENCE = 400_000  # steps on one set of bins

cdef double NOISE = 1e-9
# Any overload counts this much, beside its share of the capacity.
cdef double OVERLOAD = 0.02

cdef struct Move:
    double change
    int item
    int bin
    int partner
    int ties


cdef class Moves(Mover):
    cdef int item_count
    cdef int bin_count
    cdef int slot_count
    cdef int open_count
    cdef bint is_watched
    cdef const int* options
    cdef const int* used
    cdef const int* rival_starts
    cdef const int* rivals
    cdef const double* sizes
    cdef int* bins
    cdef int* open_bins
    cdef int* clashes
    cdef int* troubled
    cdef long long* tabu
    cdef double* loads
    cdef double* weights
    cdef long long closed_at
    cdef Move move
    cdef double[::1] best

    def __init__(self, found, problem, Ledger ledger, seed):
        Mover.__init__(self, ledger, seed)
        self.item_count, self.bin_count, self.slot_count = found.sizes.shape
        self.options = self.integers(found.options)
        self.used = self.integers(found.used)
        self.sizes = self.floats(found.sizes)
        self.rival_starts = self.integers(starts_of(found.conflicts[0], found.options.size))
        self.rivals = self.integers(found.conflicts[1][np.argsort(found.conflicts[0], kind="stable")])
        self.bins, self.troubled = self.integers(np.full(self.item_count, -1)), self.integers(np.zeros(self.item_count))
        self.open_bins, self.clashes = self.integers(found.used), self.integers(0 * found.options)
        self.tabu = <long long*>self.allocate(found.options.size, sizeof(long long))
        self.loads = self.floats(np.zeros(self.bin_count * self.slot_count))
        self.weights = self.floats(np.ones(self.bin_count))
        self.is_watched = ledger.is_watched[found.options[found.options >= 0]].any()
        self.best = np.zeros(problem.column_count)
        for index in range(self.bin_count):
            self.ledger.set(self.used[<int>index], 1)
        self.list_open()
        # First fit, the largest and the most contested first.
        rivals = np.bincount(found.conflicts[0] // self.bin_count, minlength=self.item_count)
        for index in np.lexsort((-rivals, -found.sizes.sum(axis=(1, 2)))):
            self.settle_item(index, 0)

    def place(self, const double[::1] point):
        cdef int item, number, column
        for number in range(self.bin_count):
            self.ledger.set(self.used[number], point[self.used[number]])
            for item in range(self.item_count):
                column = self.options[item * self.bin_count + number]
                if column >= 0 and point[column] > 0.5:
                    self.put(item, number)
        self.list_open()

    def best_point(self):
        return np.array(self.best)

    cdef void list_open(self) noexcept nogil:
        cdef int number
        self.open_count, self.closed_at = 0, self.steps
        for number in range(self.bin_count):
            self.weights[number] = 1
            if self.ledger.columns[self.used[number]].value:
                self.open_bins[self.open_count] = number
                self.open_count += 1
        self.ledger.settle()
        self.ledger.commit()

    cdef void count(self, int item, int number, int sign) noexcept nogil:
        cdef int cell = item * self.bin_count + number, index
        for index in range(self.rival_starts[cell], self.rival_starts[cell + 1]):
            self.clashes[self.rivals[index]] += sign
        for index in range(self.slot_count):
            self.loads[number * self.slot_count + index] += sign * self.sizes[cell * self.slot_count + index]
        self.ledger.set(self.options[cell], sign > 0)
        self.work += (self.rival_starts[cell + 1] - self.rival_starts[cell]) // 2

    cdef void put(self, int item, int number) noexcept nogil:
        if self.bins[item] >= 0:
            self.count(item, self.bins[item], -1)
        self.bins[item] = number
        self.count(item, number, 1)
        self.ledger.settle()
        self.ledger.commit()

    cdef inline double change(self, int number, int coming, int going) noexcept nogil:
        """Of a bin's trouble. Either item may be -1."""
        cdef int index, comes = coming * self.bin_count + number, goes = going * self.bin_count + number
        cdef double total = 0, before, after
        for index in range(self.slot_count):
            before = after = self.loads[number * self.slot_count + index] - 1
            after += self.sizes[comes * self.slot_count + index] if coming >= 0 else 0
            after -= self.sizes[goes * self.slot_count + index] if going >= 0 else 0
            total += (after + OVERLOAD if after > NOISE else 0) - (before + OVERLOAD if before > NOISE else 0)
        total *= self.weights[number]
        if coming >= 0:
            total += self.clashes[comes] + (self.side_change(comes, 1) if self.is_watched else 0)
        if going >= 0:
            total += (self.side_change(goes, -1) if self.is_watched else 0) - self.clashes[goes]
        return total

    cdef double side_change(self, int cell, double step) noexcept nogil:
        return self.ledger.probe(self.options[cell], step) / self.ledger.columns[self.used[0]].cost

    cdef void settle_item(self, int item, double noise) noexcept nogil:
        """Into the best open bin. With none that may hold it, one is opened."""
        cdef int place, best = -1
        cdef double least = INFINITY, change
        for place in range(self.bin_count):
            if self.options[item * self.bin_count + place] >= 0:
                change = self.change(place, item, -1) + noise * uniform(self)
                change += 0 if self.ledger.columns[self.used[place]].value else 1e9
                if change < least - NOISE:
                    best, least = place, change
        self.work += 3 * self.bin_count
        self.ledger.set(self.used[best], 1)
        self.put(item, best)

    cdef void close_bin(self) noexcept nogil:
        """The emptiest of those that the side constraints let go."""
        cdef int place, number, item, best = -1
        cdef double least = INFINITY, price
        for place in range(self.open_count):
            number = self.open_bins[place]
            price = uniform(self) * (1 if self.steps < self.closed_at + PATIENCE else self.item_count)
            for item in range(self.item_count):
                price += self.bins[item] == number
            item = self.used[number]
            price += 1e6 * (self.ledger.probe(item, -1) > -0.999 * self.ledger.columns[item].cost)
            if price < least:
                best, least = number, price
        self.work += self.open_count * self.item_count // 4
        self.ledger.set(self.used[best], 0)
        for item in range(self.item_count):
            if self.bins[item] == best:
                self.settle_item(item, 0.01)
        self.list_open()

    cdef inline void consider(self, double change, int item, int number, int partner) noexcept nogil:
        if change <= self.move.change + NOISE:
            self.move.ties = 1 if change < self.move.change - NOISE else self.move.ties + 1
            if pick(self, self.move.ties) == 0:
                self.move = Move(change, item, number, partner, self.move.ties)

    cdef void try_item(self, int item) noexcept nogil:
        cdef int own = self.bins[item], place, number, cell
        cdef double leaving = self.change(own, -1, item)
        for place in range(self.open_count):
            number = self.open_bins[place]
            cell = item * self.bin_count + number
            if number != own and self.options[cell] >= 0 and self.tabu[cell] < self.steps:
                self.consider(leaving + self.change(number, item, -1), item, number, -1)
        for place in range(self.item_count if self.slot_count else 0):
            number = self.bins[place]
            cell = item * self.bin_count + number
            if number != own and self.options[cell] >= 0 and self.tabu[cell] < self.steps:
                cell = place * self.bin_count + own
                if self.options[cell] >= 0 and self.tabu[cell] < self.steps:
                    self.consider(self.change(own, place, item) + self.change(number, item, place), item, number, place)
        self.work += self.open_count + (3 * self.item_count if self.slot_count else 0)

    cdef void step(self, double progress) noexcept nogil:
        cdef int item, index, number, count = 0, own
        cdef bint is_troubled
        for item in range(self.item_count):
            number = self.bins[item]
            is_troubled = self.clashes[item * self.bin_count + number]
            for index in range(self.slot_count):
                is_troubled |= self.loads[number * self.slot_count + index] > 1 + NOISE
            if (
                is_troubled
                or (self.ledger.violated_count and self.ledger.is_blamed(self.options[item * self.bin_count + number]))
            ):
                self.troubled[count] = item
                count += 1
        self.work += self.item_count // 2
        if count == 0 and self.is_best():
            self.best[:] = 0
            for item in range(self.item_count):
                self.best[self.options[item * self.bin_count + self.bins[item]]] = 1
            for index in range(self.open_count):
                self.best[self.used[self.open_bins[index]]] = 1
        if count == 0 and self.ledger.violated_count == 0:
            self.close_bin()
            return
        if self.steps > self.closed_at + PATIENCE or count == 0:
            self.ledger.set(self.used[pick(self, self.bin_count)], 1)
            self.list_open()
            self.closed_at -= PATIENCE
            self.close_bin()
            return
        self.move, number = Move(INFINITY, -1, -1, -1, 0), pick(self, count)
        for index in range(min(count, MOST_ITEMS_TRIED if self.slot_count == 0 else 6)):
            self.try_item(self.troubled[(number + index) % count])
        if self.move.change >= -NOISE:
            self.weights[self.bins[self.troubled[number]]] += 0.1
        if self.move.item >= 0:
            own = self.bins[self.move.item]
            self.tabu[self.move.item * self.bin_count + own] = self.steps + pick(self, 10) + 6 * count // 10
            self.put(self.move.item, self.move.bin)
            if self.move.partner >= 0:
                self.tabu[self.move.partner * self.bin_count + self.move.bin] = self.steps + pick(self, 10)
                self.put(self.move.partner, own)
        self.adapt_weights(20_000)

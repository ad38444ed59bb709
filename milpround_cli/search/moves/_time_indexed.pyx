"""Annealing on a list of activities. Serial generation starts each as early as it fits, and then all are pushed to the
right and back to the left, which closes gaps (Valls et al., 2005).
"""

import numpy as np

from libc.math cimport INFINITY, pow
from libc.string cimport memcpy

from milpround_cli.search.moves._mover cimport Mover, allowance, pick, uniform

from milpround_cli.search.moves.project_tables import ProjectTables

# Temperatures, in typical losses.
cdef double HOT = 0.3, COLD = 0.05

cdef struct Use:
    int row
    int before  # the nearest options that do without the row
    int after

cdef struct Activity:
    int option
    int mode  # or -1 for any
    int earliest  # a chosen wait


cdef class Moves(Mover):
    cdef int count
    cdef int row_count
    cdef int faults
    cdef bint justifies
    cdef bint waits
    cdef double fault_price
    cdef const int* starts
    cdef const int* columns
    cdef const int* modes
    cdef const int* mode_counts
    cdef const int* use_starts
    cdef const int* in_starts
    cdef const int* in_tails
    cdef const int* in_places
    cdef const int* out_starts
    cdef const int* out_heads
    cdef const int* out_places
    cdef const Use* uses
    cdef const double* amounts
    cdef const double* times
    cdef const double* ends
    cdef const double* costs
    cdef const double* finishes
    cdef const double* capacities
    cdef double* rooms
    cdef double* keys
    cdef Activity* activities
    cdef Activity* kept
    cdef Activity* best
    cdef int* order
    cdef int* kept_order
    cdef int* ranks
    cdef object found

    def __init__(self, found, problem, ledger, seed):
        cost = problem.cost
        Mover.__init__(self, ledger, seed)
        tables, orders = ProjectTables(found, cost), found.orders
        self.found, self.count, self.row_count = found, len(found.starts) - 1, len(tables.capacities)
        self.starts = self.integers(found.starts)
        self.columns = self.integers(found.options)
        self.times = self.floats(found.times)
        self.modes, self.mode_counts = self.integers(tables.modes), self.integers(tables.mode_counts)
        self.ends = self.floats(tables.ends)
        self.costs = self.floats(tables.costs)
        self.finishes = self.floats(orders.finishes)
        self.use_starts, self.uses = self.integers(tables.use_starts), <Use*>self.integers(tables.uses)
        self.amounts, self.capacities = self.floats(tables.amounts), self.floats(tables.capacities)
        self.in_starts, self.out_starts = self.integers(tables.in_starts), self.integers(tables.out_starts)
        self.in_tails = self.integers(orders.tails[tables.in_arcs])
        self.out_heads = self.integers(orders.heads[tables.out_arcs])
        self.in_places = self.integers(orders.places[tables.in_arcs])
        self.out_places = self.integers(orders.places[tables.out_arcs])
        self.rooms, self.keys = self.floats(tables.capacities), self.floats(tables.depths)
        firsts = found.starts[:self.count]
        blank = np.column_stack([firsts, np.full(self.count, -1), firsts])
        self.activities, self.kept = <Activity*>self.integers(blank), <Activity*>self.integers(blank)
        self.best = <Activity*>self.integers(blank)
        order = np.argsort(tables.depths, kind="stable")
        self.order, self.kept_order, self.ranks = self.integers(order), self.integers(order), self.integers(order)
        self.justifies, self.waits = tables.is_priced.mean() < 0.5, tables.pays_to_wait
        self.fault_price = 3 * (np.abs(np.diff(tables.costs)).mean() or np.abs(cost).max() or 1.0)
        ledger.load(self.best_point())
        self.start(found.times[found.starts[1:] - 1])

    def place(self, point):
        found = self.found
        owners = np.repeat(np.arange(self.count), np.diff(found.starts))
        options = np.lexsort((point[found.options], owners))[found.starts[1:] - 1]
        for index, option in enumerate(options):
            self.activities[index].mode = self.modes[<int>option]
            self.activities[index].earliest = option if self.waits else self.starts[<int>index]
        self.start(found.times[options])

    cdef start(self, const double[::1] keys):
        memcpy(self.keys, &keys[0], self.count * sizeof(double))
        self.sort(1)
        self.generate()
        self.judge(INFINITY)

    def best_point(self):
        point = np.zeros(len(self.found.decisions))
        for index in range(self.count):
            point[self.columns[self.best[<int>index].option]] = 1
        return point

    cdef inline void occupy(self, int option, double sign) noexcept nogil:
        cdef int entry
        for entry in range(self.use_starts[option], self.use_starts[option + 1]):
            self.rooms[self.uses[entry].row] -= sign * self.amounts[entry]
        self.work += 1 + (self.use_starts[option + 1] - self.use_starts[option]) // 3

    cdef int first_fit(self, int activity, int end) noexcept nogil:
        """The first option before `end` that its predecessors and the resources allow, or else `end`."""
        cdef int option = self.activities[activity].earliest, mode = self.activities[activity].mode, entry, high = end
        cdef double ready = -INFINITY
        for entry in range(self.in_starts[activity], self.in_starts[activity + 1]):
            ready = max(ready, self.finishes[self.in_places[entry] + self.activities[self.in_tails[entry]].option])
        while option < high:
            entry = (option + high) // 2
            if self.times[entry] < ready - 1e-9:
                option = entry + 1
            else:
                high = entry
        self.work += 8
        while option < end:
            self.work += 2
            if mode >= 0 and self.modes[option] != mode:
                option += 1
                continue
            for entry in range(self.use_starts[option], self.use_starts[option + 1]):
                if self.amounts[entry] > self.rooms[self.uses[entry].row]:
                    option = self.uses[entry].after
                    break
            else:
                return option
        return end

    cdef bint is_in_time(self, int activity, int option) noexcept nogil:
        cdef int entry, later
        for entry in range(self.out_starts[activity], self.out_starts[activity + 1]):
            later = self.activities[self.out_heads[entry]].option
            if self.finishes[self.out_places[entry] + option] > self.times[later] + 1e-9:
                return False
        return True

    cdef int last_fit(self, int activity, double horizon) noexcept nogil:
        """The last option in its mode that its successors and the resources allow, and that costs no more."""
        cdef int own = self.activities[activity].option, option = own, high = self.starts[activity + 1] - 1, entry
        while option < high:
            entry = (option + high + 1) // 2
            if self.ends[entry] <= horizon and self.is_in_time(activity, entry):
                option = entry
            else:
                high = entry - 1
        self.work += 14
        while option > own:
            self.work += 2
            if self.modes[option] != self.modes[own] or self.costs[option] > self.costs[own] or not (
                self.mode_counts[activity] == 1 or (self.ends[option] <= horizon and self.is_in_time(activity, option))
            ):
                option -= 1
                continue
            for entry in range(self.use_starts[option + 1] - 1, self.use_starts[option] - 1, -1):
                if self.amounts[entry] > self.rooms[self.uses[entry].row]:
                    option = self.uses[entry].before
                    break
            else:
                return option
        return own

    cdef void sort(self, int direction) noexcept nogil:
        """Sort the list by `keys`, raised or lowered as far as the orders need. It is nearly sorted already."""
        cdef int rank, activity, entry, place
        for rank in range(self.count):
            activity = self.order[rank if direction > 0 else self.count - 1 - rank]
            for entry in range(self.in_starts[activity], self.in_starts[activity + 1] if direction > 0 else 0):
                self.keys[activity] = max(self.keys[activity], self.keys[self.in_tails[entry]])
            for entry in range(self.out_starts[activity], self.out_starts[activity + 1] if direction < 0 else 0):
                self.keys[activity] = min(self.keys[activity], self.keys[self.out_heads[entry]])
        for rank in range(self.count):
            activity, place = self.order[rank], rank
            while place and self.keys[self.order[place - 1]] > self.keys[activity]:
                self.order[place], place = self.order[place - 1], place - 1
            self.order[place] = activity
            self.work += 3 + (rank - place) // 2

    cdef int generate(self) noexcept nogil:
        """An activity that fits nowhere takes its last option, and is a fault."""
        cdef int rank, activity, option, faults = 0
        memcpy(self.rooms, self.capacities, self.row_count * sizeof(double))
        self.work += self.row_count // 16
        for rank in range(self.count):
            activity = self.order[rank]
            option = self.first_fit(activity, self.starts[activity + 1])
            faults += option == self.starts[activity + 1]
            self.activities[activity].option = min(option, self.starts[activity + 1] - 1)
            self.occupy(self.activities[activity].option, 1)
        return faults

    cdef void justify(self) noexcept nogil:
        cdef int rank, activity, option
        cdef double horizon = -INFINITY
        for activity in range(self.count):
            self.keys[activity] = self.ends[self.activities[activity].option] + 0.5 * uniform(self)
            horizon = max(horizon, self.ends[self.activities[activity].option])
        self.sort(-1)
        for rank in range(self.count - 1, -1, -1):
            activity = self.order[rank]
            self.occupy(self.activities[activity].option, -1)
            option = self.activities[activity].option = self.last_fit(activity, horizon)
            self.occupy(option, 1)
            self.keys[activity] = self.times[option] + 0.5 * uniform(self)
        self.sort(1)
        self.generate()

    cdef int count_faults(self) noexcept nogil:
        cdef int faults = 0, index
        for index in range(self.row_count):
            faults += self.rooms[index] < 0
        for index in range(self.count):
            faults += not self.is_in_time(index, self.activities[index].option)
        self.work += self.row_count // 4 + 2 * self.count
        return faults

    cdef void judge(self, double allowed) noexcept nogil:
        cdef double before = self.ledger.cost + self.ledger.penalty + self.fault_price * self.faults
        cdef int index, faults = self.count_faults()
        for index in range(self.count):
            if self.activities[index].option != self.kept[index].option:
                self.ledger.set(self.columns[self.kept[index].option], 0)
                self.ledger.set(self.columns[self.activities[index].option], 1)
        cdef double loss = self.ledger.settle() + self.fault_price * faults - before
        self.note_loss(loss)
        if loss > allowed:
            self.ledger.undo()
            memcpy(self.activities, self.kept, self.count * sizeof(Activity))
            memcpy(self.order, self.kept_order, self.count * sizeof(int))
            return
        self.ledger.commit()
        self.faults = faults
        for index in range(self.count):
            self.keys[index] = self.times[self.activities[index].option]
        self.sort(1)
        memcpy(self.kept, self.activities, self.count * sizeof(Activity))
        memcpy(self.kept_order, self.order, self.count * sizeof(int))
        if faults == 0 and self.is_best():
            memcpy(self.best, self.activities, self.count * sizeof(Activity))

    cdef int shift(self, int rank, int target) noexcept nogil:
        """Move an activity towards a place, or to any with -1, as far as its orders allow. Returns where it is."""
        cdef int activity = self.order[rank], first = 0, last = self.count - 1, entry
        for entry in range(self.count):
            self.ranks[self.order[entry]] = entry
        for entry in range(self.in_starts[activity], self.in_starts[activity + 1]):
            first = max(first, self.ranks[self.in_tails[entry]] + 1)
        for entry in range(self.out_starts[activity], self.out_starts[activity + 1]):
            last = min(last, self.ranks[self.out_heads[entry]] - 1)
        if target < 0:
            entry = <int>pow(self.count, uniform(self) ** 0.5)
            first, last = max(first, rank - entry), min(last, rank + entry)
            target = first + pick(self, last - first + 1)
        target = max(first, min(target, last))
        for entry in range(rank, target):
            self.order[entry] = self.order[entry + 1]
        for entry in range(rank, target, -1):
            self.order[entry] = self.order[entry - 1]
        self.order[target] = activity
        self.work += self.count // 2
        return target

    cdef void step(self, double progress) noexcept nogil:
        cdef int _, rank, activity, first, size
        if self.steps > 200 and self.ledger.violated_count:
            self.waits = True
        for _ in range(1 + (pick(self, 3) if self.justifies else 0)):
            rank = pick(self, self.count)
            activity = self.order[rank]
            first, size = self.starts[activity], self.starts[activity + 1] - self.starts[activity]
            if self.mode_counts[activity] > 1 and pick(self, 2):
                self.activities[activity].mode = pick(self, self.mode_counts[activity] + 1) - 1
            elif self.waits and pick(self, 4) == 0:
                rank = self.activities[activity].option + <int>pow(size, uniform(self)) * (2 * pick(self, 2) - 1)
                self.activities[activity].earliest = first if pick(self, 2) else max(first, min(rank, first + size - 1))
            else:
                first = self.shift(rank, -1)
                if first != rank and pick(self, 3) == 0:
                    self.shift(first - 1 if first > rank else first + 1, rank)
        self.generate()
        if self.justifies and (not self.waits or pick(self, 2)):
            self.justify()
        self.judge(allowance(self, self.typical_loss * HOT * pow(COLD / HOT, progress)))
        if self.faults and self.fault_price < 1e12:
            self.fault_price *= 1.001
        self.adapt_weights(100_000)

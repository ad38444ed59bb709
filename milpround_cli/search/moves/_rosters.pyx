"""Blocks in turn take their cheapest plan against prices on the coupling rows.

A row's price is that of an augmented Lagrangian: its multiplier, and a stiffness times its miss. With a low stiffness
the plans follow the multipliers, and with a high one each is the best answer to all others. The walk goes to and fro.
"""

import numpy as np

from libc.math cimport INFINITY, pow
from libc.string cimport memcpy

from milpround_cli.propagation._kernel cimport clip
from milpround_cli.search.moves._diagrams cimport Limit
from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport pick, uniform
from milpround_cli.search.moves._plans cimport Plans

from milpround_cli.search.moves.roster_tables import RosterTables

cdef enum:
    BEAM = 4
    SWEEPS_PER_RAMP = 100

# In the cost of a coupling row's miss: the stiffnesses, the noise on a price, and the most that a hard row may cost.
cdef double SOFT = 0.005, STIFF = 0.5, NOISE = 0.1, HARD = 50
# How far a multiplier moves to its row's price after each sweep.
cdef double RATE = 0.15


cdef class Moves(Plans):
    cdef const int* columns
    cdef const double* costs
    cdef const int* starts
    cdef const int* rows
    cdef const double* entries
    cdef const int* coupling_rows
    cdef int coupling_count
    cdef double* activities
    cdef double* row_prices
    cdef double* own_costs  # by block: what its slacks cost, or infinity before it has a plan
    cdef int* chosen
    cdef int* best
    cdef int* turns
    cdef int planless
    cdef int day_count
    cdef int column_count

    def __init__(self, found, problem, Ledger ledger, seed):
        tables = RosterTables(found, problem)
        Plans.__init__(self, tables, ledger, seed)
        self.columns = self.integers(tables.columns)
        self.costs = self.floats(tables.costs)
        self.column_count = problem.column_count
        self.starts, self.rows = self.integers(tables.couplings.starts), self.integers(tables.couplings.indices)
        self.entries, self.day_count = self.floats(tables.couplings.values), len(tables.option_starts) - 1
        self.coupling_rows, self.coupling_count = self.integers(tables.coupling_rows), len(tables.coupling_rows)
        self.activities = self.floats(np.zeros(problem.row_count))
        self.row_prices = self.floats(np.zeros(problem.row_count))
        self.own_costs, self.planless = self.floats(np.full(self.block_count, np.inf)), self.block_count
        self.chosen, self.best = self.integers(tables.option_starts), self.integers(tables.option_starts)
        self.turns = self.integers(np.arange(self.block_count))

    def place(self, const double[::1] point):
        cdef int day, option, block
        for block in range(self.block_count):
            self.own_costs[block] = 0
        self.planless = 0
        for day in range(self.day_count):
            self.count(self.chosen[day], -1)
            self.chosen[day] = self.option_starts[day]
            for option in range(self.option_starts[day] + 1, self.option_starts[day + 1]):
                self.chosen[day] = option if point[self.columns[option]] > 0.5 else self.chosen[day]
                self.ledger.set(self.columns[option], point[self.columns[option]])
            self.count(self.chosen[day], 1)
        self.ledger.settle()
        self.ledger.commit()
        if self.is_best():
            memcpy(self.best, self.chosen, self.day_count * sizeof(int))

    def best_point(self):
        point = np.zeros(self.column_count + 1)
        point[[self.columns[self.best[<int>day]] for day in range(self.day_count)]] = 1
        return point[:self.column_count]

    cdef inline void count(self, int option, double sign) noexcept nogil:
        cdef int entry
        for entry in range(self.starts[option], self.starts[option + 1]):
            self.activities[self.rows[entry]] += sign * self.entries[entry]

    cdef inline double slope(self, int row, double activity, double stiffness) noexcept nogil:
        cdef const Limit* limit = self.limits + row
        cdef double hard = HARD * self.scale / limit.size, price = self.row_prices[row]
        stiffness *= self.scale / (limit.size * limit.size)
        cdef double under = limit.prices[0] if max(limit.lower - activity, 0) < limit.rooms[0] else hard
        cdef double over = limit.prices[1] if max(activity - limit.upper, 0) < limit.rooms[1] else hard
        under = clip(price + stiffness * (activity - limit.lower), -under, 0)
        return under + clip(price + stiffness * (activity - limit.upper), 0, over)

    cdef void replan(self, int block, double stiffness) noexcept nogil:
        cdef int first = self.day_starts[block], end = self.day_starts[block + 1], day, option, entry, row, width = BEAM
        cdef int _
        cdef double price, value, old = self.own_costs[block], new = INFINITY
        for day in range(first, end):
            self.count(self.chosen[day], -1)
        for option in range(self.option_starts[first], self.option_starts[end]):
            price = self.costs[option] + NOISE * min(stiffness, 0.1) * self.scale * (uniform(self) - 0.5)
            for entry in range(self.starts[option], self.starts[option + 1]):
                row, value = self.rows[entry], self.entries[entry]
                price += value * self.slope(row, self.activities[row] + value / 2, stiffness)
            self.prices[option] = price
        self.work += 8 * (self.option_starts[end] - self.option_starts[first])
        for day in range(first, end):
            old += self.prices[self.chosen[day]]
        while new == INFINITY and width < 1000:
            for _ in range(1 if old < INFINITY else 10):
                self.look_back(block, False)
                self.tune(block)
            new = self.find_plan(block, width)
            self.tune(block)
            width *= 4 if old == INFINITY else 1000
        if new < old:
            self.planless -= old == INFINITY
            for day in range(first, end):
                new -= self.prices[self.plan[day - first]]
                if self.columns[self.chosen[day]] >= 0:
                    self.ledger.set(self.columns[self.chosen[day]], 0)
                self.chosen[day] = self.plan[day - first]
                if self.columns[self.chosen[day]] >= 0:
                    self.ledger.set(self.columns[self.chosen[day]], 1)
            self.own_costs[block] = new
            self.ledger.settle()
            self.ledger.commit()
        for day in range(first, end):
            self.count(self.chosen[day], 1)

    cdef void step(self, double progress) noexcept nogil:
        cdef int place = (self.steps - 1) % self.block_count, other = place + pick(self, self.block_count - place), row
        cdef double ramp = self.steps / <double>(SWEEPS_PER_RAMP * self.block_count) % 1.0
        cdef double stiffness = SOFT * pow(STIFF / SOFT, max(ramp, 10 * progress - 9))
        self.turns[place], self.turns[other] = self.turns[other], self.turns[place]
        self.replan(self.turns[place], stiffness)
        if self.planless == 0 and self.is_best():
            memcpy(self.best, self.chosen, self.day_count * sizeof(int))
        for other in range(self.coupling_count if place == self.block_count - 1 else 0):
            row = self.coupling_rows[other]
            self.row_prices[row] += RATE * (self.slope(row, self.activities[row], stiffness) - self.row_prices[row])

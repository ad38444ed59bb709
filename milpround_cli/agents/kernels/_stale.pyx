"""The tick on stale iterates: the primal agents, the dual agents, and a simulated network between them.

A dual agent needs a primal block only through the block's share of each of its rows, so a message carries those
shares. A slot is one such share (see `wiring.py`).
"""

cimport cython
from libc.math cimport copysign, fabs, sqrt
from libc.stdint cimport uint32_t, uint64_t

import numpy as np

from milpround_cli.agents.tiles import Tiles as TileArrays

from milpround_cli.agents.kernels._sweep cimport (
    TILE,
    Team,
    Tile,
    Tiles,
    ascend,
    centre_step,
    deliver_slots,
    draw_turns,
    first_tile,
    gather,
    next_tile,
    scatter,
    scatter_slots,
    team_run,
    team_start,
    team_stop,
    view_of,
)

cdef enum:
    # Sums follow changes only. Every so many steps they are added afresh, or rounding errors would pile up.
    REFRESH_PERIOD = 128


cdef class PrimalAgents:
    """Blocks of columns. An agent reads the multipliers that it is given, and writes its point and its slots."""

    cdef object tiles
    cdef Tiles matrix
    cdef const int[::1] blocks, block_slots, entry_slots
    cdef const double[::1] values, cost, lower, upper, scale
    cdef double[::1] points, centres, shares
    cdef long long[::1] counts
    cdef double step_size, keep, lag
    cdef Py_ssize_t row_count
    cdef readonly object point, centre, outbox, computations

    def __init__(self, columns, wiring, start):
        self.tiles = TileArrays.of(columns.entries, wiring.column_blocks)
        self.cost, self.scale, self.lower, self.upper = columns.cost, columns.scale, columns.lower, columns.upper
        self.blocks, self.block_slots, self.entry_slots = wiring.column_blocks, wiring.block_slots, wiring.entry_slots
        self.row_count = wiring.row_blocks[len(wiring.row_blocks) - 1]
        self.matrix, self.values = view_of(self.tiles, self.row_count), columns.entries.values
        self.point, self.centre = np.zeros((2, len(columns.cost)))
        self.outbox = np.zeros(len(wiring.slot_rows))
        self.computations = np.zeros(self.blocks.shape[0] - 1, np.longlong)
        self.points, self.centres, self.shares, self.counts = self.point, self.centre, self.outbox, self.computations
        self.move_to(start)

    def move_to(self, point):
        cdef int block
        self.point[:] = self.centre[:] = point
        with nogil:
            for block in range(self.counts.shape[0]):
                self.refresh(block)

    def set_steps(self, steps):
        self.step_size, self.keep, self.lag = steps.primal, steps.primal_keep, steps.lag

    def set_cost(self, cost):
        self.cost = cost

    def set_box(self, lower, upper):
        self.lower, self.upper = lower, upper

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    def step(self, int block, const double[::1] multipliers):
        if not 0 <= block < self.counts.shape[0] or multipliers.shape[0] != self.row_count:
            raise ValueError("no such block, or not one multiplier for each row")
        with nogil:
            self.compute(block, &multipliers[0])

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    cdef void compute(self, int block, const double *multipliers) noexcept nogil:
        cdef double prices[TILE]
        cdef double change[TILE]
        cdef const double *vectors[4]
        vectors[:] = [&self.cost[0], &self.scale[0], &self.centres[0], &self.points[0]]
        cdef bint has_all_rows = self.block_slots[block + 1] - self.block_slots[block] == self.row_count
        cdef int first, end = self.blocks[block + 1]
        cdef Tile tile = first_tile(self.blocks[block], end, self.matrix.block_groups[block])
        while tile.count:
            first = tile.first
            gather(&self.matrix, tile, multipliers, prices)
            centre_step(
                tile.count, self.step_size, self.keep, self.lag, &self.cost[first], prices, &self.scale[first],
                &self.lower[first], &self.upper[first], &self.centres[first], &self.points[first], change,
            )
            if has_all_rows:
                scatter(&self.matrix, tile, change, &self.shares[self.block_slots[block]], vectors)
            else:
                self.add_to_shares(first, tile.count, change)
            tile = next_tile(tile, end)
        self.counts[block] += 1
        if self.counts[block] % REFRESH_PERIOD == 0:
            self.refresh(block)

    cdef void refresh(self, int block) noexcept nogil:
        cdef int slot, first = self.blocks[block], end = self.blocks[block + 1]
        for slot in range(self.block_slots[block], self.block_slots[block + 1]):
            self.shares[slot] = 0
        while first < end:
            self.add_to_shares(first, min(<int> TILE, end - first), &self.points[first])
            first += TILE

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    cdef inline void add_to_shares(self, int first, int count, const double *change) noexcept nogil:
        scatter_slots(self.matrix.starts + first, &self.entry_slots[0], &self.values[0], count, change, &self.shares[0])


cdef class DualAgents:
    """Blocks of rows. An agent reads `activity`, the sum of the shares that it holds, and writes its multipliers."""

    cdef const int[::1] blocks
    cdef const double[::1] lower, upper, scale
    cdef double[::1] activities, values
    cdef double step_size, keep, radius
    cdef readonly object activity, multipliers

    def __init__(self, rows, blocks):
        self.blocks, self.lower, self.upper, self.scale = blocks, rows.lower, rows.upper, rows.scale
        self.activity, self.multipliers = np.zeros(len(rows.lower)), np.zeros(len(rows.lower))
        self.activities, self.values = self.activity, self.multipliers

    def set_steps(self, steps):
        self.step_size, self.keep, self.radius = steps.dual, steps.dual_keep, steps.radius

    def step(self, int block):
        if not 0 <= block < self.blocks.shape[0] - 1:
            raise ValueError("no such block")
        with nogil:
            self.compute(block)

    cdef void compute(self, int block) noexcept nogil:
        cdef int row, first = self.blocks[block], end = self.blocks[block + 1]
        cdef double squares = 0, step_size = self.step_size, keep = self.keep, value
        for row in range(first, end):
            value = ascend(
                keep * self.values[row], step_size * self.scale[row], self.activities[row], self.lower[row],
                self.upper[row],
            )
            self.values[row] = value
            squares += value * value / self.scale[row]
        # ‖λ‖₁ ≤ √count·‖λ‖₂ nearly always settles it, without a square root for each row.
        if squares * (end - first) > self.radius * self.radius:
            self.project(first, end)

    cdef void project(self, int first, int end) noexcept nogil:
        """Onto ‖λ‖₁ ≤ radius in the scaled rows, by Michelot's rising threshold."""
        cdef int row, count
        cdef double size, total, threshold = 0
        while True:
            total, count = 0, 0
            for row in range(first, end):
                size = fabs(self.values[row]) / sqrt(self.scale[row])
                if size > threshold:
                    total += size
                    count += 1
            if count == 0 or not (total - self.radius) / count > threshold:
                break
            threshold = (total - self.radius) / count
        for row in range(first, end):
            size = fabs(self.values[row]) - threshold * sqrt(self.scale[row])
            self.values[row] = copysign(max(size, 0.0), self.values[row])


cdef class Network:
    """Runs both sides in one process, and decides by chance who computes and which link delivers."""

    cdef PrimalAgents primal
    cdef DualAgents dual
    cdef const int[::1] slot_rows, block_links, link_starts, link_ends
    cdef double[::1] held
    cdef uint32_t[::1] last_computation, last_delivery, computes
    cdef long long[::1] counts
    cdef uint32_t computation_chance, delivery_chance, max_delay, delivery_key
    cdef uint64_t seed
    cdef long long dual_period
    cdef readonly long long ticks
    cdef readonly object inbox, deliveries

    def __init__(self, PrimalAgents primal, DualAgents dual, wiring, schedule, seed):
        self.primal, self.dual, self.seed = primal, dual, mix(seed % 2**64)
        self.slot_rows, self.block_links = wiring.slot_rows, wiring.block_links
        self.link_starts, self.link_ends = wiring.link_starts, wiring.link_ends
        self.computation_chance, self.delivery_chance = chance(schedule.comp_rate), chance(schedule.comm_rate)
        self.max_delay, self.dual_period = min(schedule.max_delay, 2**32 - 1), min(schedule.dual_period, 2**62)
        self.last_computation, self.computes = np.zeros((2, len(wiring.column_blocks) - 1), np.uint32)
        self.last_delivery = np.zeros(len(wiring.link_starts), np.uint32)
        self.inbox, self.deliveries = primal.outbox.copy(), np.zeros(len(wiring.row_blocks) - 1, np.longlong)
        self.held, self.counts = self.inbox, self.deliveries
        self.synchronize()

    def synchronize(self):
        """Bring every copy up to date, as at the start."""
        cdef int block
        self.inbox[:] = self.primal.outbox
        for block in range(self.counts.shape[0]):
            self.refresh(block)

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    def run(self, int ticks, int threads):
        cdef Team team
        cdef uint64_t key
        with nogil:
            team_start(&team, threads, <void *> self)
            for _ in range(ticks):
                self.ticks += 1
                key = mix(self.seed + self.ticks * 0x9E3779B97F4A7C15ULL)
                self.delivery_key = key >> 32
                draw_turns(
                    0, self.computes.shape[0], <uint32_t> key, self.computation_chance, <uint32_t> self.ticks,
                    self.max_delay, &self.last_computation[0], &self.computes[0],
                )
                team_run(&team, primal_task, self.computes.shape[0])
                team_run(&team, dual_task, self.counts.shape[0])
            team_stop(&team)

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    cdef void serve_primal(self, int block) noexcept nogil:
        if self.computes[block]:
            self.primal.compute(block, &self.dual.values[0])

    cdef void serve_dual(self, int block) noexcept nogil:
        cdef int first = self.block_links[block], end = self.block_links[block + 1]
        while first < end:
            self.counts[block] += self.deliver(first, min(<int> TILE, end - first))
            first += TILE
        if self.ticks % REFRESH_PERIOD == 0:
            self.refresh(block)
        if self.ticks % self.dual_period == 0:
            self.dual.compute(block)

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    cdef int deliver(self, int first, int count) noexcept nogil:
        """Let those of `count` links deliver whose turn it is. Returns how many did."""
        cdef uint32_t acts[TILE]
        cdef int links[TILE]
        cdef int place, active = 0
        cdef const double *shares = &self.primal.shares[0]
        cdef double *activities = &self.dual.activities[0]
        draw_turns(
            first, count, self.delivery_key, self.delivery_chance, <uint32_t> self.ticks, self.max_delay,
            &self.last_delivery[first], acts,
        )
        for place in range(count):
            links[active] = first + place
            active += acts[place]
        for place in range(active):
            deliver_slots(
                self.link_starts[links[place]], self.link_ends[links[place]], &self.slot_rows[0], shares,
                &self.held[0], activities,
            )
        return active

    cdef void refresh(self, int block) noexcept nogil:
        cdef int row, link, slot
        for row in range(self.dual.blocks[block], self.dual.blocks[block + 1]):
            self.dual.activities[row] = 0
        for link in range(self.block_links[block], self.block_links[block + 1]):
            for slot in range(self.link_starts[link], self.link_ends[link]):
                self.dual.activities[self.slot_rows[slot]] += self.held[slot]


cdef void primal_task(void *context, int number) noexcept nogil:
    (<Network> context).serve_primal(number)


cdef void dual_task(void *context, int number) noexcept nogil:
    (<Network> context).serve_dual(number)


cdef uint32_t chance(double rate) noexcept:
    return <uint32_t> (rate * 4294967295.0)


cdef inline uint64_t mix(uint64_t value) noexcept nogil:
    """The finaliser of SplitMix64."""
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)

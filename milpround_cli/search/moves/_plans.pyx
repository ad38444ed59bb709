"""A block's cheapest plan at given prices: a shortest path in its diagram, with a beam search for its totals.

Multipliers on the totals steer the shortest paths, and those estimate what the rest of a partial plan will cost.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from milpround_cli.search.moves._diagrams cimport Arc, Diagrams, Limit

cdef enum:
    WIDEST_BEAM = 256
    TABLE = 1024

cdef double LEAST_STRIDE = 0.002, MOST_STRIDE = 0.5
cdef double CAUTION = 0.05


cdef float threshold(float* scores, int count, int wanted) noexcept nogil:
    """The score of this rank, by Hoare's selection."""
    cdef int left = 0, right = count - 1, low, high
    cdef float pivot
    while left < right:
        pivot, low, high = scores[wanted], left, right
        while low <= high:
            while scores[low] < pivot:
                low += 1
            while pivot < scores[high]:
                high -= 1
            if low <= high:
                scores[low], scores[high], low, high = scores[high], scores[low], low + 1, high - 1
        left, right = low if high < wanted else left, high if wanted < low else right
    return scores[wanted]


cdef class Plans(Diagrams):
    def __init__(self, tables, ledger, seed):
        Diagrams.__init__(self, tables, ledger, seed)
        cdef int block, days = np.diff(tables.day_starts).max(), options = np.diff(tables.option_starts).max()
        self.slot_count, self.scale = tables.amounts.shape[1], tables.scale
        self.totals, self.total_starts = self.integers(tables.totals), self.integers(tables.total_starts)
        self.amounts = self.floats(tables.amounts)
        self.prices = self.floats(tables.costs)
        self.plan = self.integers(np.zeros(days))
        self.multipliers, self.strides = self.floats(0 * tables.totals), self.floats(np.full(len(tables.totals), 0.1))
        self.least = <float*>self.allocate(self.node_starts[self.block_count], self.slot_count * sizeof(float))
        self.most = <float*>self.allocate(self.node_starts[self.block_count], self.slot_count * sizeof(float))
        self.values = <float*>self.allocate(self.most_nodes + days * options, sizeof(float))
        self.rests = <float*>self.allocate(self.most_nodes, sizeof(float))
        self.choices = self.integers(np.zeros(self.most_nodes))
        self.futures = <float*>self.allocate(self.most_nodes, self.slot_count * sizeof(float))
        self.labels = <Label*>self.allocate((days + 1) * WIDEST_BEAM, sizeof(Label))
        self.sums = <float*>self.allocate((days + 1) * WIDEST_BEAM, self.slot_count * sizeof(float))
        self.candidates = <Label*>self.allocate(options * WIDEST_BEAM, sizeof(Label))
        self.scores = <float*>self.allocate(options * WIDEST_BEAM, sizeof(float))
        self.codes = <uint64_t*>self.allocate(2 * TABLE, sizeof(uint64_t))
        for block in range(self.block_count):
            self.find_ranges(block)

    cdef void find_ranges(self, int block) noexcept nogil:
        """What the rest of a plan can add to each total."""
        cdef int first = self.node_starts[block], count = self.slot_count, node, slot, index
        cdef Py_ssize_t own, child
        cdef double amount
        for node in range(first + 1, self.node_starts[block + 1]):
            for slot in range(count):
                own = <Py_ssize_t>node * count + slot
                self.least[own], self.most[own] = INFINITY, -INFINITY
                for index in range(self.arc_starts[node], self.arc_starts[node + 1]):
                    child = <Py_ssize_t>(first + self.arcs[index].child) * count + slot
                    amount = self.amounts[self.arcs[index].option * count + slot]
                    self.least[own] = min(self.least[own], self.least[child] + amount)
                    self.most[own] = max(self.most[own], self.most[child] + amount)

    cdef void look_back(self, int block, bint with_futures) noexcept nogil:
        """Each node's best arc under the multipliers, and on request what its path costs and adds to the totals."""
        cdef int first = self.node_starts[block], count = self.total_starts[block + 1] - self.total_starts[block]
        cdef int base = self.option_starts[self.day_starts[block]], node, index, best, slot
        cdef float* prices = self.values + self.most_nodes - base
        cdef const double* multipliers = self.multipliers + self.total_starts[block]
        cdef float least, value
        cdef const Arc* arc
        for index in range(base, self.option_starts[self.day_starts[block + 1]]):
            prices[index] = self.prices[index]
            for slot in range(count):
                prices[index] += multipliers[slot] * self.amounts[index * self.slot_count + slot]
        for node in range(1, self.node_starts[block + 1] - first):
            least, best = INFINITY, 0
            for index in range(self.arc_starts[first + node], self.arc_starts[first + node + 1]):
                value = self.values[self.arcs[index].child] + prices[self.arcs[index].option] + self.arcs[index].extra
                best, least = index if value < least else best, min(value, least)
            self.values[node], self.choices[node], arc = least, best, self.arcs + best
            if with_futures:
                self.rests[node] = self.rests[arc.child] + self.prices[arc.option] + arc.extra
                for slot in range(count):
                    self.futures[node * count + slot] = self.futures[arc.child * count + slot]
                    self.futures[node * count + slot] += self.amounts[arc.option * self.slot_count + slot]
        self.work += self.arc_starts[self.node_starts[block + 1]] - self.arc_starts[first]

    cdef void tune(self, int block) noexcept nogil:
        """Step each multiplier towards its side, by a stride that grows while the direction holds."""
        cdef int first = self.total_starts[block], count = self.total_starts[block + 1] - first, node, slot
        cdef double sums[MOST_TOTALS]
        cdef double side, stride, old, new
        cdef const Limit* limit
        for slot in range(count):
            sums[slot] = 0
        node = self.node_starts[block + 1] - self.node_starts[block] - 1
        while node:
            for slot in range(count):
                sums[slot] += self.amounts[self.arcs[self.choices[node]].option * self.slot_count + slot]
            node = self.arcs[self.choices[node]].child
        for slot in range(count):
            limit = self.limits + self.totals[first + slot]
            old = self.multipliers[first + slot]
            stride = self.strides[first + slot]
            side = limit.upper if old > 0 or (old == 0 and sums[slot] > limit.upper) else limit.lower
            if fabs(sums[slot] - side) < 1e-7 or (old == 0 and limit.lower <= sums[slot] <= limit.upper):
                continue
            stride = 1.3 * stride if (stride > 0) == (sums[slot] > side) else -0.6 * stride
            stride *= min(max(fabs(stride), LEAST_STRIDE), MOST_STRIDE) / fabs(stride)
            new = old + stride * self.scale / limit.size
            new = min(new, limit.prices[1]) if limit.rooms[1] else max(new, -limit.prices[0]) if limit.rooms[0] else new
            if old * new < 0 or (old == 0 and (new > 0) != (sums[slot] > side)):
                new = 0
            self.multipliers[first + slot], self.strides[first + slot] = new, stride

    cdef double find_plan(self, int block, int width) noexcept nogil:
        """Returns its cost and leaves it in `plan`; or infinity if the beam has lost every plan."""
        cdef int first = self.node_starts[block], count = self.total_starts[block + 1] - self.total_starts[block]
        cdef int days = self.day_starts[block + 1] - self.day_starts[block]
        cdef int day, node, start = 0, end = 1, made, label, index, slot
        cdef float lowers[MOST_TOTALS]
        cdef float uppers[MOST_TOTALS]
        cdef float floors[MOST_TOTALS]
        cdef float ceilings[MOST_TOTALS]
        cdef float overs[MOST_TOTALS]
        cdef float unders[MOST_TOTALS]
        cdef float score, total, cut
        cdef double multiplier, caution
        cdef const double* amounts
        cdef const Limit* limit
        cdef const Arc* arc
        cdef Py_ssize_t ranges
        cdef uint64_t code
        cdef uint64_t* seen
        if self.node_starts[block + 1] == first + 1:
            return INFINITY
        for slot in range(count):
            limit = self.limits + self.totals[self.total_starts[block] + slot]
            multiplier = self.multipliers[self.total_starts[block] + slot]
            lowers[slot], uppers[slot] = limit.lower, limit.upper
            floors[slot], ceilings[slot] = limit.lower - limit.rooms[0] - 1e-4, limit.upper + limit.rooms[1] + 1e-4
            caution = CAUTION * self.scale / limit.size
            unders[slot] = limit.prices[0] if limit.rooms[0] else max(-multiplier, 0) * 1.1 + caution
            overs[slot] = limit.prices[1] if limit.rooms[1] else max(multiplier, 0) * 1.1 + caution
            self.sums[slot] = self.futures[slot] = 0
        self.look_back(block, True)
        self.labels[0] = Label(0, 0, self.node_starts[block + 1] - first - 1, -1, -1)
        for day in range(days):
            made = 0
            for label in range(start, end):
                node = first + self.labels[label].node
                for index in range(self.arc_starts[node], self.arc_starts[node + 1]):
                    arc = self.arcs + index
                    amounts = self.amounts + arc.option * self.slot_count
                    score = self.rests[arc.child]
                    ranges = <Py_ssize_t>(first + arc.child) * self.slot_count
                    code = arc.child
                    for slot in range(count):
                        total = self.sums[label * count + slot] + <float>amounts[slot]
                        if (
                            total + self.least[ranges + slot] > ceilings[slot]
                            or total + self.most[ranges + slot] < floors[slot]
                        ):
                            break
                        code = code * 1000003 + <uint64_t><int64_t>(total * 16)
                        total += self.futures[arc.child * count + slot]
                        score += overs[slot] * max(total - uppers[slot], <float>0)
                        score += unders[slot] * max(lowers[slot] - total, <float>0)
                    else:
                        total = self.labels[label].cost + <float>self.prices[arc.option] + arc.extra
                        code = (code + self.work) * 0x9E3779B97F4A7C15ULL
                        seen = self.codes + 2 * (code >> 54)
                        if seen[0] != code or seen[1] >= <uint64_t>made:
                            seen[0], seen[1], self.candidates[made].score = code, made, INFINITY
                            made += 1
                        if score + total < self.candidates[seen[1]].score:
                            self.candidates[seen[1]] = Label(score + total, total, arc.child, label, arc.option)
                            self.scores[seen[1]] = score + total
            self.work += 1 + (end - start) * (12 + 4 * count)
            if made == 0:
                return INFINITY
            width = 1 if day == days - 1 else min(width, WIDEST_BEAM)
            cut, start = threshold(self.scores, made, width - 1) if made > width else INFINITY, end
            for index in range(made):
                if self.candidates[index].score <= cut and end - start < min(2 * width - 1, WIDEST_BEAM):
                    self.labels[end], label = self.candidates[index], self.candidates[index].parent
                    amounts = self.amounts + self.labels[end].option * self.slot_count
                    for slot in range(count):
                        self.sums[end * count + slot] = self.sums[label * count + slot] + amounts[slot]
                    end += 1
        label = start
        for day in range(days - 1, -1, -1):
            self.plan[day], label = self.labels[label].option, self.labels[label].parent
        return self.labels[start].score

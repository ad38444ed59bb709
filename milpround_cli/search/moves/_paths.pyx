"""Rip up and reroute, at prices that rise where paths collide (McMurchie and Ebeling, 1995), under annealing."""

import numpy as np

from libc.math cimport INFINITY, pow
from libc.string cimport memcpy

from milpround_cli.search.moves._heap cimport Item, pop, push
from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport Mover, allowance, pick, uniform

from milpround_cli.structure.arrays import starts_of

cdef enum:
    LONGEST_PATH = 1000
    MOST_RIPPED = 40
    EJECTIONS = 3

# Temperatures, in typical losses.
cdef double HOT = 0.4, COLD = 0.05
cdef double PRICE_NOISE = 0.3
# To a bold path no arc costs more than so many typical losses. The rows that it overfills weigh more each step.
cdef double BOLDEST = 30, PRESSURE = 1.1

cdef struct Arc:
    int column
    int tail
    int head
    int link  # the follower that it pushes first, such as the binary that builds it; or else its own column

cdef struct Request:
    double amount
    int source
    int target
    int first  # its room in `paths`
    int room
    int length  # or -1 while it has no path
    int old_length
    long long ripped_at


cdef class Moves(Mover):
    cdef Arc* arcs
    cdef const int* in_starts
    cdef const double* uppers
    cdef Request* requests
    cdef int request_count
    cdef int lost_count
    cdef int* paths
    cdef int* old_paths
    cdef int* ripped
    cdef int ripped_count
    cdef int* best_paths
    cdef int* best_lengths
    cdef int cell_count
    cdef double* distances
    cdef int* ways
    cdef long long* reached_at
    cdef long long searches
    cdef Item* heap
    cdef double small_price
    cdef int column_count

    def __init__(self, found, problem, Ledger ledger, seed):
        Mover.__init__(self, ledger, seed)
        cdef int index, entry, column, count = len(found.demands)
        order, targets = np.argsort(found.heads, kind="stable"), np.flatnonzero(found.demands)
        arcs = np.column_stack([found.arcs, found.tails, found.heads, found.arcs])[order]
        self.arcs, self.in_starts = <Arc*>self.integers(arcs), self.integers(starts_of(found.heads, count))
        self.uppers, self.column_count = self.floats(problem.upper), problem.column_count
        for index in range(len(order)):
            column = self.arcs[index].column
            for entry in range(ledger.columns[column].start, ledger.columns[column].end):
                if ledger.rows[ledger.entry_rows[entry]].follower >= 0:
                    self.arcs[index].link = ledger.followers[ledger.rows[ledger.entry_rows[entry]].follower].column
        # A demand that may be split travels in parts, so that it can pass a narrow link.
        can_split = not problem.is_integer[found.arcs].any()
        parts = 3 if can_split and len(targets) < 3 * len(found.sources) else 1
        targets, sizes = np.repeat(targets, parts), np.minimum(np.bincount(found.commodities), LONGEST_PATH)
        self.request_count = self.lost_count = len(targets)
        self.requests = <Request*>self.allocate(len(targets), sizeof(Request))
        for index, target in enumerate(targets):
            commodity = found.commodities[target]
            amount, source = found.demands[target] / parts, found.sources[commodity]
            self.requests[index] = Request(amount, source, target, self.cell_count, sizes[commodity], -1, -1, -1)
            self.cell_count += sizes[commodity]
        self.paths, self.old_paths = self.integers(np.zeros(self.cell_count)), self.integers(np.zeros(self.cell_count))
        self.best_paths, self.best_lengths = self.integers(np.zeros(self.cell_count)), self.integers(0 * targets)
        self.ripped = self.integers(targets)
        self.ways = self.integers(np.zeros(count))
        self.distances = self.floats(np.zeros(count))
        self.reached_at = <long long*>self.allocate(count, sizeof(long long))
        self.heap = <Item*>self.allocate(len(order) + 1, sizeof(Item))
        self.small_price = 1e-4 * (np.abs(problem.cost).sum() / max(np.count_nonzero(problem.cost), 1) or 1.0)

    def place(self, point):
        """Follow the point's flows, as far as whole paths can."""
        cdef double[::1] left = point.copy()
        cdef int index, node, arc, best
        cdef Request* request
        self.steps += 1
        self.ripped_count = 0
        for index in range(self.request_count):
            self.rip(index)
            request, node = self.requests + index, self.requests[index].target
            request.length = 0
            while (
                node != request.source
                and request.length < request.room
                and self.in_starts[node] < self.in_starts[node + 1]
            ):
                best = self.in_starts[node]
                for arc in range(self.in_starts[node], self.in_starts[node + 1]):
                    best = arc if left[self.arcs[arc].column] > left[self.arcs[best].column] else best
                left[self.arcs[best].column] -= request.amount
                self.paths[request.first + request.length], node = best, self.arcs[best].tail
                request.length += 1
            if node == request.source:
                self.lost_count -= 1
                self.carry(request, request.amount)
            else:
                request.length = -1
        self.ledger.settle()
        self.keep()

    def best_point(self):
        point_array = np.zeros(self.column_count)
        cdef double[::1] point = point_array
        cdef int index, place
        for index in range(self.request_count):
            for place in range(self.requests[index].first, self.requests[index].first + self.best_lengths[index]):
                point[self.arcs[self.best_paths[place]].column] += self.requests[index].amount
        return point_array

    cdef void keep(self) noexcept nogil:
        cdef int index
        self.ledger.commit()
        if self.lost_count == 0 and self.is_best():
            memcpy(self.best_paths, self.paths, self.cell_count * sizeof(int))
            for index in range(self.request_count):
                self.best_lengths[index] = self.requests[index].length

    cdef void carry(self, Request* request, double amount) noexcept nogil:
        cdef int place, column
        cdef double flow
        for place in range(request.first, request.first + request.length):
            column = self.arcs[self.paths[place]].column
            flow = self.ledger.columns[column].value + amount
            self.ledger.set(column, flow if flow > 1e-9 else 0)
        self.ledger.settle()

    cdef void rip(self, int index) noexcept nogil:
        cdef Request* request = self.requests + index
        if request.ripped_at != self.steps:
            request.ripped_at, request.old_length, self.ripped[self.ripped_count] = self.steps, request.length, index
            self.ripped_count += 1
            memcpy(self.old_paths + request.first, self.paths + request.first, max(request.length, 0) * sizeof(int))
        if request.length >= 0:
            self.carry(request, -request.amount)
            request.length, self.lost_count = -1, self.lost_count + 1

    cdef void route(self, Request* request, int closed, double boldness) noexcept nogil:
        """The cheapest path, searched from the target. No arc costs more than `boldness`, whatever it collides with."""
        cdef int size = 0, index, node
        cdef double price, noise = PRICE_NOISE * uniform(self) ** 2
        cdef Item item
        cdef Arc* arc
        self.searches += 1
        self.distances[request.target], self.reached_at[request.target] = 0, self.searches
        push(self.heap, &size, 0, request.target)
        while size:
            item = pop(self.heap, &size)
            if item.node == request.source:
                break
            if item.key > self.distances[item.node]:
                continue
            for index in range(self.in_starts[item.node], self.in_starts[item.node + 1]):
                arc = self.arcs + index
                self.work += 2
                if self.reached_at[arc.tail] == self.searches and self.distances[arc.tail] <= item.key:
                    continue
                if (
                    arc.link == closed
                    or self.ledger.columns[arc.column].value + request.amount > self.uppers[arc.column] + 1e-9
                ):
                    continue
                price = min(max(self.ledger.probe(arc.column, request.amount), 0), boldness) + self.small_price
                price = item.key + price * (1 + noise * uniform(self))
                if self.reached_at[arc.tail] != self.searches or price < self.distances[arc.tail]:
                    self.distances[arc.tail] = price
                    self.reached_at[arc.tail] = self.searches
                    self.ways[arc.tail] = index
                    push(self.heap, &size, price, arc.tail)
                    self.work += 8
        if self.reached_at[request.source] != self.searches:
            return
        node, size = request.source, 0
        while node != request.target and size < request.room:
            self.paths[request.first + size], node, size = self.ways[node], self.arcs[self.ways[node]].head, size + 1
        if node == request.target:
            request.length, self.lost_count = size, self.lost_count - 1
            self.carry(request, request.amount)

    cdef void reroute(self, int first, int closed, double boldness) noexcept nogil:
        """Those that were ripped from this place on, in a random order."""
        cdef int place, other
        for place in range(first, self.ripped_count):
            other = place + pick(self, self.ripped_count - place)
            self.ripped[place], self.ripped[other] = self.ripped[other], self.ripped[place]
            self.route(self.requests + self.ripped[place], closed, boldness)

    cdef bint uses(self, Request* request, int link) noexcept nogil:
        """Or, without a link, whether it has a part in a violated row."""
        cdef int place
        self.work += 1 + request.length // 2
        for place in range(request.first, request.first + request.length):
            if (
                self.arcs[self.paths[place]].link == link
                or (link < 0 and self.ledger.is_blamed(self.arcs[self.paths[place]].column))
            ):
                return True
        return False

    cdef void rip_users(self, int link, int most) noexcept nogil:
        cdef int offset = pick(self, self.request_count), place, index
        cdef int first = self.ripped_count
        for place in range(self.request_count):
            index = (offset + place) % self.request_count
            if self.ripped_count - first == most or (link < 0 and self.ledger.violated_count == 0):
                return
            if self.requests[index].ripped_at != self.steps and self.uses(self.requests + index, link):
                self.rip(index)

    cdef void step(self, double progress) noexcept nogil:
        cdef double before = self.ledger.cost + self.ledger.penalty, boldness = INFINITY, loss
        cdef int lost = self.lost_count, seed = pick(self, self.request_count), link = -1, index, first, _
        cdef Request* request = self.requests + seed
        self.ripped_count = 0
        for index in range(self.request_count if lost else 0):
            if self.requests[index].length < 0:
                self.rip(index)
        if self.ledger.violated_count and pick(self, 4):
            self.rip_users(-1, 1 + pick(self, 3))
        elif request.length > 0:
            link = self.arcs[self.paths[request.first + pick(self, request.length)]].link
            self.rip_users(link, MOST_RIPPED)
            for index in range(self.request_count if pick(self, 2) else 0):
                if self.ripped_count < MOST_RIPPED and pick(self, self.request_count) < 2:
                    self.rip(index)
        if pick(self, 2):
            boldness = self.typical_loss * pow(BOLDEST, uniform(self)) or INFINITY
        self.reroute(0, link if pick(self, 2) else -1, boldness)
        for _ in range(EJECTIONS):
            first = self.ripped_count
            self.rip_users(-1, MOST_RIPPED // 4)
            self.reroute(first, -1, INFINITY)
        loss = self.ledger.cost + self.ledger.penalty - before
        self.note_loss(loss if self.ledger.violated_count == 0 else 0)
        if self.lost_count < lost or (
            self.lost_count == lost and loss <= allowance(self, self.typical_loss * HOT * pow(COLD / HOT, progress))
        ):
            self.keep()
        else:
            self.ledger.undo()
            self.lost_count = lost
            for index in range(self.ripped_count):
                request = self.requests + self.ripped[index]
                request.length = request.old_length
                memcpy(self.paths + request.first, self.old_paths + request.first, max(request.length, 0) * sizeof(int))
        self.ledger.press(PRESSURE)
        self.adapt_weights(20_000)

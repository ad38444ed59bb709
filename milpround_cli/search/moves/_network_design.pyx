"""Annealing on the choice of links. Shortest paths at prices that grow with the load estimate each choice's congestion.

Any prices give a lower bound on it, so most choices are turned down after one round. An LP gives the flows of the best.
"""

import numpy as np

from libc.math cimport INFINITY, exp, pow

from milpround_cli.search.moves._exchanges cimport Exchanges
from milpround_cli.search.moves._heap cimport Item, pop, push
from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport allowance

from milpround_cli.structure.arrays import starts_of

cdef enum:
    ROUNDS = 60

# Temperatures, in shares of the cost.
cdef double HOT = 0.012, COLD = 0.002
cdef double PRICE_STEP = 0.6

cdef struct Arc:
    int tail
    int head
    int link
    int gate


cdef class Moves(Exchanges):
    cdef int node_count
    cdef int commodity_count
    cdef int link_count
    cdef int open_count
    cdef int congestion
    cdef double congestion_cost
    cdef double lost_price
    cdef const Arc* arcs
    cdef const int* out_starts
    cdef const int* node_starts
    cdef const int* sources
    cdef const double* weights
    cdef const double* demands
    cdef int* open_arcs
    cdef int* open_starts
    cdef int* open_links
    cdef int* ways
    cdef int* settled
    cdef double* distances
    cdef double* carried
    cdef double* prices
    cdef double* loads
    cdef Item* heap
    cdef bint is_judged

    def __init__(self, found, problem, Ledger ledger, seed):
        Exchanges.__init__(self, found, ledger, seed)
        paths = found.paths
        order, nodes = np.argsort(paths.tails, kind="stable"), np.zeros(len(paths.demands) + 1)
        self.node_count = len(paths.demands)
        self.commodity_count = len(paths.sources)
        self.link_count = found.links.max() + 1
        self.arcs = <Arc*>self.integers(np.column_stack([paths.tails, paths.heads, found.links, found.gates])[order])
        self.weights, self.demands = self.floats(found.weights[order]), self.floats(paths.demands)
        self.out_starts = self.integers(starts_of(paths.tails, self.node_count))
        self.sources = self.integers(paths.sources)
        self.node_starts = self.integers(starts_of(paths.commodities, self.commodity_count))
        self.open_arcs = self.integers(order)
        self.open_starts = self.integers(nodes)
        self.open_links = self.integers(order)
        self.ways = self.integers(nodes)
        self.settled = self.integers(nodes)
        self.distances = self.floats(nodes)
        self.carried = self.floats(nodes)
        self.prices, self.loads = self.floats(order), self.floats(order)
        self.heap = <Item*>self.allocate(len(order) + 1, sizeof(Item))
        self.congestion, self.congestion_cost = found.congestion, problem.cost[found.congestion]
        self.lost_price = paths.demands.sum() * found.weights.max()

    def place(self, point):
        Exchanges.place(self, point)
        self.accept(self.estimate(INFINITY))

    cdef void accept(self, double congestion) noexcept nogil:
        self.is_judged = True
        self.ledger.set(self.congestion, congestion)
        self.ledger.settle()
        self.ledger.commit()
        if congestion <= self.lost_price:
            self.keep()

    cdef void open_network(self) noexcept nogil:
        cdef int node, arc, count = 0
        for arc in range(self.link_count):
            self.prices[arc] = 0
        self.open_count = 0
        for node in range(self.node_count):
            for arc in range(self.out_starts[node], self.out_starts[node + 1]):
                if self.arcs[arc].gate < 0 or self.state[self.arcs[arc].gate]:
                    self.open_arcs[count] = arc
                    count += 1
                    if self.prices[self.arcs[arc].link] == 0:
                        self.prices[self.arcs[arc].link], self.open_links[self.open_count] = 1, self.arcs[arc].link
                        self.open_count += 1
            self.open_starts[node + 1] = count
        self.work += self.out_starts[self.node_count] // 2

    cdef int send(self, int commodity) noexcept nogil:
        """Along its tree of shortest paths. Returns the demands that it cannot reach."""
        cdef int node, place, arc, size = 0, count = 0, lost = 0
        cdef double distance
        cdef Item item
        for node in range(self.node_starts[commodity], self.node_starts[commodity + 1]):
            self.distances[node], self.carried[node] = INFINITY, self.demands[node]
            lost += self.demands[node] > 0
        self.distances[self.sources[commodity]] = 0
        push(self.heap, &size, 0, self.sources[commodity])
        while size:
            item = pop(self.heap, &size)
            if item.key > self.distances[item.node]:
                continue
            self.settled[count], count, lost = item.node, count + 1, lost - (self.demands[item.node] > 0)
            for place in range(self.open_starts[item.node], self.open_starts[item.node + 1]):
                arc = self.open_arcs[place]
                distance = item.key + self.weights[arc] * self.prices[self.arcs[arc].link]
                if distance < self.distances[self.arcs[arc].head]:
                    self.distances[self.arcs[arc].head], self.ways[self.arcs[arc].head] = distance, arc
                    push(self.heap, &size, distance, self.arcs[arc].head)
            self.work += 4 + 2 * (self.open_starts[item.node + 1] - self.open_starts[item.node])
        for place in range(count - 1, 0, -1):
            node = self.settled[place]
            arc = self.ways[node]
            self.loads[self.arcs[arc].link] += self.weights[arc] * self.carried[node]
            self.carried[self.arcs[arc].tail] += self.carried[node]
        return lost

    cdef double estimate(self, double limit) noexcept nogil:
        """The best lower bound on the congestion, or the first one above the limit."""
        cdef int turn, place, link, lost = 0
        cdef double best = 0, paid, total, bound
        self.open_network()
        for turn in range(ROUNDS):
            for place in range(self.open_count):
                self.loads[self.open_links[place]] = 0
            for place in range(self.commodity_count):
                lost += self.send(place)
            if lost:
                return (1 + lost) * self.lost_price
            paid = total = 0
            for place in range(self.open_count):
                link = self.open_links[place]
                paid, total = paid + self.prices[link] * self.loads[link], total + self.prices[link]
            bound = paid / total
            best = max(best, bound)
            if best > limit:
                break
            for place in range(self.open_count):
                link = self.open_links[place]
                self.prices[link] *= exp(min(self.loads[link] / bound - 1, 1) * PRICE_STEP / (1 + 0.1 * turn))
        return best

    cdef void step(self, double progress) noexcept nogil:
        cdef double before = self.ledger.cost + self.ledger.penalty, now = self.ledger.columns[self.congestion].value
        cdef double limit = before + allowance(self, max(self.ledger.cost, 0) * HOT * pow(COLD / HOT, progress))
        cdef int violated = self.ledger.violated_count
        self.exchange(8)
        if violated:
            self.is_judged = False
            if self.ledger.violated_count <= violated:
                self.ledger.commit()
                return
        elif self.ledger.violated_count == 0:
            limit = now + (limit - self.ledger.cost) / self.congestion_cost if self.is_judged else INFINITY
            now = self.estimate(limit)
            if now <= limit:
                self.accept(now)
                return
        self.take_back()

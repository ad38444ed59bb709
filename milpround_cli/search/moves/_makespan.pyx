"""Tabu search for a makespan. It moves an operation of a critical path to the end of its block, or the reverse (Zhang
et al., 2007), or to another machine (Mastrolilli and Gambardella, 2000). Heads and tails give each move's estimate.
"""

import numpy as np

from libc.math cimport INFINITY

from milpround_cli.search.moves._mover cimport pick
from milpround_cli.search.moves._shop cimport Node, Shop, gap, position_of

cdef enum:
    LEAST_TENURE = 4
    TENURE_RANGE = 7

cdef double NOISE = 1e-7
# A machine's extra time counts a little, since it may be the next that is critical.
cdef double LOAD_WEIGHT = 0.25


cdef class TabuShop(Shop):
    def __init__(self, found, tables, cost, ledger, seed):
        Shop.__init__(self, found, tables, ledger, seed)
        self.sink = tables.priced_nodes[0] if len(tables.priced_nodes) == 1 and found.jobs is None else -1
        self.sink_cost = cost[found.modes.times[self.sink]]
        self.order_tabu = <long long*>self.allocate(len(tables.gaps), sizeof(long long))
        self.mode_tabu = <long long*>self.allocate(len(found.machines), sizeof(long long))
        self.path, self.trial_times = self.integers(found.modes.times), self.floats(np.zeros(self.node_count))
        self.target = min(self.nodes[max(self.sink, 0)].time, self.modes[self.nodes[max(self.sink, 0)].mode].deadline)
        self.round_best = INFINITY

    cdef void find_tails(self) noexcept nogil:
        """A deadline is a path to the end that is just too long if the deadline is missed."""
        cdef int rank, index
        cdef Node* node
        cdef double tail
        for rank in range(self.last_stale, -1, -1):
            node = self.nodes + self.order[rank]
            tail = 0 if self.order[rank] == self.sink else self.target - self.modes[node.mode].deadline
            if node.after >= 0:
                tail = max(tail, self.nodes[node.after].tail + gap(self, node.mode, self.nodes[node.after].mode))
            for index in range(node.first_out, node.end_out):
                tail = max(tail, self.nodes[self.outs[index].other].tail + self.outs[index].lag)
            node.tail = tail
        self.work += 3 * (self.last_stale + 1) // 2
        self.last_stale = -1

    cdef int critical_path(self) noexcept nogil:
        """One at random. Returns its count of nodes."""
        cdef int number, chosen = -1, ties = 0, count = 0, index, other
        cdef Node* node
        self.length = -INFINITY
        for number in range(self.node_count):
            node = self.nodes + number
            if node.time + node.tail > self.length - NOISE and node.time == self.modes[node.mode].release:
                ties = 1 if node.time + node.tail > self.length + NOISE else ties + 1
                self.length = node.time + node.tail
                chosen = number if pick(self, ties) == 0 else chosen
        self.work += self.node_count // 3
        while chosen >= 0:
            node, self.path[count], count, chosen, ties = self.nodes + chosen, chosen, count + 1, -1, 0
            if node.after >= 0:
                if gap(self, node.mode, self.nodes[node.after].mode) + self.nodes[node.after].tail > node.tail - NOISE:
                    chosen, ties = node.after, 1
            for index in range(node.first_out, node.end_out):
                other = self.outs[index].other
                if self.outs[index].lag + self.nodes[other].tail > node.tail - NOISE:
                    ties += 1
                    chosen = other if pick(self, ties) == 0 else chosen
        return count

    cdef inline double ready_time(self, int number, int mode) noexcept nogil:
        """By the precedences alone."""
        cdef Node* node = self.nodes + number
        cdef double time = self.modes[mode].release, lag
        cdef int index, place
        for index in range(node.first_in, node.end_in):
            lag = self.ins[index].lag
            if mode != node.mode:
                place = self.head_places[self.ins[index].number]
                lag += self.extras[place + mode] - self.extras[place + node.mode]
            time = max(time, self.nodes[self.ins[index].other].time + lag)
        return time

    cdef inline double rest_time(self, int number, int mode) noexcept nogil:
        cdef Node* node = self.nodes + number
        cdef double tail = self.target - self.modes[mode].deadline, lag
        cdef int index, place
        for index in range(node.first_out, node.end_out):
            lag = self.outs[index].lag
            if mode != node.mode:
                place = self.tail_places[self.outs[index].number]
                lag += self.extras[place + mode] - self.extras[place + node.mode]
            tail = max(tail, self.nodes[self.outs[index].other].tail + lag)
        return tail

    cdef inline bint may_follow(self, int node, int other) noexcept nogil:
        """Whether times and tails rule out a path from a successor of the node to the other."""
        cdef int index
        cdef Node* later
        for index in range(self.nodes[node].first_out, self.nodes[node].end_out):
            later = self.nodes + self.outs[index].other
            if later == self.nodes + other or (
                later.tail > self.nodes[other].tail and later.time < self.nodes[other].time
                and later.rank < self.nodes[other].rank
            ):
                return False
        return True

    cdef inline bint may_precede(self, int node, int other) noexcept nogil:
        cdef int index
        cdef Node* earlier
        for index in range(self.nodes[node].first_in, self.nodes[node].end_in):
            earlier = self.nodes + self.ins[index].other
            if earlier == self.nodes + other or (
                earlier.tail < self.nodes[other].tail and earlier.time > self.nodes[other].time
                and earlier.rank > self.nodes[other].rank
            ):
                return False
        return True

    cdef inline void consider(self, double value, bint is_tabu, int node, int mode, int position) noexcept nogil:
        cdef int ties = self.any_move.ties + 1
        if pick(self, ties) == 0:
            self.any_move = Move(value, node, mode, position, ties)
        self.any_move.ties = ties
        if value > self.best_move.value + NOISE or (is_tabu and value > self.round_best - NOISE):
            return
        ties = 1 if value < self.best_move.value - NOISE else self.best_move.ties + 1
        if pick(self, ties) == 0:
            self.best_move = Move(value, node, mode, position, ties)
        self.best_move.ties = ties

    cdef void try_shift(self, int source, int target) noexcept nogil:
        """From one place of a queue to another."""
        cdef int node = self.queues[source], first = min(source, target), count = max(source, target) - first + 1
        cdef int mode = self.nodes[node].mode, index, other, own, last
        cdef bint is_later = source < target, is_tabu = False
        cdef double time = 0, value = -INFINITY
        other = self.queues[target]
        if not (self.may_follow(node, other) if is_later else self.may_precede(node, other)):
            return
        for index in range(count):
            self.spare[index] = node if first + index == target else self.queues[first + index + 2 * is_later - 1]
        last = self.nodes[self.queues[first]].before
        time = self.nodes[last].time if last >= 0 else 0
        for index in range(count):
            other = self.spare[index]
            own = self.nodes[other].mode
            time = time + gap(self, self.nodes[last].mode, own) if last >= 0 else -INFINITY
            time = self.trial_times[index] = max(time, self.ready_time(other, own))
            last = other
            if other != node and is_later:
                is_tabu |= self.order_tabu[self.modes[own].gap_row + self.modes[mode].rank] > self.steps
            elif other != node:
                is_tabu |= self.order_tabu[self.modes[mode].gap_row + self.modes[own].rank] > self.steps
        last = self.nodes[self.queues[first + count - 1]].after
        time = self.nodes[last].tail if last >= 0 else 0
        for index in range(count - 1, -1, -1):
            other = self.spare[index]
            time = time + gap(self, self.nodes[other].mode, self.nodes[last].mode) if last >= 0 else -INFINITY
            time, last = max(time, self.rest_time(other, self.nodes[other].mode)), other
            value = max(value, self.trial_times[index] + time)
        self.work += 4 + 4 * count
        self.consider(value, is_tabu, node, mode, target - self.machine_starts[self.modes[mode].machine])

    cdef void try_machines(self, int number) noexcept nogil:
        cdef Node* node = self.nodes + number
        cdef int mode, position, first, length, other, best
        cdef double ready, rest, time, tail, least, price, closed = -INFINITY
        if node.before >= 0 and node.after >= 0:
            closed = self.nodes[node.before].time + self.nodes[node.after].tail
            closed += gap(self, self.nodes[node.before].mode, self.nodes[node.after].mode)
        for mode in range(self.mode_starts[number], self.mode_starts[number + 1]):
            if mode == node.mode:
                continue
            first, length = self.machine_starts[self.modes[mode].machine], self.lengths[self.modes[mode].machine]
            ready, rest, least, best = self.ready_time(number, mode), self.rest_time(number, mode), INFINITY, -1
            for position in range(length + 1):
                time, tail = ready, rest
                if position:
                    other = self.queues[first + position - 1]
                    time = max(time, self.nodes[other].time + gap(self, self.nodes[other].mode, mode))
                    if time + rest > least or not self.may_follow(number, other):
                        break
                if position < length:
                    other = self.queues[first + position]
                    tail = max(tail, self.nodes[other].tail + gap(self, mode, self.nodes[other].mode))
                if time + tail < least and (position == length or self.may_precede(number, other)):
                    least, best = time + tail, position
                self.work += 3
            if best >= 0:
                price = self.ledger.probe(self.modes[mode].column, 1) / self.sink_cost
                price += self.ledger.probe(self.modes[node.mode].column, -1) / self.sink_cost
                price += LOAD_WEIGHT * (self.modes[mode].duration - self.modes[node.mode].duration)
                self.consider(max(least, closed) + price, self.mode_tabu[mode] > self.steps, number, mode, best)

    cdef bint tabu_step(self, bint is_random) noexcept nogil:
        """False if there is no move. A move that breaks a side constraint on times or orders is taken back."""
        cdef int count, start = 0, end, first, last, place, mode, other, position
        self.find_tails()
        count, self.best_move, self.any_move = self.critical_path(), Move(INFINITY, -1, 0, 0, 0), Move(0, -1, 0, 0, 0)
        self.round_best = min(self.round_best, self.length)
        while start < count:
            end = start
            while end + 1 < count and self.nodes[self.path[end]].after == self.path[end + 1]:
                end += 1
            first, last = self.nodes[self.path[start]].place, self.nodes[self.path[end]].place
            for place in range(first, last + 1):
                if place < last:
                    self.try_shift(place, last)
                if place > first and last > first + 1:
                    self.try_shift(place, first)
                if first + 1 < place < last:
                    self.try_shift(first, place)
                if first < place < last - 1:
                    self.try_shift(last, place)
                if self.mode_starts[self.queues[place] + 1] - self.mode_starts[self.queues[place]] > 1:
                    self.try_machines(self.queues[place])
            start = end + 1
        cdef Move move = self.any_move if is_random or self.best_move.node < 0 else self.best_move
        if move.node < 0:
            return False
        cdef long long until = self.steps + LEAST_TENURE + pick(self, TENURE_RANGE)
        cdef double penalty = self.ledger.penalty
        mode, position, first = self.nodes[move.node].mode, position_of(self, move.node), self.nodes[move.node].place
        if mode != move.mode:
            self.mode_tabu[mode] = until + pick(self, count)
        for place in range(min(position, move.position), max(position, move.position) + 1 if mode == move.mode else 0):
            other = self.nodes[self.queues[first - position + place]].mode
            if place > position:
                self.order_tabu[self.modes[mode].gap_row + self.modes[other].rank] = until
            else:
                self.order_tabu[self.modes[other].gap_row + self.modes[mode].rank] = until
        if self.move(move.node, move.mode, move.position):
            self.find_times()
            self.post()
            if self.ledger.penalty <= penalty + NOISE or (self.watched_node_count <= 1 and not self.watched_pair_count):
                self.ledger.commit()
                return True
            self.move(move.node, mode, position)
            self.find_times()
        self.ledger.undo()
        self.mode_tabu[move.mode] = until
        if mode == move.mode:
            other = self.nodes[self.queues[first - position + move.position]].mode
            mode, other = (other, mode) if move.position > position else (mode, other)
            self.order_tabu[self.modes[mode].gap_row + self.modes[other].rank] = until
        return True

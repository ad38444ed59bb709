"""A queue for each machine, an order of all nodes that agrees with them, and the earliest times by longest paths."""

import numpy as np

from libc.math cimport INFINITY, ceil

from milpround_cli.search.moves._mover cimport Mover, uniform

cdef enum:
    # The fields of a pair.
    TAIL, HEAD, COLUMN, VALUE, IS_ALWAYS_SET, UNSET_VALUE, FIELDS


cdef class Shop(Mover):
    def __init__(self, found, tables, ledger, seed):
        Mover.__init__(self, ledger, seed)
        cdef int index
        modes, arcs, pairs = found.modes, found.precedences, found.pairs
        self.found, self.tables = found, tables
        self.node_count, self.machine_count = len(modes.times), len(tables.machine_starts) - 1
        self.nodes = <Node*>self.allocate(self.node_count, sizeof(Node))
        self.modes = <Mode*>self.allocate(len(modes.nodes), sizeof(Mode))
        self.ins = <Arc*>self.allocate(len(arcs.tails), sizeof(Arc))
        self.outs = <Arc*>self.allocate(len(arcs.tails), sizeof(Arc))
        self.queues, self.lengths = self.integers(modes.nodes), self.integers(np.zeros(self.machine_count))
        self.order, self.spare = self.integers(modes.times), self.integers(modes.times)
        self.best_order, self.best_modes = self.integers(modes.times), self.integers(modes.times)
        self.is_marked = <unsigned char*>self.allocate(self.node_count, 1)
        self.mode_starts, self.machine_starts = self.integers(modes.starts), self.integers(tables.machine_starts)
        self.in_places = self.integers(np.argsort(tables.in_arcs))
        self.out_places = self.integers(np.argsort(tables.out_arcs))
        self.tail_places, self.head_places = self.integers(arcs.tail_places), self.integers(arcs.head_places)
        self.time_columns, self.is_integer = self.integers(modes.times), self.integers(found.is_integer)
        self.gaps, self.extras = self.floats(tables.gaps), self.floats(arcs.extras)
        flags = found.is_always_set[pairs.columns], tables.unset_values[pairs.columns]
        self.pairs = self.integers(np.column_stack([pairs.tails, pairs.heads, pairs.columns, pairs.values, *flags]))
        self.watched_pairs, self.watched_pair_count = self.integers(tables.watched_pairs), len(tables.watched_pairs)
        self.watched_nodes, self.watched_node_count = self.integers(tables.watched_nodes), len(tables.watched_nodes)
        for index, arc in enumerate(tables.in_arcs):
            self.ins[index] = Arc(0, arcs.tails[arc], arc)
        for index, arc in enumerate(tables.out_arcs):
            self.outs[index] = Arc(0, arcs.heads[arc], arc)
        for index, node in enumerate(modes.nodes):
            self.modes[index] = Mode(
                arcs.releases[index], arcs.deadlines[index], tables.durations[index], node, found.machines[index],
                modes.columns[index], tables.gap_rows[index], tables.ranks[index],
            )
        for index in range(self.node_count):
            self.nodes[index] = Node(
                0, 0, modes.starts[index], 0, 0, -1, -1, tables.in_starts[index], tables.in_starts[index + 1],
                tables.out_starts[index], tables.out_starts[index + 1],
            )
        self.dispatch(NULL if found.jobs is None else self.floats(found.jobs), NULL)
        self.save(self.best_order, self.best_modes)

    def place(self, const double[::1] point):
        modes = self.found.modes
        values = np.append(point, 1.0)
        chosen = np.lexsort((values[modes.columns], modes.nodes))[modes.starts[1:] - 1].astype(np.int32)
        cdef const double[::1] keys = values[modes.times]
        cdef const int[::1] numbers = chosen
        self.dispatch(&keys[0], &numbers[0])

    def best_point(self):
        """Here every pair counts, and not only neighbours, since setup times need not keep the triangle inequality."""
        point_array, free_array = np.zeros(len(self.found.decisions)), np.full(self.node_count, -np.inf)
        cdef double[::1] point = point_array, times = free_array
        cdef int[::1] ranks = np.empty(self.node_count, np.int32), lengths = np.zeros(self.machine_count, np.int32)
        cdef int[::1] queues = np.empty(self.machine_starts[self.machine_count], np.int32)
        cdef const int* pair
        cdef int rank, node, mode, other, index, first, tail, head
        cdef double time
        for rank in range(self.node_count):
            node = self.best_order[rank]
            mode, ranks[node] = self.best_modes[node], rank
            time, first = self.modes[mode].release, self.machine_starts[self.modes[mode].machine]
            for index in range(self.nodes[node].first_in, self.nodes[node].end_in):
                other, tail = self.ins[index].other, self.tail_places[self.ins[index].number]
                head = self.head_places[self.ins[index].number]
                time = max(time, times[other] + self.extras[tail + self.best_modes[other]] + self.extras[head + mode])
            for index in range(first, first + lengths[self.modes[mode].machine]):
                time = max(time, times[queues[index]] + gap(self, self.best_modes[queues[index]], mode))
            queues[first + lengths[self.modes[mode].machine]] = node
            lengths[self.modes[mode].machine] += 1
            times[node] = point[self.time_columns[node]] = ceil(time - 1e-7) if self.is_integer[node] else time
            if self.modes[mode].column >= 0:
                point[self.modes[mode].column] = 1
        point_array[self.found.pairs.columns] = self.tables.unset_values[self.found.pairs.columns]
        for index in range(len(self.found.pairs.columns)):
            pair = self.pairs + FIELDS * index
            tail, head = self.modes[pair[TAIL]].node, self.modes[pair[HEAD]].node
            if pair[IS_ALWAYS_SET] or (self.best_modes[tail] == pair[TAIL] and self.best_modes[head] == pair[HEAD]):
                if times[tail] < times[head] or (times[tail] == times[head] and ranks[tail] < ranks[head]):
                    point[pair[COLUMN]] = pair[VALUE]
        return point_array

    cdef void set_mode(self, int number, int mode) noexcept nogil:
        cdef Node* node = self.nodes + number
        cdef int index, arc
        cdef double lag
        if self.modes[mode].column >= 0:
            self.ledger.set(self.modes[node.mode].column, 0)
            self.ledger.set(self.modes[mode].column, 1)
        node.mode = mode
        for index in range(node.first_in, node.end_in):
            arc = self.ins[index].number
            lag = self.extras[self.tail_places[arc] + self.nodes[self.ins[index].other].mode]
            lag += self.extras[self.head_places[arc] + mode]
            lag = ceil(lag - 1e-7) if self.is_integer[number] else lag
            self.ins[index].lag = self.outs[self.out_places[arc]].lag = lag
        for index in range(node.first_out, node.end_out):
            arc = self.outs[index].number
            lag = self.extras[self.head_places[arc] + self.nodes[self.outs[index].other].mode]
            lag += self.extras[self.tail_places[arc] + mode]
            lag = ceil(lag - 1e-7) if self.is_integer[self.outs[index].other] else lag
            self.outs[index].lag = self.ins[self.in_places[arc]].lag = lag

    cdef void relink(self, int machine, int first, int last) noexcept nogil:
        """After these places of a queue have changed."""
        cdef int start = self.machine_starts[machine], end = start + self.lengths[machine], place
        cdef Node* node
        for place in range(max(first - 1, start), min(last + 2, end)):
            node = self.nodes + self.queues[place]
            node.place = place
            node.before = self.queues[place - 1] if place > start else -1
            node.after = self.queues[place + 1] if place + 1 < end else -1
        self.work += 3 + last - first

    cdef void put(self, int node, int mode, int position) noexcept nogil:
        """`position` counts in the queue without the node."""
        cdef int old = self.modes[self.nodes[node].mode].machine, new = self.modes[mode].machine, place
        cdef int source = self.nodes[node].place, target = self.machine_starts[new] + position, end
        if old != new:
            self.lengths[old] -= 1
            end = self.machine_starts[old] + self.lengths[old]
            for place in range(source, end):
                self.queues[place] = self.queues[place + 1]
            self.relink(old, source, end)
            source = self.machine_starts[new] + self.lengths[new]
            self.lengths[new] += 1
            self.set_mode(node, mode)
        for place in range(source, target):
            self.queues[place] = self.queues[place + 1]
        for place in range(source, target, -1):
            self.queues[place] = self.queues[place - 1]
        self.queues[target] = node
        self.relink(new, min(source, target), max(source, target))

    cdef bint reorder(self, int number) noexcept nogil:
        """Mend the order after one node has moved: it takes along what depends on it. False on a cycle."""
        cdef Node* node = self.nodes + number
        cdef bint is_later = node.before >= 0 and self.nodes[node.before].rank > node.rank
        cdef int goal = node.before if is_later else node.after, step = 1 if is_later else -1
        if not is_later and (goal < 0 or self.nodes[goal].rank > node.rank):
            return True
        cdef int first = node.rank, span = step * (self.nodes[goal].rank - first) + 1, index, other, entry, taken = 0
        cdef const Arc* arcs = self.ins if is_later else self.outs
        cdef int end
        cdef bint is_taken
        for index in range(span):
            other = self.order[first + step * index]
            node = self.nodes + other
            entry = node.before if is_later else node.after
            is_taken = other == number or (entry >= 0 and self.is_marked[entry])
            end = node.end_in if is_later else node.end_out
            for entry in range(node.first_in if is_later else node.first_out, end):
                is_taken |= self.is_marked[arcs[entry].other]
            if is_taken:
                self.is_marked[other], self.spare[taken] = True, other
                taken += 1
        cdef bint is_cycle = self.is_marked[goal]
        cdef int rank = first
        for index in range(0 if is_cycle else span):
            other = self.order[first + step * index]
            if not self.is_marked[other]:
                self.order[rank], self.nodes[other].rank = other, rank
                rank += step
        for index in range(taken):
            self.is_marked[self.spare[index]] = False
            if not is_cycle:
                self.order[rank], self.nodes[self.spare[index]].rank = self.spare[index], rank
                rank += step
        self.first_stale = min(self.first_stale, first, first + step * (span - 1))
        self.last_stale = max(self.last_stale, first, first + step * (span - 1))
        self.work += 3 * span
        return not is_cycle

    cdef bint move(self, int node, int mode, int position) noexcept nogil:
        """False, with nothing changed, if that would close a cycle."""
        cdef int old_mode = self.nodes[node].mode, old_position = position_of(self, node)
        self.put(node, mode, position)
        if not self.reorder(node):
            self.put(node, old_mode, old_position)
            return False
        self.first_stale = min(self.first_stale, self.nodes[node].rank)
        self.last_stale = max(self.last_stale, self.nodes[node].rank)
        return True

    cdef void find_times(self) noexcept nogil:
        cdef int rank, index
        cdef Node* node
        cdef double time
        for rank in range(self.first_stale, self.node_count):
            node = self.nodes + self.order[rank]
            time = self.modes[node.mode].release
            if node.before >= 0:
                time = max(time, self.nodes[node.before].time + gap(self, self.nodes[node.before].mode, node.mode))
            for index in range(node.first_in, node.end_in):
                time = max(time, self.nodes[self.ins[index].other].time + self.ins[index].lag)
            node.time = time
        self.work += 3 * (self.node_count - self.first_stale) // 2
        self.first_stale = self.node_count

    cdef void dispatch(self, const double* keys, const int* modes) noexcept nogil:
        """Of the nodes whose predecessors are placed, take the least key, or else the one that can start first."""
        cdef int count = 0, rank, index, node, mode, best = 0, best_mode = 0, last, machine, entry
        cdef double time, key, least, best_time = 0
        for machine in range(self.machine_count):
            self.lengths[machine] = 0
        for node in range(self.node_count):
            self.set_mode(node, self.nodes[node].mode if modes == NULL else modes[node])
            self.nodes[node].rank = self.nodes[node].end_in - self.nodes[node].first_in
            self.nodes[node].tail = uniform(self)
            if self.nodes[node].rank == 0:
                self.spare[count] = node
                count += 1
        for rank in range(self.node_count):
            least = INFINITY
            for index in range(count):
                node = self.spare[index]
                for mode in range(self.mode_starts[node], self.mode_starts[node + 1]):
                    if modes != NULL and mode != modes[node]:
                        continue
                    time, machine = self.modes[mode].release, self.modes[mode].machine
                    for entry in range(self.nodes[node].first_in, self.nodes[node].end_in):
                        time = max(time, self.nodes[self.ins[entry].other].time + self.ins[entry].lag)
                    if self.lengths[machine]:
                        last = self.queues[self.machine_starts[machine] + self.lengths[machine] - 1]
                        time = max(time, self.nodes[last].time + gap(self, self.nodes[last].mode, mode))
                    key = time + self.modes[mode].duration * self.nodes[node].tail if keys == NULL else keys[node]
                    if key < least or least == INFINITY:
                        best, best_mode, least, best_time = index, mode, key, time
            self.work += 4 * count
            node, count, machine = self.spare[best], count - 1, self.modes[best_mode].machine
            self.spare[best], self.order[rank], self.nodes[node].time = self.spare[count], node, best_time
            self.set_mode(node, best_mode)
            self.queues[self.machine_starts[machine] + self.lengths[machine]] = node
            self.lengths[machine] += 1
            for entry in range(self.nodes[node].first_out, self.nodes[node].end_out):
                self.nodes[self.outs[entry].other].rank -= 1
                if self.nodes[self.outs[entry].other].rank == 0:
                    self.spare[count] = self.outs[entry].other
                    count += 1
        self.arrange(self.order, NULL)

    cdef void arrange(self, const int* order, const int* modes) noexcept nogil:
        cdef int rank, node, machine
        for machine in range(self.machine_count):
            self.lengths[machine] = 0
        for rank in range(self.node_count):
            node = self.order[rank] = order[rank]
            if modes != NULL and modes[node] != self.nodes[node].mode:
                self.set_mode(node, modes[node])
            machine, self.nodes[node].rank = self.modes[self.nodes[node].mode].machine, rank
            self.queues[self.machine_starts[machine] + self.lengths[machine]] = node
            self.lengths[machine] += 1
        for machine in range(self.machine_count):
            self.relink(machine, self.machine_starts[machine], self.machine_starts[machine + 1])
        self.first_stale, self.last_stale = 0, self.node_count - 1
        self.find_times()
        self.post()
        self.ledger.commit()

    cdef void save(self, int* order, int* modes) noexcept nogil:
        cdef int index
        for index in range(self.node_count):
            order[index], modes[index] = self.order[index], self.nodes[index].mode

    cdef double lateness(self) noexcept nogil:
        cdef double total = 0
        cdef int node
        for node in range(self.node_count):
            total += max(self.nodes[node].time - self.modes[self.nodes[node].mode].deadline - 1e-7, 0)
        self.work += self.node_count // 2
        return total

    cdef double post(self) noexcept nogil:
        """Tell the ledger the times and orders that it watches, and return its total."""
        cdef int index, column = -1, value = 0
        cdef const int* pair
        cdef Node* tail
        cdef Node* head
        for index in range(self.watched_node_count):
            self.ledger.set(self.time_columns[self.watched_nodes[index]], self.nodes[self.watched_nodes[index]].time)
        for index in range(self.watched_pair_count):
            pair = self.pairs + FIELDS * self.watched_pairs[index]
            if pair[COLUMN] != column:
                if column >= 0:
                    self.ledger.set(column, value)
                column, value = pair[COLUMN], pair[UNSET_VALUE]
            tail, head = self.nodes + self.modes[pair[TAIL]].node, self.nodes + self.modes[pair[HEAD]].node
            if pair[IS_ALWAYS_SET] or (tail.mode == pair[TAIL] and head.mode == pair[HEAD]):
                if tail.time < head.time or (tail.time == head.time and tail.rank < head.rank):
                    value = pair[VALUE]
        if column >= 0:
            self.ledger.set(column, value)
        self.work += self.watched_node_count + 3 * self.watched_pair_count
        return self.ledger.settle()

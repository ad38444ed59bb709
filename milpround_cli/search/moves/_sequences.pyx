"""The search on sequences: rounds of tabu search for a makespan, and annealing for other costs and side rows."""

import numpy as np

from libc.math cimport INFINITY, fabs, pow

from milpround_cli.search.moves._makespan cimport TabuShop
from milpround_cli.search.moves._mover cimport allowance, pick, uniform
from milpround_cli.search.moves._shop cimport Node, gap, position_of

from milpround_cli.search.moves.shop_tables import ShopTables

cdef enum:
    ROUND_PATIENCE = 3000  # steps without a gain
    KICKS = 6
    PHASE_WORK = 5_000_000

# Temperatures of annealing, in typical losses; and for going on from a round's best point, in shares of its cost.
cdef double HOT = 2.0, COLD = 0.05, HOT_ROUND = 0.006, COLD_ROUND = 0.001

cdef struct Step:
    int node
    int mode
    int position


cdef class Moves(TabuShop):
    cdef const int* operations
    cdef const int* priced
    cdef const int* twins
    cdef int operation_count
    cdef int priced_count
    cdef double late
    cdef double late_price
    cdef Step* journal
    cdef int journal_length
    cdef double* old_times
    cdef int* round_order
    cdef int* round_modes
    cdef int* base_order
    cdef int* base_modes
    cdef double round_value
    cdef double base_value
    cdef long long gained_at
    cdef long long feasible_at

    def __init__(self, found, problem, ledger, seed):
        cost = problem.cost
        tables = ShopTables(found, cost, ledger.is_watched)
        TabuShop.__init__(self, found, tables, cost, ledger, seed)
        self.operations, self.operation_count = self.integers(tables.operations), len(tables.operations)
        self.priced, self.priced_count = self.integers(tables.priced_nodes), len(tables.priced_nodes)
        self.twins, self.old_times = self.integers(tables.twins), self.floats(tables.twins)
        self.journal = <Step*>self.allocate(2 * self.node_count, sizeof(Step))
        self.round_order, self.round_modes = self.integers(tables.twins), self.integers(tables.twins)
        self.base_order, self.base_modes = self.integers(tables.twins), self.integers(tables.twins)
        self.late_price = np.abs(cost).max() or 1.0
        self.start_rounds()

    def place(self, point):
        TabuShop.place(self, point)
        self.start_rounds()

    cdef void start_rounds(self) noexcept nogil:
        self.round_value = self.base_value = self.round_best = INFINITY
        self.late, self.gained_at = self.lateness(), self.steps
        self.note_point()

    cdef void note_point(self) noexcept nogil:
        cdef double value = self.ledger.cost + self.ledger.penalty
        if value < self.round_value - 1e-9 and self.sink >= 0:
            value += self.late_price * self.lateness()
            if value < self.round_value - 1e-9:
                self.round_value, self.gained_at = value, self.steps
                self.save(self.round_order, self.round_modes)
        if self.ledger.cost < self.best_objective and self.lateness() == 0 and self.is_best():
            self.save(self.best_order, self.best_modes)
            if self.sink >= 0:
                self.target, self.last_stale = self.nodes[self.sink].time, self.node_count - 1

    cdef void end_round(self, double progress) noexcept nogil:
        """Go on from its best point, or from the last base if that was much better."""
        cdef double temperature = HOT_ROUND * pow(COLD_ROUND / HOT_ROUND, progress) * fabs(self.round_value)
        cdef int _
        if self.round_value <= self.base_value + allowance(self, temperature):
            self.base_value = self.round_value
            self.base_order, self.round_order = self.round_order, self.base_order
            self.base_modes, self.round_modes = self.round_modes, self.base_modes
        self.arrange(self.base_order, self.base_modes)
        # The critical path alone does not reach every schedule.
        for _ in range(pick(self, KICKS)):
            self.journal_length = 0
            self.perturb()
            self.find_times()
        self.post()
        self.ledger.commit()
        for _ in range(KICKS + pick(self, 3 * KICKS)):
            self.tabu_step(True)
        self.round_value = self.round_best = INFINITY
        self.note_point()

    cdef int costly_operation(self) noexcept nogil:
        """One on the path that holds up a time with a cost, or a late one."""
        cdef int number = self.priced[pick(self, self.priced_count)], chosen = -1, count = 0, index, last, _
        cdef Node* node
        for _ in range(20 if self.late else 0):
            last = pick(self, self.node_count)
            number = last if self.nodes[last].time > self.modes[self.nodes[last].mode].deadline else number
        while number >= 0:
            node, last, number = self.nodes + number, number, -1
            if (
                node.before >= 0
                and self.nodes[node.before].time + gap(self, self.nodes[node.before].mode, node.mode) >= node.time
            ):
                number = node.before
            if number >= 0 or self.mode_starts[last + 1] - self.mode_starts[last] > 1:
                count += 1
                chosen = last if pick(self, count) == 0 else chosen
            for index in range(node.first_in, node.end_in if number < 0 else 0):
                if self.nodes[self.ins[index].other].time + self.ins[index].lag >= node.time:
                    number = self.ins[index].other
            self.work += 3
        return chosen

    cdef bint take(self, int first, int mode, int position) noexcept nogil:
        """Move an operation, and in a flow shop its whole job."""
        cdef int node = first
        while True:
            self.journal[self.journal_length] = Step(node, self.nodes[node].mode, position_of(self, node))
            if not self.move(node, mode, position):
                return False
            self.journal_length += 1
            node = self.twins[node]
            if node == first:
                return True
            mode = self.nodes[node].mode

    cdef bint perturb(self) noexcept nogil:
        """Shift an operation in its queue, move it to another, or let two change places."""
        cdef int node = self.costly_operation() if self.priced_count and pick(self, 3) else -1, other, mode, index
        cdef bint is_costly = node >= 0
        node = node if is_costly else self.operations[pick(self, self.operation_count)]
        cdef int old_mode = self.nodes[node].mode, old = position_of(self, node), position = 0
        mode = self.mode_starts[node] + pick(self, self.mode_starts[node + 1] - self.mode_starts[node])
        cdef int machine = self.modes[mode].machine, length = self.lengths[machine]
        cdef int first = self.machine_starts[machine]
        # With several machines, far moves seldom fit the other queues.
        cdef double power = uniform(self) * (uniform(self) if length < self.operation_count // 2 else 1)
        cdef int reach = <int>pow(length, power)
        if mode == old_mode:
            position = old - reach if pick(self, 4) < 2 + is_costly else old + reach
            position = max(0, min(position, length - 1))
            if position == old:
                return False
        else:
            while position < length and self.nodes[self.queues[first + position]].time < self.nodes[node].time:
                position += 1
            position = max(0, min(position + pick(self, 2 * reach + 1) - reach, length))
        other = self.queues[first + position] if position < length and pick(self, 3) == 0 else -1
        if not self.take(node, mode, position):
            return False
        if other < 0:
            return True
        for index in range(self.mode_starts[other], self.mode_starts[other + 1]):
            if self.modes[index].machine == self.modes[old_mode].machine:
                self.take(other, index, old)
        return True

    cdef void anneal(self, double progress) noexcept nogil:
        cdef double before = self.ledger.cost + self.ledger.penalty + self.late_price * self.late, late, loss
        cdef Step step
        cdef int node
        self.journal_length = 0
        if self.perturb():
            for node in range(self.node_count):
                self.old_times[node] = self.nodes[node].time
            self.find_times()
            late = self.lateness()
            loss = self.post() + self.late_price * late - before
            self.note_loss(loss)
            if loss <= allowance(self, self.typical_loss * HOT * pow(COLD / HOT, progress)):
                self.ledger.commit()
                self.late = late
                self.note_point()
                return
            for node in range(self.node_count):
                self.nodes[node].time = self.old_times[node]
        while self.journal_length:
            self.journal_length -= 1
            step = self.journal[self.journal_length]
            self.move(step.node, step.mode, step.position)
        self.first_stale = self.node_count
        self.ledger.undo()

    cdef void step(self, double progress) noexcept nogil:
        cdef bint is_plain = self.watched_node_count <= 1 and self.watched_pair_count == 0
        self.feasible_at = self.steps if self.ledger.violated_count == 0 else self.feasible_at
        if self.sink < 0 or self.steps > self.feasible_at + 100 or (not is_plain and self.work // PHASE_WORK % 4 == 0):
            self.late = self.lateness() if self.sink >= 0 else self.late
            self.anneal(1.0 if self.sink >= 0 else progress)
            if self.steps % 200 == 0:
                self.late_price = min(self.late_price * 1.1, 1e9) if self.late else max(self.late_price / 1.02, 1e-6)
        elif self.tabu_step(False) and self.steps < self.gained_at + ROUND_PATIENCE:
            self.note_point()
        else:
            self.note_point()
            self.end_round(progress)
        self.adapt_weights(20_000)

"""For each block, a decision diagram whose paths are the plans that keep its rules.

A state is the activity of each rule that has begun and not ended. States with the same futures are then merged.
"""

import numpy as np

from libc.stdint cimport int64_t, uint64_t

from milpround_cli.search.moves._mover cimport Mover

cdef enum:
    WIDEST = 2048  # further states of a day are dropped, and their plans with them
    TABLE = 8192

cdef float SETTLED = 1e30  # the activity of a rule that can no longer be broken


cdef inline uint64_t mixed(uint64_t code, double value) noexcept nogil:
    code = (code ^ <uint64_t><int64_t>(value * 1024 if value < 1e12 else -1e15)) * 0x9E3779B97F4A7C15ULL
    return code ^ (code >> 29)


cdef class Codes:
    """Numbers the distinct hash codes of a day."""

    cdef uint64_t codes[TABLE]
    cdef int numbers[TABLE]
    cdef int stamps[TABLE]
    cdef int stamp
    cdef int count

    cdef void clear(self) noexcept nogil:
        self.stamp, self.count = self.stamp + 1, 0

    cdef int number(self, uint64_t code) noexcept nogil:
        """-1 if there is no room for a new one."""
        cdef int place = code % TABLE
        while self.stamps[place] == self.stamp:
            if self.codes[place] == code:
                return self.numbers[place]
            place = (place + 1) % TABLE
        if self.count == WIDEST:
            return -1
        self.stamps[place], self.codes[place], self.numbers[place] = self.stamp, code, self.count
        self.count += 1
        return self.count - 1


cdef class Diagrams(Mover):
    """Nodes are numbered by block. A block's first node is its end, its last is its root, and arcs lead downward."""

    def __init__(self, tables, ledger, seed):
        Mover.__init__(self, ledger, seed)
        self.block_count, self.limits = tables.block_count, <Limit*>self.floats(tables.limits)
        self.day_starts, self.option_starts = self.integers(tables.day_starts), self.integers(tables.option_starts)
        builder = Builder(self, tables)
        lengths, arcs = zip(*[builder.reduced(block, builder.unfolded(block)) for block in range(self.block_count)])
        self.most_nodes = max(map(len, lengths))
        self.node_starts = self.integers(np.cumsum([0, *map(len, lengths)]))
        self.arc_starts = self.integers(np.append(0, np.cumsum(np.concatenate(lengths))))
        self.arcs = <Arc*>self.integers(np.vstack(arcs))


cdef class Builder:
    cdef Diagrams owner
    cdef Codes codes
    cdef const int[::1] starts
    cdef const int[::1] rows
    cdef const double[::1] values
    cdef const double[::1] last_days
    cdef int[::1] slots  # by row, its place in a state, or -1
    cdef int[::1] open_rows
    cdef double[::1] least  # by row, what the days to come can add
    cdef double[::1] most

    def __init__(self, owner, tables):
        self.owner, self.codes, self.last_days, rules = owner, Codes(), tables.last_days, tables.rules
        self.starts, self.rows, self.values = rules.starts.astype(np.int32), rules.indices, rules.values
        count = len(tables.limits)
        self.slots, self.open_rows = np.full(count, -1, np.int32), np.empty(count, np.int32)
        days = np.repeat(np.arange(len(tables.option_starts) - 1), np.diff(tables.option_starts))[rules.owners()]
        keys, parts = np.unique(days * count + rules.indices, return_inverse=True)
        lows, highs = np.zeros(len(keys)), np.zeros(len(keys))
        np.minimum.at(lows, parts, rules.values)
        np.maximum.at(highs, parts, rules.values)
        self.least, self.most = (np.bincount(keys % count, ends, count).astype(float) for ends in (lows, highs))

    def unfolded(self, int block):
        """For each day, the next state and the extra cost by state and option."""
        cdef int day, first, count, width = 1, old = 0, size, option, entry, slot, state, child, kept, row
        cdef float[:, ::1] states = np.zeros((1, 1), np.float32), following, adds, extras
        cdef int[:, ::1] children
        cdef double activity, extra, low, high
        cdef const Limit* limit
        cdef uint64_t code
        days = []
        for day in range(self.owner.day_starts[block], self.owner.day_starts[block + 1]):
            first, size = self.owner.option_starts[day], old
            count = self.owner.option_starts[day + 1] - first
            for entry in range(self.starts[first], self.starts[first + count]):
                if self.slots[self.rows[entry]] < 0:
                    self.slots[self.rows[entry]], self.open_rows[size] = size, self.rows[entry]
                    size += 1
            adds = np.zeros((count, size + 1), np.float32)
            following = np.empty((min(width * count, WIDEST) + 1, size + 1), np.float32)
            children, extras = np.full((width, count), -1, np.int32), np.zeros((width, count), np.float32)
            days.append((children, extras))
            self.codes.clear()
            with nogil:
                for option in range(count):
                    for entry in range(self.starts[first + option], self.starts[first + option + 1]):
                        adds[option, self.slots[self.rows[entry]]] = self.values[entry]
                for slot in range(size):
                    low = high = 0
                    for option in range(count):
                        low, high = min(low, adds[option, slot]), max(high, adds[option, slot])
                    self.least[self.open_rows[slot]] -= low
                    self.most[self.open_rows[slot]] -= high
                for state in range(width):
                    for option in range(count):
                        code, extra, kept, child = 1, 0, 0, self.codes.count
                        for slot in range(size):
                            row = self.open_rows[slot]
                            activity, limit = (states[state, slot] if slot < old else 0), self.owner.limits + row
                            if activity < SETTLED:
                                activity += adds[option, slot]
                                low, high = activity + self.least[row], activity + self.most[row]
                                if (
                                    low > limit.upper + limit.rooms[1] + 1e-5
                                    or high < limit.lower - limit.rooms[0] - 1e-5
                                ):
                                    break
                                if low >= limit.lower - 1e-5 and high <= limit.upper + 1e-5:
                                    activity = SETTLED
                                elif self.last_days[row] == day:
                                    extra += slack_cost(limit, activity, 0)
                            if self.last_days[row] > day:
                                following[child, kept], code, kept = activity, mixed(code, activity), kept + 1
                        else:
                            children[state, option], extras[state, option] = self.codes.number(code), extra
                self.owner.work += width * count * size
                old, width = 0, self.codes.count
                for slot in range(size):
                    if self.last_days[self.open_rows[slot]] > day:
                        self.open_rows[old], self.slots[self.open_rows[slot]] = self.open_rows[slot], old
                        old += 1
            states = following
        return days

    def reduced(self, int block, days):
        """Each node's count of arcs, and the arcs. A block with no plan has only its end."""
        cdef int count = 1, used = 0, state, option, first, start, number, child
        cdef int[:, ::1] children, arcs = np.empty((sum([day[0].size for day in days]) + 1, 3), np.int32)
        cdef int[::1] lengths = np.zeros(len(arcs) + 1, np.int32), nodes, below = np.zeros(1, np.int32)
        cdef float[:, ::1] extras
        cdef uint64_t code
        for place in reversed(range(len(days))):
            children, extras = days[place]
            first = self.owner.option_starts[self.owner.day_starts[block] + <int>place]
            nodes = np.full(len(children) + 1, -1, np.int32)
            self.codes.clear()
            for state in range(children.shape[0]):
                code, start = 1, used
                for option in range(children.shape[1]):
                    child = below[children[state, option]] if children[state, option] >= 0 else -1
                    if child >= 0:
                        (<Arc*>&arcs[used, 0])[0] = Arc(first + option, child, extras[state, option])
                        code, used = mixed(mixed(mixed(code, option), child), extras[state, option]), used + 1
                if used > start:
                    child = self.codes.count
                    number = self.codes.number(code)
                    nodes[state] = count + number
                    if number == child:
                        lengths[count + number] = used - start
                    else:
                        used = start
            count, below = count + self.codes.count, nodes
        if below[0] < 0:
            count, used = 1, 0
        return np.array(lengths[:count]), np.array(arcs[:used]).reshape(-1, 3)

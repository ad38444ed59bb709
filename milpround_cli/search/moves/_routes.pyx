"""Annealing on routes: ruin and recreate (Christiaens and Vanden Berghe, 2020), reversals, and exchanges of tails."""

import numpy as np

from libc.math cimport INFINITY, pow

from milpround_cli.search.moves._fleet cimport NO_ARC, Fleet, Resource, Route, Stop, cell
from milpround_cli.search.moves._mover cimport allowance, pick, uniform

from milpround_cli.search.moves.route_tables import RouteTables

cdef enum:
    MEAN_REMOVED = 10
    LONGEST_STRING = 10
    MOST_WAITING = 256
    SHORT_ROUTE = 12  # all of its places are tried, and in a longer one only those beside a neighbour
    NEIGHBOURS_TRIED = 16
    BLINK = 100  # one place in so many is overlooked
    EXCHANGES_PER_STEP = 6

# Temperatures, in lengths of a short arc.
cdef double HOT = 0.7, COLD = 0.015
cdef double NOISE = 1e-7

cdef struct Place:
    int before
    double price


cdef class Moves(Fleet):
    cdef double* prices
    cdef const double* guides
    cdef const int* neighbours
    cdef int neighbour_count
    cdef const double* sizes
    cdef const double* depot_distances
    cdef double short_arc
    cdef double fault_price
    cdef long long priced_at
    cdef int waiting[MOST_WAITING]
    cdef double keys[MOST_WAITING]
    cdef int waiting_count
    cdef long long* queued_at
    cdef double* absences  # by customer, the steps that it has spent on no route though it is required

    def __init__(self, found, problem, ledger, seed):
        cost = problem.cost
        tables = RouteTables(found, cost)
        Fleet.__init__(self, found, tables, ledger, seed)
        self.prices = <double*>self.allocate(found.graph.arcs.size, sizeof(double))
        self.queued_at = <long long*>self.allocate(self.size, sizeof(long long))
        self.absences = self.floats(np.zeros(self.size))
        self.neighbours, self.neighbour_count = self.integers(tables.neighbours), tables.neighbours.shape[1]
        self.sizes, self.depot_distances = self.floats(tables.sizes), self.floats(tables.depot_distances)
        self.short_arc = tables.short_arc if tables.has_scale else 0
        self.guides = NULL if tables.guides is None else self.floats(tables.guides)
        self.fault_price = 4 * max(tables.long_arc, np.abs(cost).max(), 1e-3)
        self.find_prices()

    cdef void find_prices(self) noexcept nogil:
        """Of each arc, with its tail's visit and its guide."""
        cdef int layer, tail, head, column
        cdef Py_ssize_t arc = 0
        cdef double visit
        for layer in range(self.layer_count):
            for tail in range(self.size):
                column = self.visits[layer * self.size + tail]
                visit = self.ledger.price(column) if column >= 0 else 0
                visit -= self.ledger.price(self.skips[tail]) if self.skips[tail] >= 0 else 0
                for head in range(self.size):
                    column = self.arcs[arc]
                    self.prices[arc] = visit + (self.ledger.price(column) if column >= 0 else 0)
                    if column == NO_ARC:
                        self.prices[arc] = 0 if tail == head else visit + self.fault_price
                    elif self.guides != NULL:
                        self.prices[arc] += self.guides[arc]
                    arc += 1
        self.priced_at = self.work

    cdef inline double price(self, int layer, int tail, int head) noexcept nogil:
        return self.prices[cell(self, layer, tail, head)]

    cdef inline void queue(self, int stop) noexcept nogil:
        if self.queued_at[stop] != self.steps and self.waiting_count < MOST_WAITING:
            self.waiting[self.waiting_count], self.queued_at[stop] = stop, self.steps
            self.waiting_count += 1

    cdef void remove_string(self, int stop, int longest) noexcept nogil:
        """A stretch of the stop's route around it. Half of the time, a part in its middle stays."""
        cdef int route = self.stops[stop].route, length = self.routes[route].length
        cdef int count = 1 + pick(self, min(length, longest)), kept = 0, gap, index, after, _
        if 1 < count < length and pick(self, 2):
            kept = 1 + pick(self, min(length - count, 3 * LONGEST_STRING))
        for _ in range(pick(self, count + kept)):
            stop = self.stops[stop].before
        gap = 1 + pick(self, max(count - 1, 1))
        for index in range(count + kept):
            stop = stop if stop < self.size else self.stops[stop].after
            after = self.stops[stop].after
            if stop < self.size and not gap <= index < gap + kept:
                self.remove(stop)
                self.queue(stop)
            stop = after
        self.work += 8 * count + kept

    cdef void ruin(self) noexcept nogil:
        cdef int seed = 1 + pick(self, self.size - 1), index, stop, route, used = 0, served = 0
        for route in range(self.route_count):
            used, served = used + (self.routes[route].length > 0), served + self.routes[route].length
        cdef int longest = max(1, min(LONGEST_STRING, served // max(used, 1)))
        cdef int strings = 1 + <int>(uniform(self) * (4.0 * MEAN_REMOVED / (1 + longest) - 1))
        for index in range(self.neighbour_count):
            stop = self.neighbours[seed * self.neighbour_count + index]
            route = self.stops[stop].route
            if route < 0:
                if index < NEIGHBOURS_TRIED:
                    self.queue(stop)
            elif strings and (not self.is_touched_route[route] or (used < 4 and pick(self, 3) == 0)):
                self.remove_string(stop, longest)
                strings -= 1
        if served < self.size - 1:
            for index in range(self.size - 1):
                stop = 1 + (seed + index) % (self.size - 1)
                if self.stops[stop].route < 0 and (self.is_required[stop] or pick(self, self.size - served) < 3):
                    self.absences[stop] += not self.is_touched[stop]
                    self.queue(stop)
        for index in range(self.touched_route_count):
            self.find_times(self.touched_routes[index])
        self.work += self.route_count + self.neighbour_count

    cdef void sort_waiting(self) noexcept nogil:
        """At random, the largest first, the farthest first or the nearest first."""
        cdef int rule = pick(self, 11), index, place, stop
        cdef double key
        for index in range(self.waiting_count):
            stop, place = self.waiting[index], index
            if 4 <= rule < 8 and self.additive_count and self.sizes[stop] > 0:
                key = -self.sizes[stop]
            elif 4 <= rule < 6 and self.binding_count > self.additive_count:
                key = self.resources[self.additive_count].latest[stop]
            else:
                key = uniform(self) if rule < 8 else self.depot_distances[stop] * (1 if rule == 10 else -1)
            while place and self.keys[place - 1] > key:
                self.keys[place], self.waiting[place] = self.keys[place - 1], self.waiting[place - 1]
                place -= 1
            self.keys[place], self.waiting[place] = key, stop

    cdef inline void try_place(self, int stop, int before, Route* route, Place* best) noexcept nogil:
        cdef int after = self.stops[before].after, index, at = route.layer * self.size + stop
        cdef Py_ssize_t into = cell(self, route.layer, before, stop), onward = cell(self, route.layer, stop, after)
        cdef Py_ssize_t across = cell(self, route.layer, before, after)
        cdef double price = self.prices[into] + self.prices[onward] - self.prices[across], time
        cdef Resource* resource
        self.work += 2
        if price >= best.price:
            return
        for index in range(self.binding_count):
            resource = self.resources + index
            if index < self.additive_count:
                time = resource.weights[into] + resource.weights[onward]
                time -= resource.weights[across] if route.length else 0
                if route.sums[index] + time > NOISE:
                    return
            else:
                time = max(resource.arrivals[before] + resource.weights[into], resource.earliest[at])
                if (
                    time > resource.latest[at] + NOISE
                    or time + resource.weights[onward] > resource.deadlines[after] + NOISE
                ):
                    return
        if pick(self, BLINK):
            best[0] = Place(before, price)

    cdef Place cheapest_place(self, int stop, int short_route) noexcept nogil:
        cdef Place best = Place(-1, INFINITY)
        cdef int number, index, before, _, empty_layer = -1
        cdef bint has_long = False
        cdef Route* route
        for number in range(self.route_count):
            route, before = self.routes + number, self.size + number
            if route.length == 0:
                if route.layer != empty_layer:
                    self.try_place(stop, before, route, &best)
                empty_layer = route.layer
                continue
            if self.additive_count and route.sums[0] + self.sizes[stop] > NOISE:
                continue
            self.try_place(stop, before, route, &best)
            if route.length > short_route:
                has_long = True
                self.try_place(stop, self.stops[before].before, route, &best)
                continue
            for _ in range(route.length):
                before = self.stops[before].after
                self.try_place(stop, before, route, &best)
        for index in range(1, min(NEIGHBOURS_TRIED, self.neighbour_count) if has_long else 0):
            before = self.neighbours[stop * self.neighbour_count + index]
            number = self.stops[before].route
            if number >= 0 and self.routes[number].length > short_route:
                self.try_place(stop, before, self.routes + number, &best)
                self.try_place(stop, self.stops[before].before, self.routes + number, &best)
        self.work += self.route_count // 2
        return best

    cdef void recreate(self) noexcept nogil:
        cdef int index, stop
        cdef Place place
        # Customers that pay only as a group need a first one that does not.
        cdef int forced = 0 if pick(self, 4) else 1 + pick(self, 4)
        # With windows, and with prices on side constraints, the nearest customers are not the best neighbours.
        cdef bint is_thorough = self.faults or (self.binding_count > self.additive_count and pick(self, 2))
        self.sort_waiting()
        for index in range(self.waiting_count):
            stop = self.waiting[index]
            place = self.cheapest_place(stop, self.size if is_thorough else SHORT_ROUTE)
            if place.before < 0 and self.is_required[stop] and not is_thorough:
                place = self.cheapest_place(stop, self.size)
            if place.before >= 0 and (self.is_required[stop] or place.price <= 0 or index < forced):
                self.insert(stop, place.before)
                self.find_times(self.stops[stop].route)

    cdef void exchange(self, double allowed) noexcept nogil:
        """Make a stop and its neighbour adjacent: reverse the stretch between them, or exchange their routes' tails."""
        cdef int one = 1 + pick(self, self.size - 1), stop, after
        cdef int other = self.neighbours[one * self.neighbour_count + 1 + pick(self, min(8, self.neighbour_count - 1))]
        cdef int first = self.stops[one].route, second = self.stops[other].route
        self.work += 8
        if first < 0 or second < 0:
            return
        if first == second and pick(self, 2):
            one, other = self.stops[one].before, self.stops[other].before
        cdef int layer = self.routes[first].layer, left = self.stops[one].after
        cdef int right = self.stops[other].after if first == second else self.stops[other].before
        cdef double change = self.price(layer, one, other) - self.price(layer, one, left)
        if first == second:
            change += self.price(layer, left, right) - self.price(layer, other, right)
        else:
            change += self.price(layer, right, left) - self.price(layer, right, other)
        if change > allowed or left == other or right == one:
            return
        if first == second:
            stop = left if other < self.size else other
            while stop != other and stop < self.size:
                stop = self.stops[stop].after
                self.work += 1
            if stop >= self.size:
                one, other, left, right = other, one, right, left
            stop = left
            while stop != right:
                self.touch(stop)
                after = self.stops[stop].after
                self.stops[stop].after, self.stops[stop].before = self.stops[stop].before, after
                stop = after
            self.link(one, other)
            self.link(left, right)
        else:
            stop = self.stops[self.size + first].before
            self.link(self.stops[self.size + second].before, self.size + first)
            self.link(one, other)
            if left < self.size:
                self.link(right, left)
            self.link(stop if left < self.size else right, self.size + second)
            self.measure(second)
        self.measure(first)
        self.judge(allowed)

    cdef double guide_sum(self, const Stop* stops) noexcept nogil:
        """The guides of the arcs that leave the touched stops."""
        cdef int place, stop
        cdef double total = 0
        for place in range(self.touched_count):
            stop = self.touched[place]
            if stops[stop].after != stop:
                total += self.guides[cell(self, self.routes[stops[stop].route].layer, stop, stops[stop].after)]
        return total

    cdef double absence_sum(self, const Stop* stops) noexcept nogil:
        cdef int place
        cdef double total = 0
        for place in range(self.touched_count):
            if stops[self.touched[place]].route < 0 and self.is_required[self.touched[place]]:
                total += 1 + self.absences[self.touched[place]]
        return total

    cdef void judge(self, double allowed) noexcept nogil:
        if not self.is_within_limits():
            self.take_back()
            return
        cdef double before = self.ledger.cost + self.ledger.penalty + self.fault_price * self.faults
        cdef int faults = self.post()
        cdef double absence
        cdef double loss = self.ledger.settle() + self.fault_price * faults - before
        if self.guides != NULL:
            loss += self.guide_sum(self.stops) - self.guide_sum(self.old_stops)
        if faults == self.faults:
            self.note_loss(loss)
        # Until there has been a place for everyone, that comes first, and most of all for those who seldom had one.
        if self.faults and self.best_objective == INFINITY:
            absence = self.absence_sum(self.stops) - self.absence_sum(self.old_stops)
            loss = -INFINITY if faults < self.faults else absence * INFINITY if absence else loss
        if loss <= allowed:
            self.keep(faults)
        else:
            self.take_back()

    cdef void step(self, double progress) noexcept nogil:
        cdef double temperature = (self.short_arc or self.typical_loss) * HOT * pow(COLD / HOT, progress)
        cdef int _
        self.waiting_count = 0
        self.ruin()
        self.recreate()
        self.judge(allowance(self, temperature))
        for _ in range(EXCHANGES_PER_STEP):
            self.exchange(allowance(self, temperature))
        if self.faults and self.fault_price < 1e12:
            self.fault_price *= 1.0005
        if self.adapt_weights(40_000) and self.work - self.priced_at > 20LL * self.layer_count * self.size * self.size:
            self.find_prices()

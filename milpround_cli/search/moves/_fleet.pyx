"""Routes as rings of stops, with their loads and times. Changes are posted to the ledger, and can be taken back.

Stops 1 to size - 1 are the customers, and stop size + r is the depot of route r. A fault is a required customer on no
route, or an arc that does not exist.
"""

import numpy as np

from libc.string cimport memcpy

from milpround_cli.search.moves._mover cimport Mover

cdef double NOISE = 1e-7


cdef inline bint differ(const Stop* one, const Stop* other) noexcept nogil:
    return one.after != other.after or one.route != other.route


cdef class Fleet(Mover):
    def __init__(self, found, tables, ledger, seed):
        Mover.__init__(self, ledger, seed)
        cdef int index, count
        cdef Resource* resource
        graph = found.graph
        self.layer_count, self.size, self.route_count = len(graph.arcs), graph.arcs.shape[1], len(tables.layers)
        self.additive_count, self.binding_count = tables.additive_count, tables.binding_count
        self.resource_count, count = len(tables.resources), self.size + self.route_count
        self.arcs = self.integers(graph.arcs)
        self.visits = self.integers(graph.visits)
        self.skips = self.integers(graph.skips)
        self.is_required = self.integers(graph.is_required)
        self.rests = self.floats(found.rests)
        self.first_point = found.rests
        self.watches_levels = (ledger.is_watched & found.derived).any()
        for index, one in enumerate(tables.resources):
            resource = self.resources + index
            resource.weights = <double*>self.hold(one.weights.ravel(), np.float64, one.weights.size)
            resource.flows = <int*>self.hold(one.flows.ravel(), np.int32, one.flows.size)
            resource.earliest, resource.latest = self.floats(one.earliest), self.floats(one.latest)
            resource.demands, resource.signs = self.floats(one.demands), self.floats(one.signs)
            resource.potentials = self.integers(one.potentials)
            resource.arrivals, resource.deadlines = self.floats(np.zeros(count)), self.floats(np.zeros(count))
        self.stops = <Stop*>self.allocate(count, sizeof(Stop))
        self.old_stops = <Stop*>self.allocate(count, sizeof(Stop))
        self.best_stops = <Stop*>self.allocate(count, sizeof(Stop))
        self.routes = <Route*>self.allocate(self.route_count, sizeof(Route))
        self.old_routes = <Route*>self.allocate(self.route_count, sizeof(Route))
        self.touched, self.touched_routes = self.integers(np.zeros(count)), self.integers(np.zeros(count))
        self.is_touched = <unsigned char*>self.allocate(count, 1)
        self.is_touched_route = <unsigned char*>self.allocate(self.route_count, 1)
        for index in range(count):
            self.stops[index] = self.best_stops[index] = Stop(index, index, max(index - self.size, -1))
        for index, layer in enumerate(tables.layers):
            self.routes[index].layer = layer
        self.faults = graph.is_required[1:].sum()
        ledger.load(self.best_point())

    def best_point(self):
        point = self.first_point.copy()
        cdef double[::1] values = point
        cdef int index
        self.output = &values[0]
        for index in range(1, self.size + self.route_count):
            self.write_stop(self.best_stops, index, True)
        for index in range(self.route_count):
            self.write_levels(self.best_stops, index)
        self.output = NULL
        return point

    def place(self, const double[::1] point):
        cdef int stop, route = 0, layer, first, last, column
        for stop in range(1, self.size):
            if self.stops[stop].route >= 0:
                self.remove(stop)
        for layer in range(self.layer_count):
            while route < self.route_count and self.routes[route].layer < layer:
                route += 1
            for first in range(1, self.size):
                column = self.arcs[cell(self, layer, 0, first)]
                if column < 0 or point[column] < 0.5 or route == self.route_count or self.routes[route].layer > layer:
                    continue
                last, stop = self.size + route, first
                while stop < self.size and self.stops[stop].route < 0:
                    self.insert(stop, last)
                    last, stop = stop, 1
                    while stop < self.size:
                        column = self.arcs[cell(self, layer, last, stop)]
                        if column >= 0 and point[column] > 0.5:
                            break
                        stop += 1
                route += 1
        for route in range(self.route_count):
            self.measure(route)
        if self.is_within_limits():
            last = self.post()
            self.ledger.settle()
            self.keep(last)
        else:
            self.take_back()

    cdef void touch(self, int stop) noexcept nogil:
        if not self.is_touched[stop]:
            self.is_touched[stop], self.old_stops[stop], self.touched[self.touched_count] = True, self.stops[stop], stop
            self.touched_count += 1

    cdef void touch_route(self, int route) noexcept nogil:
        if not self.is_touched_route[route]:
            self.is_touched_route[route], self.old_routes[route] = True, self.routes[route]
            self.touched_routes[self.touched_route_count] = route
            self.touched_route_count += 1

    cdef void link(self, int before, int after) noexcept nogil:
        self.touch(before)
        self.touch(after)
        self.stops[before].after, self.stops[after].before = after, before

    cdef void insert(self, int stop, int before) noexcept nogil:
        """It keeps the sums up to date, but not the times."""
        cdef int after = self.stops[before].after, index
        cdef Route* route = self.routes + self.stops[before].route
        cdef const double* weights
        self.touch_route(self.stops[before].route)
        self.link(before, stop)
        self.link(stop, after)
        self.stops[stop].route = self.stops[before].route
        for index in range(self.additive_count):
            weights = self.resources[index].weights
            route.sums[index] += weights[cell(self, route.layer, before, stop)]
            route.sums[index] += weights[cell(self, route.layer, stop, after)]
            route.sums[index] -= weights[cell(self, route.layer, before, after)] if route.length else 0
        route.length += 1

    cdef void remove(self, int stop) noexcept nogil:
        cdef int before = self.stops[stop].before, after = self.stops[stop].after, index
        cdef Route* route = self.routes + self.stops[stop].route
        cdef const double* weights
        self.touch_route(self.stops[stop].route)
        self.touch(stop)
        self.link(before, after)
        self.stops[stop] = Stop(stop, stop, -1)
        route.length -= 1
        for index in range(self.additive_count):
            weights = self.resources[index].weights
            route.sums[index] -= weights[cell(self, route.layer, before, stop)]
            route.sums[index] -= weights[cell(self, route.layer, stop, after)]
            route.sums[index] += weights[cell(self, route.layer, before, after)]
            if route.length == 0:
                route.sums[index] = 0

    cdef void measure(self, int number) noexcept nogil:
        """After its links were changed by hand."""
        cdef Route* route = self.routes + number
        cdef int depot = self.size + number, stop = depot, index
        cdef Py_ssize_t arc
        self.touch_route(number)
        route.length = -1
        for index in range(self.additive_count):
            route.sums[index] = 0
        while stop != depot or route.length < 0:
            arc = cell(self, route.layer, stop, self.stops[stop].after)
            for index in range(self.additive_count if self.stops[depot].after != depot else 0):
                route.sums[index] += self.resources[index].weights[arc]
            if self.stops[stop].route != number:
                self.touch(stop)
                self.stops[stop].route = number
            route.length, stop = route.length + 1, self.stops[stop].after
        self.work += 2 * route.length
        self.find_times(number)

    cdef void find_times(self, int number) noexcept nogil:
        cdef Route* route = self.routes + number
        cdef int depot = self.size + number, stop, other, index, first = route.layer * self.size
        cdef Resource* resource
        cdef double time
        route.is_late = False
        for index in range(self.additive_count, self.binding_count):
            resource, stop = self.resources + index, self.stops[depot].after
            while stop != depot:
                other = self.stops[stop].before
                time = resource.arrivals[other] + resource.weights[cell(self, route.layer, other, stop)]
                resource.arrivals[stop], stop = max(time, resource.earliest[first + stop]), self.stops[stop].after
            stop = self.stops[depot].before
            while stop != depot:
                other = self.stops[stop].after
                time = resource.deadlines[other] - resource.weights[cell(self, route.layer, stop, other)]
                resource.deadlines[stop] = min(time, resource.latest[first + stop])
                route.is_late |= resource.arrivals[stop] > resource.deadlines[stop] + NOISE
                stop = self.stops[stop].before
            self.work += 4 * route.length

    cdef bint is_within_limits(self) noexcept nogil:
        """Taking a customer out can lengthen a route, where the weights are no distances."""
        cdef int place, index
        cdef Route* route
        for place in range(self.touched_route_count):
            route = self.routes + self.touched_routes[place]
            for index in range(self.additive_count):
                if route.sums[index] > NOISE:
                    return False
            if route.is_late:
                return False
        return True

    cdef void put(self, int column, double value) noexcept nogil:
        if column >= 0 and self.output != NULL:
            self.output[column] = value
        elif column >= 0:
            self.ledger.set(column, value)

    cdef int write_stop(self, const Stop* stops, int stop, bint is_on) noexcept nogil:
        """Set or clear the columns of a stop and of the arc that leaves it. Returns its faults."""
        cdef int route = stops[stop].route, index, layer, column
        if route < 0:
            self.put(self.skips[stop], is_on)
            return self.is_required[stop]
        if stops[stop].after == stop:
            return 0
        layer = self.routes[route].layer
        cdef Py_ssize_t arc = cell(self, layer, stop, stops[stop].after)
        self.put(self.arcs[arc], is_on)
        self.put(self.visits[layer * self.size + node_of(self, stop)], is_on)
        for index in range(self.resource_count if self.watches_levels and not is_on else 0):
            column = self.resources[index].potentials[layer * self.size + node_of(self, stop)]
            self.put(column, self.rests[column] if column >= 0 else 0)
            self.put(self.resources[index].flows[arc], 0)
        return self.arcs[arc] == NO_ARC

    cdef void write_levels(self, const Stop* stops, int route) noexcept nogil:
        """The potentials and flows of a route."""
        cdef int depot = self.size + route, layer = self.routes[route].layer, first = layer * self.size, index, stop
        cdef Resource* resource
        cdef double level, load, total
        for index in range(self.resource_count):
            resource, level, total, stop = self.resources + index, 0, 0, stops[depot].after
            while stop != depot:
                level += resource.weights[cell(self, layer, stops[stop].before, stop)]
                level = max(level, resource.earliest[first + stop])
                self.put(resource.potentials[first + stop], resource.signs[layer] * level)
                total, stop = total + resource.demands[first + stop], stops[stop].after
                self.work += 3
            load = 0
            while total:
                self.put(
                    resource.flows[cell(self, layer, stop, stops[stop].after)],
                    total - load if resource.signs[layer] > 0 else load,
                )
                stop = stops[stop].after
                if stop == depot:
                    break
                load += resource.demands[first + stop]

    cdef int post(self) noexcept nogil:
        """Tell the ledger of the changes, and return the faults after them."""
        cdef int place, stop, faults = self.faults
        for place in range(self.touched_count):
            stop = self.touched[place]
            if differ(self.old_stops + stop, self.stops + stop):
                faults -= self.write_stop(self.old_stops, stop, False)
        for place in range(self.touched_count):
            stop = self.touched[place]
            if differ(self.old_stops + stop, self.stops + stop):
                faults += self.write_stop(self.stops, stop, True)
        for place in range(self.touched_route_count if self.watches_levels else 0):
            self.write_levels(self.stops, self.touched_routes[place])
        self.work += 4 * self.touched_count
        return faults

    cdef void keep(self, int faults) noexcept nogil:
        self.faults = faults
        self.ledger.commit()
        self.forget()
        if faults == 0 and self.is_best():
            memcpy(self.best_stops, self.stops, (self.size + self.route_count) * sizeof(Stop))

    cdef void take_back(self) noexcept nogil:
        cdef int place, route
        self.ledger.undo()
        for place in range(self.touched_count):
            self.stops[self.touched[place]] = self.old_stops[self.touched[place]]
        for place in range(self.touched_route_count):
            route = self.touched_routes[place]
            self.routes[route] = self.old_routes[route]
            self.find_times(route)
        self.forget()

    cdef void forget(self) noexcept nogil:
        cdef int place
        for place in range(self.touched_count):
            self.is_touched[self.touched[place]] = False
        for place in range(self.touched_route_count):
            self.is_touched_route[self.touched_routes[place]] = False
        self.touched_count = self.touched_route_count = 0

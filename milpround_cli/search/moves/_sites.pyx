"""Annealing on the set of open sites. A price on each capacity, and each customer's cheapest site at those prices, give
the cost of serving all: a lower bound that rises to it as the prices are set in turn.

An LP gives the flows of the best set.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, pow
from libc.string cimport memcpy

from milpround_cli.search.moves._exchanges cimport Exchanges
from milpround_cli.search.moves._heap cimport Item, pop, push
from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport allowance

cdef enum:
    MOST_SWEEPS = 40

# Temperatures, in shares of the cost for each open site.
cdef double HOT = 0.04, COLD = 0.002
cdef double SETTLED = 2e-6

cdef struct Customer:
    double first  # the two lowest prices
    double second
    int first_site
    int second_site


cdef class Moves(Exchanges):
    cdef int customer_count
    cdef const int* site_of
    cdef const double* costs
    cdef const double* uses
    cdef const double* shares
    cdef double* prices
    cdef double* old_prices
    cdef double* best_prices
    cdef Customer* customers
    cdef Customer* old_customers
    cdef Item* heap
    cdef double lost_price
    cdef double service
    cdef object found
    cdef object table

    def __init__(self, found, problem, Ledger ledger, seed):
        Exchanges.__init__(self, found, ledger, seed)
        self.found, self.customer_count = found, found.serves.shape[1]
        costs = problem.cost[found.serves] * found.amounts
        self.lost_price = 10 * (np.abs(costs).max() + np.abs(problem.cost[found.sites]).max())
        self.table = np.where(found.serves >= 0, costs, self.lost_price)
        self.costs, self.uses = self.floats(self.table), self.floats(found.uses)
        # The share of all demand that a site can serve, if it could reach every customer.
        self.shares = self.floats((found.serves >= 0).mean(axis=1) / np.maximum(found.uses.sum(axis=1), 1e-9))
        self.site_of, zeros = self.integers(np.cumsum(found.decisions) - 1), np.zeros(self.count)
        self.prices, self.old_prices, self.best_prices = self.floats(zeros), self.floats(zeros), self.floats(zeros)
        self.customers = <Customer*>self.allocate(self.customer_count, sizeof(Customer))
        self.old_customers = <Customer*>self.allocate(self.customer_count, sizeof(Customer))
        self.heap = <Item*>self.allocate(self.customer_count, sizeof(Item))
        self.place(np.zeros(problem.column_count))

    def place(self, point):
        cdef int customer
        Exchanges.place(self, point)
        for customer in range(self.customer_count):
            self.rank(customer)
        self.service = self.serve(INFINITY)
        self.keep()

    def best_point(self):
        found, point = self.found, Exchanges.best_point(self)
        prices = self.table + np.array(<double[:self.count]>self.best_prices)[:, None] * found.uses
        cells = np.where(point[found.sites, None] > 0, prices, np.inf).argmin(axis=0), np.arange(self.customer_count)
        point[found.serves[cells]] = found.amounts[cells]
        return point

    cdef inline double offer(self, int site, int customer) noexcept nogil:
        cdef Py_ssize_t cell = <Py_ssize_t>site * self.customer_count + customer
        return self.costs[cell] + self.prices[site] * self.uses[cell]

    cdef inline void compare(self, Customer* customer, int site, double price) noexcept nogil:
        if price < customer.first:
            customer[0] = Customer(price, customer.first, site, customer.first_site)
        elif price < customer.second:
            customer.second, customer.second_site = price, site

    cdef void rank(self, int number) noexcept nogil:
        cdef int place, site
        self.customers[number] = Customer(self.lost_price, self.lost_price, -1, -1)
        for place in range(self.on_count):
            site = self.site_of[self.members[place]]
            self.compare(self.customers + number, site, self.offer(site, number))
        self.work += self.on_count

    cdef void update(self, int site, bint is_open) noexcept nogil:
        cdef int number
        for number in range(self.customer_count):
            if self.customers[number].first_site == site or self.customers[number].second_site == site:
                self.rank(number)
            elif is_open:
                self.compare(self.customers + number, site, self.offer(site, number))
        self.work += self.customer_count // 2

    cdef void set_price(self, int site) noexcept nogil:
        """The least at which the site is not overfull."""
        cdef int number, size = 0
        cdef Py_ssize_t first = <Py_ssize_t>site * self.customer_count
        cdef double load = 0, price = 0, gain
        cdef Customer* customer
        cdef Item item
        for number in range(self.customer_count):
            customer = self.customers + number
            gain = (customer.second if customer.first_site == site else customer.first) - self.costs[first + number]
            if gain > 0 and self.uses[first + number] > 0:
                push(self.heap, &size, gain / self.uses[first + number], number)
                load += self.uses[first + number]
        self.work += self.customer_count // 2 + 3 * size
        while load > 1 + 1e-9 and size:
            item = pop(self.heap, &size)
            load, price = load - self.uses[first + item.node], item.key
            self.work += 6
        if price != self.prices[site]:
            self.prices[site] = price
            self.update(site, True)

    cdef double serve(self, double limit) noexcept nogil:
        """The cost of the service, or a bound on it that is above the limit."""
        cdef int _, place, site
        cdef double total, last = -INFINITY, share = 0
        for place in range(self.on_count):
            share += self.shares[self.site_of[self.members[place]]]
        if share < 1 - 1e-9:
            return (2 - share) * self.lost_price * self.customer_count
        for _ in range(MOST_SWEEPS):
            total = 0
            for place in range(self.customer_count):
                total += self.customers[place].first
            for place in range(self.on_count):
                total -= self.prices[self.site_of[self.members[place]]]
            if total > limit or total - last <= SETTLED * fabs(total):
                break
            last = total
            for place in range(self.on_count):
                site = self.site_of[self.members[place]]
                if self.shares[site] < 1:
                    self.set_price(site)
        return total

    cdef void step(self, double progress) noexcept nogil:
        cdef double limit = self.ledger.cost + self.ledger.penalty + self.service, service
        cdef int place
        cdef double scale = min(fabs(limit), fabs(self.best_objective)) / max(self.on_count, 1)
        limit += allowance(self, scale * HOT * pow(COLD / HOT, progress))
        memcpy(self.old_customers, self.customers, self.customer_count * sizeof(Customer))
        memcpy(self.old_prices, self.prices, self.count * sizeof(double))
        self.exchange(4)
        for place in range(self.flip_count):
            if self.state[self.flips[place]]:
                self.prices[self.site_of[self.flips[place]]] = 0
            self.update(self.site_of[self.flips[place]], self.state[self.flips[place]] > 0)
        limit -= self.ledger.cost + self.ledger.penalty
        service = self.serve(limit)
        if service <= limit:
            self.service = service
            self.keep()
        else:
            self.take_back()
            memcpy(self.customers, self.old_customers, self.customer_count * sizeof(Customer))
            memcpy(self.prices, self.old_prices, self.count * sizeof(double))
        self.adapt_weights(100_000)

    cdef void keep(self) noexcept nogil:
        cdef double total = self.service + self.ledger.cost
        cdef int number
        self.ledger.commit()
        if self.ledger.violated_count or total >= self.best_objective - 1e-5 * fabs(total):
            return
        for number in range(self.customer_count):
            if self.customers[number].first_site < 0 or self.service >= self.lost_price * self.customer_count:
                return
        self.best_objective = total
        self.best[:] = self.state
        memcpy(self.best_prices, self.prices, self.count * sizeof(double))

"""What the compiled moves of all structures share."""

import numpy as np

from libc.math cimport INFINITY, fabs

from milpround_cli.propagation._kernel cimport Kernel
from milpround_cli.search.moves._ledger cimport Ledger

cdef double WEIGHT_RATE = 1.1


cdef class Mover(Kernel):
    """A subclass has `step`, `best_point`, and `place`, which takes a point's decisions as far as they make sense."""

    def __init__(self, Ledger ledger, seed):
        self.ledger, self.best_objective = ledger, INFINITY
        self.reseed(seed)

    def walk(self, long long work, double progress):
        """Take steps for about this much work, and return the work. `progress` goes from 0 to 1 as the walk cools."""
        cdef long long start = self.work + self.ledger.work
        with nogil:
            while self.work + self.ledger.work < start + work:
                self.steps += 1
                self.work += 10
                self.step(progress)
        return self.work + self.ledger.work - start

    cdef void step(self, double progress) noexcept nogil:
        pass

    cdef bint is_best(self) noexcept nogil:
        """Whether the ledger holds the best feasible point so far, which the caller must then keep."""
        if self.ledger.violated_count or self.ledger.cost >= self.best_objective - 1e-9 * fabs(self.ledger.cost):
            return False
        self.best_objective = self.ledger.cost
        return True

    cdef bint adapt_weights(self, long long work) noexcept nogil:
        """After this much work since the last time, and so seldom that it takes a small part of all work."""
        cdef long long now = self.work + self.ledger.work
        if self.ledger.row_count == 0 or now - self.adapted_at < work + 40 * <long long>self.ledger.row_count:
            return False
        self.ledger.adapt(WEIGHT_RATE)
        self.adapted_at = now
        return True

    cdef void note_loss(self, double loss) noexcept nogil:
        """Follow the size that about a fifth of the losing moves stay under: a scale for the temperature."""
        if loss > 1e-9 and loss < INFINITY:
            self.typical_loss = self.typical_loss * (1.002 if loss > self.typical_loss else 0.992) or loss

    cdef int* integers(self, array) except NULL:
        """A copy of the kernel's own."""
        block = np.array(array, np.int32).ravel()
        return <int*>self.hold(block, np.int32, len(block))

    cdef double* floats(self, array) except NULL:
        block = np.array(array, np.float64).ravel()
        return <double*>self.hold(block, np.float64, len(block))

from libc.math cimport log

from milpround_cli.propagation._kernel cimport Kernel, below
from milpround_cli.search.moves._ledger cimport Ledger


cdef class Mover(Kernel):
    cdef Ledger ledger
    cdef readonly double best_objective
    cdef readonly long long steps
    cdef long long adapted_at
    cdef double typical_loss

    cdef void step(self, double progress) noexcept nogil
    cdef bint is_best(self) noexcept nogil
    cdef bint adapt_weights(self, long long work) noexcept nogil
    cdef void note_loss(self, double loss) noexcept nogil
    cdef int* integers(self, array) except NULL
    cdef double* floats(self, array) except NULL


cdef inline double uniform(Mover mover) noexcept nogil:
    return (below(&mover.random_state, 1 << 24) + 0.5) / (1 << 24)


cdef inline int pick(Mover mover, int count) noexcept nogil:
    return below(&mover.random_state, count)


cdef inline double allowance(Mover mover, double temperature) noexcept nogil:
    """The loss that annealing accepts in this step."""
    return -temperature * log(uniform(mover))

"""Annealing on the decisions of any model whose other columns follow from them."""

from libc.math cimport pow

from milpround_cli.search.moves._exchanges cimport Exchanges
from milpround_cli.search.moves._ledger cimport Ledger
from milpround_cli.search.moves._mover cimport allowance, pick

# Temperatures, in typical losses.
cdef double HOT = 1.0, COLD = 0.05


cdef class Moves(Exchanges):
    def __init__(self, found, problem, Ledger ledger, seed):
        Exchanges.__init__(self, found, ledger, seed)

    def place(self, point):
        Exchanges.place(self, point)
        self.keep()

    cdef void step(self, double progress) noexcept nogil:
        cdef double before = self.ledger.cost + self.ledger.penalty
        self.exchange(2 << pick(self, 3))
        cdef double loss = self.ledger.cost + self.ledger.penalty - before
        self.note_loss(loss)
        if loss <= allowance(self, self.typical_loss * HOT * pow(COLD / HOT, progress)):
            self.keep()
        else:
            self.take_back()
        self.adapt_weights(20_000)

from milpround_cli.propagation._domain cimport Term
from milpround_cli.propagation._nogoods cimport WatchedDomain


cdef class LearningDomain(WatchedDomain):
    cdef readonly long long conflicts
    cdef long long* marks  # by change: the conflict in which it was last blamed
    cdef long long* view_marks
    cdef int* blamed  # a heap, latest change first
    cdef int blamed_count

    cdef void notice(self, int column) noexcept nogil
    cdef void backjump(self, int level) noexcept nogil
    cdef void blame(self, int change) noexcept nogil
    cdef int latest_blamed(self) noexcept nogil
    cdef bint blame_terms(self, const Term* terms, int count, double limit, int moment, int skipped,
                          double assumed) noexcept nogil
    cdef void blame_reason(self, int reason, int moment) noexcept nogil
    cdef void blame_causes(self, int change) noexcept nogil
    cdef void blame_decisions(self) noexcept nogil
    cdef void learn(self) noexcept nogil
    cdef void settle(self) noexcept nogil

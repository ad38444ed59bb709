from milpround_cli.propagation._domain cimport Domain

cdef struct Condition:
    double value  # it holds when the view's bound has reached this
    int view

cdef struct Nogood:
    int start
    int size
    int levels  # on how many levels its conditions lay; few means useful
    bint was_used
    int next_watch[2]


cdef class WatchedDomain(Domain):
    cdef Condition* conditions
    cdef Nogood* nogoods
    cdef int* first_watch
    cdef int condition_count
    cdef int condition_capacity
    cdef int nogood_count
    cdef int nogood_allowance
    cdef int watched_until

    cdef bint is_full(self) noexcept nogil
    cdef int add_nogood(self, int size, int levels) noexcept nogil
    cdef int visit_watches(self, int view) noexcept nogil
    cdef int propagate(self) noexcept nogil
    cdef void forget(self) noexcept nogil

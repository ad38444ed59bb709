from milpround_cli.propagation._conflicts cimport LearningDomain


cpdef enum Memory:
    # Which values become targets: none, all that a backjump takes away, or those of the deepest descent so far.
    FORGETS, LATEST, DEEPEST


cdef class Diver(LearningDomain):
    cdef double* target
    cdef double* priority
    cdef int* heap
    cdef int* places
    cdef int heap_size
    cdef double bump
    cdef long long bumped_at
    cdef long long restarts
    cdef long long next_restart
    cdef Memory memory
    cdef int fewest_free

    cdef inline void rise(self, int column, int place) noexcept nogil
    cdef inline void offer(self, int column) noexcept nogil
    cdef inline void drop_top(self) noexcept nogil
    cdef void remember(self, int first_change) noexcept nogil
    cdef void start_over(self) noexcept nogil
    cdef void decide(self, int view, double value) noexcept nogil
    cdef void step(self) noexcept nogil

from milpround_cli.search.moves._shop cimport Shop

cdef struct Move:
    double value
    int node
    int mode
    int position
    int ties


cdef class TabuShop(Shop):
    cdef int sink
    cdef double sink_cost
    cdef double target
    cdef double length
    cdef double round_best
    cdef long long* order_tabu
    cdef long long* mode_tabu
    cdef int* path
    cdef double* trial_times
    cdef Move best_move
    cdef Move any_move

    cdef void find_tails(self) noexcept nogil
    cdef int critical_path(self) noexcept nogil
    cdef double ready_time(self, int node, int mode) noexcept nogil
    cdef double rest_time(self, int node, int mode) noexcept nogil
    cdef bint may_follow(self, int node, int other) noexcept nogil
    cdef bint may_precede(self, int node, int other) noexcept nogil
    cdef void consider(self, double value, bint is_tabu, int node, int mode, int position) noexcept nogil
    cdef void try_shift(self, int source, int target) noexcept nogil
    cdef void try_machines(self, int node) noexcept nogil
    cdef bint tabu_step(self, bint is_random) noexcept nogil

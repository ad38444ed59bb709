from milpround_cli.search.moves._mover cimport Mover


cdef class Exchanges(Mover):
    cdef int count
    cdef int on_count
    cdef int* members
    cdef int* places
    cdef const int* row_starts
    cdef const int* row_columns
    cdef const double* row_values
    cdef long long* flipped_at
    cdef int* flips
    cdef int flip_count
    cdef double[::1] best
    cdef double[::1] state

    cdef void toggle(self, int column) noexcept nogil
    cdef void flip(self, int column) noexcept nogil
    cdef bint mend(self, int row) noexcept nogil
    cdef void exchange(self, int longest) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void take_back(self) noexcept nogil

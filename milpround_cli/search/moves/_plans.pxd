from libc.stdint cimport uint64_t

from milpround_cli.search.moves._diagrams cimport Diagrams

cdef enum:
    MOST_TOTALS = 24

cdef struct Label:
    float score
    float cost
    int node
    int parent
    int option


cdef class Plans(Diagrams):
    cdef int slot_count
    cdef const int* totals
    cdef const int* total_starts
    cdef const double* amounts
    cdef double* prices
    cdef double* multipliers
    cdef double* strides
    cdef float* least
    cdef float* most
    cdef float* values
    cdef float* rests
    cdef float* futures
    cdef int* choices
    cdef Label* labels
    cdef float* sums
    cdef Label* candidates
    cdef float* scores
    cdef uint64_t* codes
    cdef int* plan
    cdef double scale

    cdef void find_ranges(self, int block) noexcept nogil
    cdef void look_back(self, int block, bint with_futures) noexcept nogil
    cdef void tune(self, int block) noexcept nogil
    cdef double find_plan(self, int block, int width) noexcept nogil

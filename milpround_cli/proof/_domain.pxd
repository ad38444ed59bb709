cdef struct Change:
    double value
    int slot  # a column for its lower bound; that plus the number of columns for its upper one
    int reason  # twice a row, plus one for its upper side; or DECIDED
    int previous  # the change of the same slot before it, or -1
    int leader  # the first of the changes that one pass over a row has made
    unsigned char is_needed
    unsigned char passes  # of a leader: how often its row has been searched for what these changes rest on


cdef class SafeDomain:
    cdef readonly Py_ssize_t size, column_count, objective_row, conflict
    cdef readonly long long work
    cdef readonly double sliver
    cdef readonly object lower, upper, is_row_needed
    cdef const int[::1] starts, columns, column_starts, column_rows
    cdef const double[::1] values, row_lower, stated_lower, stated_upper, stated_bounds, cost
    cdef const unsigned char[::1] is_integer
    cdef double[::1] row_upper, bounds, first_bounds, sums, errors
    cdef int[::1] latest, ring, summed
    cdef unsigned char[::1] is_waiting, is_summed, row_needed
    cdef Py_ssize_t head, waiting, capacity, summed_count
    cdef double offset, offset_size
    cdef bint has_exact_entries
    cdef Change *changes

    cdef int change(self, Py_ssize_t slot, double value, int reason) except -1
    cdef void wake(self, Py_ssize_t row) noexcept
    cdef int apply(self, Py_ssize_t row, bint is_upper) except -1
    cdef void clear_sum(self) noexcept
    cdef void add_term(self, Py_ssize_t column, double multiplier, double value) noexcept
    cdef void add_row(self, Py_ssize_t row, double multiplier) noexcept
    cdef void add_side(self, double multiplier, double side) noexcept
    cdef double least_term(self, Py_ssize_t column, const double *bounds) noexcept
    cdef double least_sum(self) noexcept
    cdef int need(self, Py_ssize_t index) except -1

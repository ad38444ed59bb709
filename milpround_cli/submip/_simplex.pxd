from milpround_cli.propagation._kernel cimport Kernel

cdef enum Status:
    OPTIMAL, CUT_OFF, STOPPED

cdef struct Variable:
    double value  # while it is not basic
    double lower
    double upper
    double cost
    double reduced_cost
    double tolerance
    double alpha  # its entry in the pivot row
    int place  # in the basis, or -1
    int direction  # in which it can leave its bound; 0 if it is basic or fixed

cdef struct Basic:
    double value
    double lower  # both with the tolerance
    double upper
    double weight  # the squared length of its row of the inverse
    int variable

cdef struct Entry:
    double value
    int index


cdef class SmallSimplex(Kernel):
    cdef int row_count
    cdef int column_count
    cdef int active_count
    cdef int pending_count
    cdef int rho_count
    cdef int alpha_count
    cdef long long pivots
    cdef double objective
    cdef Variable* variables
    cdef Basic* basis
    cdef const int* column_starts
    cdef const int* entry_rows
    cdef const double* column_values
    cdef const int* row_starts
    cdef const int* entry_columns
    cdef const double* row_values
    cdef double** inverse
    cdef double** spare
    cdef int* active
    cdef double* pending
    cdef int* pending_rows
    cdef double* dense
    cdef Entry* rho
    cdef Entry* pivot_column
    cdef Entry* candidates
    cdef int* alphas

    cdef double value(self, int index) noexcept nogil
    cdef void set_bounds(self, int index, double lower, double upper) noexcept nogil
    cdef void shift(self, int index, double step) noexcept nogil
    cdef void add_pending(self, int row, double amount) noexcept nogil
    cdef void solve_pending(self) noexcept nogil
    cdef void move_basis(self) noexcept nogil
    cdef double refine(self) noexcept nogil
    cdef int leaving_place(self) noexcept nogil
    cdef void price_row(self, int place) noexcept nogil
    cdef int entering(self, double sign, double slope) noexcept nogil
    cdef void exchange(self, int place, int index, double bound) noexcept nogil
    cdef void update_inverse(self, int place, int count, double pivot) noexcept nogil
    cdef Status solve(self, double cutoff, long long last_work) noexcept nogil

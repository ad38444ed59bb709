from libc.math cimport ceil, fabs, floor

from milpround_cli.propagation._kernel cimport Kernel, clip

cdef struct Row:
    double activity
    double lower
    double upper
    float weight
    float scale  # makes a violation comparable between rows

cdef struct Column:
    double value
    double lower
    double upper
    double cost
    long long rises_from  # the step from which it may rise again
    long long falls_from
    int start
    int end
    bint is_integer
    bint is_changed  # since the best point


cdef class Position(Kernel):
    cdef readonly int violated_count
    cdef readonly double objective
    cdef readonly double best_objective
    cdef readonly long long steps
    cdef public double cutoff
    cdef double least_gain
    cdef int row_count
    cdef int column_count
    cdef int priced_count
    cdef int changed_count
    cdef long long summed_at
    cdef Row* rows
    cdef Column* columns
    cdef const int* entry_rows
    cdef const double* column_values
    cdef const int* row_starts
    cdef const int* entry_columns
    cdef const double* row_values
    cdef const int* priced
    cdef int* violated
    cdef int* violated_places
    cdef int* changed
    cdef double* best

    cdef void sum_afresh(self) noexcept nogil
    cdef void shed_errors(self) noexcept nogil
    cdef void move(self, int column, double step) noexcept nogil
    cdef double free_step(self, int column, double cost) noexcept nogil
    cdef void lift(self, int patience) noexcept nogil
    cdef void record(self) noexcept nogil


cdef inline double violation(const Row* row, double activity) noexcept nogil:
    """By how much the activity misses the row, or 0 if that is well within the verifier's tolerance."""
    cdef double miss = max(row.lower - activity, activity - row.upper)
    return miss if miss > 2e-7 else 0


cdef inline double tight_step(const Column* column, double slope, double need, bint is_two_sided) noexcept nogil:
    """The step that changes a sum by `need`, as far as the column's bounds and integrality allow."""
    cdef double step = need / slope
    if column.is_integer:
        if is_two_sided and fabs(step) > 1:
            step = floor(step + 0.5)
        else:
            step = ceil(step - 1e-9) if step > 0 else floor(step + 1e-9)
    step = clip(step, column.lower - column.value, column.upper - column.value)
    return step if fabs(column.value + step) < 1e15 else 0

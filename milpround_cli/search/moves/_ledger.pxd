from milpround_cli.propagation._kernel cimport Kernel

cdef struct Row:
    double activity
    double lower
    double upper
    double weight  # of a unit of violation
    double pivot  # the coefficient of the follower that it defines
    int follower  # or -1
    int soft  # its place among the rows with slacks, or -1

cdef struct Slacks:
    # The first serves the lower side, and the second the upper one. Both are in units of the activity.
    double prices[2]
    double rooms[2]

cdef struct Column:
    double value
    double cost
    int start
    int end

cdef struct Follower:
    int column
    int stale  # 0, FALLS or RISES
    bint is_integer
    double direction
    double rest
    double limit

cdef struct Change:
    int column
    double value


cdef class Ledger(Kernel):
    cdef readonly double cost
    cdef readonly double penalty
    cdef readonly int violated_count
    cdef readonly int row_count
    cdef readonly object is_watched
    cdef readonly object matrix
    cdef int column_count
    cdef int follower_count
    cdef Row* rows
    cdef Slacks* slacks
    cdef Column* columns
    cdef Follower* followers
    cdef const int* entry_rows
    cdef const double* entry_values
    cdef const double* first_weights
    cdef double* pressures
    cdef int* heap
    cdef int heap_size
    cdef Change* journal
    cdef int length
    cdef int* journalled
    cdef int* violated
    cdef int* violated_places
    cdef long long summed_at

    cdef void move(self, int column, double value, bint alerts) noexcept nogil
    cdef void alert(self, int follower, int how) noexcept nogil
    cdef void set(self, int column, double value) noexcept nogil
    cdef double settle(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef double probe(self, int column, double step) noexcept nogil
    cdef bint is_blamed(self, int column) noexcept nogil
    cdef double price(self, int column) noexcept nogil
    cdef void press(self, double rate) noexcept nogil
    cdef void adapt(self, double rate) noexcept nogil
    cdef void sum_afresh(self) noexcept nogil

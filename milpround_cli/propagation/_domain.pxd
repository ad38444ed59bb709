from milpround_cli.propagation._kernel cimport Kernel

cdef enum:
    NONE = -1
    DECISION = -1  # as a reason; a side's number is 0 or more, and nogood k is -2 - k

cdef struct Term:
    double value
    int view
    float reach  # how far the term can rise from the base

cdef struct Use:
    double value
    int side

cdef struct Side:
    double slack  # limit minus the finite terms at their bounds
    double limit
    double base_slack
    double drop  # what the change `trigger` alone takes from the base slack
    float reach
    float tolerance
    int infinite
    int trigger
    int start
    int end
    bint is_queued

cdef struct Change:
    double value
    double before
    int view
    int previous  # the view's change before this one
    int reason
    int cause  # a single change that implies this one, if there is one
    int level


cdef class Domain(Kernel):
    cdef readonly int column_count
    cdef readonly int free_count
    cdef readonly int level
    cdef readonly bint is_empty
    cdef int side_count
    cdef int term_count
    cdef int trail_size
    cdef int trail_room
    cdef int trail_capacity
    cdef int queue_head
    cdef int queue_size
    cdef long long patience
    cdef long long refreshed_at
    cdef const unsigned char* is_integer
    cdef double* bound
    cdef double* base
    cdef int* latest
    cdef Side* sides
    cdef Term* terms
    cdef Use* uses
    cdef int* use_starts
    cdef Change* trail
    cdef int* level_starts
    cdef int* queue

    cdef void add_side(self, const int* columns, const double* values, int count, double sign,
                       double limit) noexcept nogil
    cdef void index_uses(self) noexcept nogil
    cdef void measure(self, Side* side) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void enqueue(self, int index) noexcept nogil
    cdef void raise_bound(self, int view, double value, int reason, int cause) noexcept nogil
    cdef void open_level(self) noexcept nogil
    cdef void undo(self, int level) noexcept nogil
    cdef void tighten(self, int index, const Term* term, double lower, double slack) noexcept nogil
    cdef int propagate_sides(self, bint is_lenient) noexcept nogil
    cdef bint try_value(self, int column, double value, bint is_lenient) noexcept nogil


cdef inline bint is_fixed(const double* bound, int view) noexcept nogil:
    return bound[view] + bound[view ^ 1] >= 0


cdef inline long long long_work(int term_count) noexcept nogil:
    """What one step may cost before it must cut corners, so that the clock is seen in time."""
    return min(20 * <long long>term_count, 30_000_000) + 200_000

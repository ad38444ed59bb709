from milpround_cli.search.moves._mover cimport Mover

cdef enum:
    NO_ARC = -1
    MOST_RESOURCES = 6

cdef struct Stop:
    int before
    int after
    int route  # or -1

cdef struct Route:
    int layer
    int length
    bint is_late
    double sums[MOST_RESOURCES]

cdef struct Resource:
    const double* weights
    const double* earliest
    const double* latest
    const double* demands
    const double* signs
    const int* potentials
    const int* flows
    double* arrivals  # by stop
    double* deadlines


cdef class Fleet(Mover):
    cdef int size
    cdef int route_count
    cdef int layer_count
    cdef int additive_count
    cdef int binding_count
    cdef int resource_count
    cdef int faults
    cdef bint watches_levels
    cdef Resource resources[MOST_RESOURCES]
    cdef const int* arcs
    cdef const int* visits
    cdef const int* skips
    cdef const int* is_required
    cdef const double* rests
    cdef Stop* stops
    cdef Stop* old_stops
    cdef Stop* best_stops
    cdef Route* routes
    cdef Route* old_routes
    cdef int* touched
    cdef int touched_count
    cdef int* touched_routes
    cdef int touched_route_count
    cdef unsigned char* is_touched
    cdef unsigned char* is_touched_route
    cdef double* output
    cdef object first_point

    cdef void touch(self, int stop) noexcept nogil
    cdef void touch_route(self, int route) noexcept nogil
    cdef void link(self, int before, int after) noexcept nogil
    cdef void insert(self, int stop, int before) noexcept nogil
    cdef void remove(self, int stop) noexcept nogil
    cdef void measure(self, int route) noexcept nogil
    cdef void find_times(self, int route) noexcept nogil
    cdef bint is_within_limits(self) noexcept nogil
    cdef void put(self, int column, double value) noexcept nogil
    cdef int write_stop(self, const Stop* stops, int stop, bint is_on) noexcept nogil
    cdef void write_levels(self, const Stop* stops, int route) noexcept nogil
    cdef int post(self) noexcept nogil
    cdef void keep(self, int faults) noexcept nogil
    cdef void take_back(self) noexcept nogil
    cdef void forget(self) noexcept nogil


cdef inline int node_of(Fleet fleet, int stop) noexcept nogil:
    return stop if stop < fleet.size else 0


cdef inline Py_ssize_t cell(Fleet fleet, int layer, int tail, int head) noexcept nogil:
    """The place of the arc between two stops in a table by layer, tail and head."""
    return (<Py_ssize_t>layer * fleet.size + node_of(fleet, tail)) * fleet.size + node_of(fleet, head)

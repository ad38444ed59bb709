from milpround_cli.search.moves._mover cimport Mover

cdef struct Limit:
    double lower
    double upper
    double prices[2]  # of the slacks under and over
    double rooms[2]
    double size

cdef struct Arc:
    int option
    int child
    float extra  # what the slacks of the rules that end here cost


cdef class Diagrams(Mover):
    cdef int block_count
    cdef const int* day_starts
    cdef const int* option_starts
    cdef const Limit* limits
    cdef const int* node_starts
    cdef const int* arc_starts
    cdef const Arc* arcs
    cdef int most_nodes


cdef inline double slack_cost(const Limit* limit, double activity, double beyond) noexcept nogil:
    """`beyond` is the price of a miss that the slacks have no room for."""
    cdef int side = activity > limit.upper
    cdef double miss = activity - limit.upper if side else limit.lower - activity
    if miss <= 1e-7:
        return 0
    return miss * limit.prices[side] + (beyond * (miss - limit.rooms[side]) if miss > limit.rooms[side] + 1e-7 else 0)

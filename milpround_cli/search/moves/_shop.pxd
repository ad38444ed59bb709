from milpround_cli.search.moves._mover cimport Mover

cdef struct Node:
    double time
    double tail  # the longest path from it to the end
    int mode
    int place  # in `queues`
    int rank  # in `order`
    int before  # on its machine, or -1
    int after
    int first_in
    int end_in
    int first_out
    int end_out

cdef struct Mode:
    double release
    double deadline
    double duration
    int node
    int machine
    int column
    int gap_row
    int rank

cdef struct Arc:
    double lag
    int other
    int number


cdef class Shop(Mover):
    cdef int node_count
    cdef int machine_count
    cdef int first_stale
    cdef int last_stale
    cdef Node* nodes
    cdef Mode* modes
    cdef Arc* ins
    cdef Arc* outs
    cdef int* queues
    cdef int* lengths
    cdef int* order
    cdef int* spare
    cdef unsigned char* is_marked
    cdef const int* mode_starts
    cdef const int* machine_starts
    cdef const int* in_places
    cdef const int* out_places
    cdef const int* tail_places
    cdef const int* head_places
    cdef const int* time_columns
    cdef const int* is_integer
    cdef const double* gaps
    cdef const double* extras
    cdef const int* pairs
    cdef const int* watched_pairs
    cdef int watched_pair_count
    cdef const int* watched_nodes
    cdef int watched_node_count
    cdef int* best_order
    cdef int* best_modes
    cdef object found
    cdef object tables

    cdef void set_mode(self, int node, int mode) noexcept nogil
    cdef void relink(self, int machine, int first, int last) noexcept nogil
    cdef void put(self, int node, int mode, int position) noexcept nogil
    cdef bint reorder(self, int node) noexcept nogil
    cdef bint move(self, int node, int mode, int position) noexcept nogil
    cdef void find_times(self) noexcept nogil
    cdef void dispatch(self, const double* keys, const int* modes) noexcept nogil
    cdef void arrange(self, const int* order, const int* modes) noexcept nogil
    cdef void save(self, int* order, int* modes) noexcept nogil
    cdef double lateness(self) noexcept nogil
    cdef double post(self) noexcept nogil


cdef inline double gap(Shop shop, int mode, int later_mode) noexcept nogil:
    return shop.gaps[shop.modes[mode].gap_row + shop.modes[later_mode].rank]


cdef inline int position_of(Shop shop, int node) noexcept nogil:
    return shop.nodes[node].place - shop.machine_starts[shop.modes[shop.nodes[node].mode].machine]

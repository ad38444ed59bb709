cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t


cdef extern from "_threads.h" nogil:
    ctypedef void (*Task)(void *context, int number) noexcept nogil
    ctypedef struct Team:
        pass
    void team_start(Team *team, int threads, void *context)
    void team_run(Team *team, Task task, int count)
    void team_stop(Team *team)


cdef extern from "_sweep.h" nogil:
    enum:
        TILE
        LANES
    ctypedef struct Tiles:
        const int *starts
        const int *rows
        const int64_t *block_groups
        const int64_t *group_starts
        const uint8_t *places
        const void *values
        int value_size
        bint exceeds_cache
        bint has_many_rows
    ctypedef struct Tile:
        int first
        int count
        int64_t group
    Tile first_tile(int first, int end, int64_t group)
    Tile next_tile(Tile tile, int end)
    void gather(const Tiles *matrix, Tile tile, const double *multipliers, double *prices)
    void scatter(const Tiles *matrix, Tile tile, const double *change, double *sums, const double **vectors)
    void scatter_slots(
        const int *starts, const int *slots, const double *values, int count, const double *change, double *sums
    )
    void deliver_slots(int64_t at, int64_t end, const int *rows, const double *shares, double *held, double *sums)
    void halpern_step(
        int count, double step, double share, const double *cost, const double *prices, const double *scale,
        const double *lower, const double *upper, const double *anchor, double *offset, double *stepped, double *shift,
    )
    void centre_step(
        int count, double step, double keep, double lag, const double *cost, const double *prices, const double *scale,
        const double *lower, const double *upper, double *centre, double *point, double *change,
    )
    double ascend(double multiplier, double step, double activity, double low, double up)
    void halpern_ascent(
        int64_t count, double step, double share, const double *scale, const double *lower, const double *upper,
        const double *anchor_activity, const double *shift, const double *anchor, double *multipliers,
    )
    void draw_turns(
        int first, int count, uint32_t key, uint32_t chance, uint32_t now, uint32_t patience, uint32_t *last_turn,
        uint32_t *acts,
    )


cdef enum:
    CACHED_ENTRIES = 1_000_000
    CACHED_ROWS = 30_000


@cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
cdef inline Tiles view_of(tiles, Py_ssize_t row_count) except *:
    """Pointers into a `tiles.Tiles`, which the caller must keep alive."""
    cdef const int[::1] starts = tiles.entries.starts, rows = tiles.rows
    cdef const int64_t[::1] block_groups = tiles.block_groups, group_starts = tiles.group_starts
    cdef const uint8_t[::1] places = tiles.places
    cdef const uint8_t[::1] values = tiles.values.view("uint8")
    # A matrix may have no entries or no columns.
    cdef const int *first_row = NULL
    cdef const uint8_t *first_place = NULL
    cdef const uint8_t *first_value = NULL
    if rows.shape[0]:
        first_row = &rows[0]
        first_value = &values[0]
    if places.shape[0]:
        first_place = &places[0]
    return Tiles(
        &starts[0], first_row, &block_groups[0], &group_starts[0], first_place, first_value, tiles.values.itemsize,
        rows.shape[0] > CACHED_ENTRIES, row_count > CACHED_ROWS,
    )

from libc.stdint cimport uint32_t


cdef extern from "_team.h" nogil:
    ctypedef void (*Task)(void *context, int number) noexcept nogil
    ctypedef struct Team:
        pass
    void team_start(Team *team, int threads, void *context)
    void team_run(Team *team, Task task, int count)
    void team_stop(Team *team)


cdef extern from "_sweep.h" nogil:
    enum: TILE
    ctypedef struct Entries:
        const int *starts
        const int *rows
        const double *values
        const double *palette
        const uint32_t *packed
    void gather(
        const Entries *matrix, int first, int count, const double *cost, const double *multipliers, double *gradient
    )
    void scatter(const Entries *matrix, int first, int count, const double *change, double *sums)
    void halpern_step(
        int count, double step, double share, const double *gradient, const double *scale, const double *lower,
        const double *upper, const double *anchor, double *offset, double *stepped, double *shift,
    )
    void centre_step(
        int count, double step, double keep, double lag, const double *gradient, const double *scale,
        const double *lower, const double *upper, double *centre, double *point, double *change,
    )
    double ascend(double multiplier, double step, double activity, double low, double up)
    void draw_turns(
        int first, int count, uint32_t key, uint32_t chance, uint32_t now, uint32_t patience, uint32_t *last_turn,
        uint32_t *acts,
    )


cdef inline Entries entries_of(columns) except *:
    """Pointers into a `sides.Columns`, which the caller must keep alive."""
    cdef const int[::1] starts = columns.entries.starts, rows = columns.entries.indices
    cdef const double[::1] values = columns.entries.values, palette
    cdef const uint32_t[::1] packed
    cdef Entries entries = Entries(&starts[0], &rows[0], &values[0], NULL, NULL)
    if columns.packing is not None:
        packed, palette = columns.packing
        entries.packed, entries.palette = &packed[0], &palette[0]
    return entries

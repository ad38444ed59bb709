"""Tries both values of each binary column, and keeps what follows from either."""

from milpround_cli.propagation._domain cimport DECISION, NONE, Domain


cdef class Prober(Domain):
    cdef double* at_zero  # by view: its bound when the column `probed[view] - 1` is at its lower value
    cdef int* probed
    cdef int* common_views
    cdef double* common_bounds
    cdef int* pairs
    cdef int pair_count
    cdef unsigned char* is_paired
    cdef readonly int finds

    def __init__(self, problem):
        Domain.__init__(self, problem)
        self.at_zero = <double*>self.allocate(2 * self.column_count, sizeof(double))
        self.probed = <int*>self.allocate(2 * self.column_count, sizeof(int))
        self.common_views = <int*>self.allocate(2 * self.column_count, sizeof(int))
        self.common_bounds = <double*>self.allocate(2 * self.column_count, sizeof(double))
        self.pairs = <int*>self.allocate(2 * self.column_count, sizeof(int))
        self.is_paired = <unsigned char*>self.allocate(self.column_count, 1)

    cdef inline bint is_binary(self, int column) noexcept nogil:
        return self.is_integer[column] and self.bound[2 * column] == 0 and self.bound[2 * column + 1] == -1

    cdef void keep(self, int view, double value) noexcept nogil:
        if value > -self.bound[view ^ 1]:
            self.is_empty = True
        elif value > self.bound[view] and not self.is_empty:
            self.finds += 1
            self.raise_bound(view, value, DECISION, NONE)
            self.is_empty = self.propagate_sides(False) != NONE
            self.commit()

    cdef void probe_column(self, int column) noexcept nogil:
        cdef int change, view, count = 0
        if not self.try_value(column, 0, False):
            self.keep(2 * column, 1)
            return
        for change in range(self.trail_size):
            view = self.trail[change].view
            self.at_zero[view], self.probed[view] = self.bound[view], column + 1
        self.undo(0)
        if not self.try_value(column, 1, False):
            self.keep(2 * column + 1, 0)
            return
        for change in range(self.trail_size):
            view = self.trail[change].view
            if self.latest[view] != change or not self.is_integer[view >> 1] or view >> 1 == column:
                continue
            if self.probed[view] == column + 1:
                self.common_views[count], self.common_bounds[count] = view, min(self.at_zero[view], self.bound[view])
                count += 1
            elif (self.probed[view ^ 1] == column + 1 and not self.is_paired[view >> 1]
                  and self.trail[change].before == -(view & 1) and self.bound[view ^ 1] == (view & 1) - 1
                  and self.trail[change].previous == NONE and self.at_zero[view ^ 1] == (view & 1)):
                self.is_paired[view >> 1] = True
                self.pairs[2 * self.pair_count], self.pairs[2 * self.pair_count + 1] = column, view
                self.pair_count += 1
        self.undo(0)
        for change in range(count):
            self.keep(self.common_views[change], self.common_bounds[change])

    def probe(self, const int[::1] columns, long long work):
        """Gives the number of columns that it is done with."""
        cdef int done = 0
        work += self.work
        with nogil:
            while done < columns.shape[0] and self.work < work and not self.is_empty:
                if self.is_binary(columns[done]) and not self.is_paired[columns[done]]:
                    self.probe_column(columns[done])
                done += 1
        return done

    def equivalences(self):
        """Pairs of a binary column and a view: 2j if column j equals it, 2j + 1 if j is its complement."""
        return [(self.pairs[2 * pair], self.pairs[2 * pair + 1]) for pair in range(self.pair_count)]

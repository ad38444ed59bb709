"""The tick when nothing is stale: a reflected Halpern step of PDHG."""

cimport cython
from libc.string cimport memset

import numpy as np

from milpround_cli.agents.tiles import Tiles as TileArrays

from milpround_cli.agents.kernels._sweep cimport (
    TILE,
    Team,
    Tile,
    Tiles,
    ascend,
    first_tile,
    gather,
    halpern_ascent,
    halpern_step,
    next_tile,
    scatter,
    team_run,
    team_start,
    team_stop,
    view_of,
)


cdef class Lockstep:
    """Iterates are held as an anchor plus an offset, so a column that rests at its anchor adds nothing to A·z.

    Each slice of the columns has row sums of its own, which are added in order. The slices depend on the problem
    alone, so the iterates do not depend on the number of threads.
    """

    cdef object tiles
    cdef Tiles matrix
    cdef const int[::1] column_slices, row_slices
    cdef const double[::1] cost, lower, upper, column_scale, row_lower, row_upper, row_scale
    cdef const double[::1] anchor, dual_anchor, anchor_activity
    cdef double[::1] offset, offset_activity, multipliers, stepped, dual_stepped, errors
    cdef double[:, ::1] sums
    cdef const double[::1] soft_keep
    cdef double[::1] soft_totals
    cdef Py_ssize_t first_soft
    cdef double primal_step, dual_step, share
    cdef bint is_recorded, is_measured, is_plain, has_one_box
    cdef readonly long long age

    def __init__(self, columns, rows, column_slices, row_slices):
        self.tiles = TileArrays.of(columns.entries, column_slices)
        self.matrix = view_of(self.tiles, len(rows.lower))
        self.cost, self.column_scale = columns.cost, columns.scale
        self.set_box(columns.lower, columns.upper)
        self.row_lower, self.row_upper, self.row_scale = rows.lower, rows.upper, rows.scale
        self.column_slices, self.row_slices = column_slices, row_slices
        self.sums = np.zeros((len(column_slices) - 1, len(rows.lower)))
        self.errors = np.zeros(len(column_slices) + len(row_slices) - 2)
        self.offset, self.stepped = np.zeros((2, len(columns.cost)))
        self.multipliers, self.dual_stepped, self.offset_activity = np.zeros((3, len(rows.lower)))
        self.first_soft = len(rows.lower)

    def set_soft_rows(self, keep, totals):
        """Let the last rows be penalties: each step multiplies their multipliers by `keep`, and adds them to `totals`.

        The caller may change both arrays, and the sides of those rows, between two runs.
        """
        if not len(keep) == len(totals) <= self.row_lower.shape[0]:
            raise ValueError("expected one factor and one total for each soft row")
        self.soft_keep, self.soft_totals, self.first_soft = keep, totals, self.row_lower.shape[0] - len(keep)

    def set_cost(self, cost):
        self.cost = cost

    def set_box(self, lower, upper):
        self.lower, self.upper = lower, upper
        # Then the first tile's bounds serve all, and stay in the cache.
        self.has_one_box = np.all(lower == lower[:1]) and np.all(upper == upper[:1])

    def restart(self, point, multipliers, activity, double primal_step, double dual_step):
        self.anchor, self.dual_anchor, self.anchor_activity = point, multipliers, activity
        np.copyto(np.asarray(self.stepped), point)
        np.copyto(np.asarray(self.dual_stepped), multipliers)
        np.copyto(np.asarray(self.multipliers), multipliers)
        self.offset[:] = 0
        self.offset_activity[:] = 0
        self.primal_step, self.dual_step, self.age = primal_step, dual_step, 0

    def last_step(self):
        """Views of the primal and dual point that the last tick's PDHG step gave."""
        return np.asarray(self.stepped), np.asarray(self.dual_stepped)

    def run(self, int ticks, int threads, bint measure):
        """With `measure`, returns the squared length of the last step, in the norm in which PDHG is non-expansive."""
        cdef Team team
        cdef int tick, part
        cdef double error = 0
        with nogil:
            team_start(&team, threads, <void *> self)
            for tick in range(ticks):
                self.age += 1
                self.share = self.age / (self.age + 1.0)
                self.is_recorded = tick == ticks - 1
                self.is_measured = self.is_recorded and measure
                # A measure needs the activities of the tick before it.
                self.is_plain = tick < ticks - 2
                team_run(&team, primal_task, self.column_slices.shape[0] - 1)
                team_run(&team, dual_task, self.row_slices.shape[0] - 1)
            team_stop(&team)
            for part in range(self.errors.shape[0]):
                error += self.errors[part]
        return error

    @cython.boundscheck(False)  # it only takes addresses, of arrays that may be empty
    cdef void step_columns(self, int part) noexcept nogil:
        cdef double prices[TILE]
        cdef double stepped[TILE]
        cdef double shift[TILE]
        cdef const double *vectors[4]
        vectors[:] = [&self.cost[0], &self.column_scale[0], &self.anchor[0], &self.offset[0]]
        cdef int first, box, place, end = self.column_slices[part + 1]
        cdef double move, error = 0
        cdef Tile tile = first_tile(self.column_slices[part], end, self.matrix.block_groups[part])
        # Cleared here and not after use, so that the sums are in the cache when the scatter needs them.
        memset(&self.sums[part, 0], 0, self.sums.shape[1] * sizeof(double))
        while tile.count:
            first, box = tile.first, 0 if self.has_one_box else tile.first
            gather(&self.matrix, tile, &self.multipliers[0], prices)
            halpern_step(
                tile.count, self.primal_step, self.share, &self.cost[first], prices, &self.column_scale[first],
                &self.lower[box], &self.upper[box], &self.anchor[first], &self.offset[first],
                &self.stepped[first] if self.is_recorded else stepped, shift,
            )
            scatter(&self.matrix, tile, shift, &self.sums[part, 0], vectors)
            if self.is_measured:
                for place in range(tile.count):
                    move = shift[place] - (self.stepped[first + place] - self.anchor[first + place])
                    error += move * move / self.column_scale[first + place]
            tile = next_tile(tile, end)
        self.errors[part] = error / self.primal_step

    cdef void step_rows(self, int part) noexcept nogil:
        cdef Py_ssize_t row, other, first = self.row_slices[part], end = self.row_slices[part + 1]
        if first == end:
            return
        cdef double *shift = &self.sums[0, 0]
        cdef double *more
        cdef Py_ssize_t first_soft = self.first_soft
        cdef double step, stepped, move, anchor, error = 0, share = self.share, dual_step = self.dual_step
        for other in range(1, self.sums.shape[0]):
            more = &self.sums[other, 0]
            for row in range(first, end):
                shift[row] += more[row]
        if self.is_plain and first < first_soft:
            row = min(end, first_soft)
            halpern_ascent(
                row - first, dual_step, share, &self.row_scale[first], &self.row_lower[first], &self.row_upper[first],
                &self.anchor_activity[first], shift + first, &self.dual_anchor[first], &self.multipliers[first],
            )
            first = row
        for row in range(first, end):
            step, anchor = dual_step * self.row_scale[row], self.dual_anchor[row]
            stepped = ascend(
                self.multipliers[row], step, self.anchor_activity[row] + shift[row], self.row_lower[row],
                self.row_upper[row],
            )
            if row >= first_soft:
                stepped *= self.soft_keep[row - first_soft]
                self.soft_totals[row - first_soft] += stepped
            move = stepped - self.multipliers[row]
            if self.is_recorded:
                self.dual_stepped[row] = stepped
            if self.is_measured:
                error += move * (move / step - (shift[row] - self.offset_activity[row]))
            self.multipliers[row] = anchor + share * (stepped + move - anchor)
            self.offset_activity[row] = share * shift[row]
        self.errors[self.sums.shape[0] + part] = error


cdef void primal_task(void *context, int number) noexcept nogil:
    (<Lockstep> context).step_columns(number)


cdef void dual_task(void *context, int number) noexcept nogil:
    (<Lockstep> context).step_rows(number)

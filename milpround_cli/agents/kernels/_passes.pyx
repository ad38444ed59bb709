"""Single passes over the matrix around the ticks: scaling, tiling, wiring and the KKT error."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int8_t, int64_t, uint8_t

import numpy as np

from milpround_cli.agents.kernels._sweep cimport LANES, TILE, Tile, Tiles, first_tile, next_tile, view_of


def equilibrate(entries, double[::1] row_factors, double[::1] column_factors, bint by_sums):
    """Divide each factor by the root of its scaled line's largest entry (Ruiz) or sum (Pock and Chambolle).

    Returns how far from 1 the farthest of those sizes was, as a ratio.
    """
    cdef const int[::1] starts = entries.starts, rows = entries.indices
    cdef const double[::1] values = entries.values
    cdef double[::1] row_sizes = np.zeros(row_factors.shape[0])
    cdef Py_ssize_t column, entry, row
    cdef double factor, size, column_size, farthest = 1
    with nogil:
        for column in range(column_factors.shape[0]):
            factor, column_size = column_factors[column], 0
            for entry in range(starts[column], starts[column + 1]):
                row = rows[entry]
                size = fabs(values[entry]) * factor * row_factors[row]
                if by_sums:
                    column_size += size
                    row_sizes[row] += size
                else:
                    column_size = max(column_size, size)
                    row_sizes[row] = max(row_sizes[row], size)
            if column_size > 0:
                column_factors[column] = factor / sqrt(column_size)
                farthest = max(farthest, column_size, 1 / column_size)
        for row in range(row_factors.shape[0]):
            if row_sizes[row] > 0:
                row_factors[row] /= sqrt(row_sizes[row])
                farthest = max(farthest, row_sizes[row], 1 / row_sizes[row])
    return farthest


def narrowest_type(const double[::1] values):
    """The smallest type that holds every value exactly."""
    cdef Py_ssize_t entry = 0, count = values.shape[0], first_fraction
    with nogil:
        while entry < count and fabs(values[entry]) <= 127 and <int> values[entry] == values[entry]:
            entry += 1
        first_fraction = entry
        while entry < count and fabs(values[entry]) < 1e38 and <float> values[entry] == values[entry]:
            entry += 1
    return np.int8 if first_fraction == count else np.float32 if entry == count else np.float64


def plan_tiles(entries, const int[::1] blocks):
    """The `block_groups`, `group_starts` and `places` of `tiles.Tiles`."""
    cdef const int[::1] starts = entries.starts
    block_groups_array = np.concatenate([[0], np.cumsum((np.diff(blocks) + <int> LANES - 1) // <int> LANES)])
    block_groups_array = block_groups_array.astype(np.int64)
    cdef const int64_t[::1] block_groups = block_groups_array
    group_starts_array = np.zeros(block_groups[blocks.shape[0] - 1] + 1, np.int64)
    places_array = np.empty(starts.shape[0] - 1, np.uint8)
    cdef int64_t[::1] group_starts = group_starts_array
    cdef uint8_t[::1] places = places_array
    cdef int order[TILE]
    cdef int lengths[TILE]
    cdef int block, place
    cdef int64_t group
    cdef Tile tile
    with nogil:
        for block in range(blocks.shape[0] - 1):
            tile = first_tile(blocks[block], blocks[block + 1], block_groups[block])
            while tile.count:
                sort_by_length(&starts[tile.first], tile.count, order, lengths)
                for place in range(tile.count):
                    places[tile.first + order[place]] = place
                    if place % LANES == 0:
                        group = tile.group + place // LANES
                        group_starts[group + 1] = group_starts[group] + <int64_t> LANES * lengths[place]
                tile = next_tile(tile, blocks[block + 1])
    return block_groups_array, group_starts_array, places_array


cdef void sort_by_length(const int *starts, int count, int *order, int *lengths) noexcept nogil:
    """The longest first, by insertion: neighbouring columns are mostly alike."""
    cdef int column, place, length
    for column in range(count):
        place, length = column, starts[column + 1] - starts[column]
        while place > 0 and lengths[place - 1] < length:
            order[place], lengths[place] = order[place - 1], lengths[place - 1]
            place -= 1
        order[place], lengths[place] = column, length


def fill_tiles(tiles, const int[::1] blocks):
    cdef Tiles view = view_of(tiles, 0)
    cdef const int[::1] rows = tiles.entries.indices
    cdef const double[::1] values = tiles.entries.values
    cdef int order[TILE]
    cdef int block, place, first, end, entry
    cdef int64_t group, at
    cdef double value
    cdef Tile tile
    with nogil:
        for block in range(blocks.shape[0] - 1):
            tile = first_tile(blocks[block], blocks[block + 1], view.block_groups[block])
            while tile.count:
                for place in range(tile.count):
                    order[view.places[tile.first + place]] = tile.first + place
                for place in range((tile.count + LANES - 1) // LANES * LANES):
                    group = tile.group + place // LANES
                    entry = view.starts[order[place]] if place < tile.count else 0
                    end = view.starts[order[place] + 1] if place < tile.count else 0
                    # Padding names a row of the group's first column, so it reads nothing that the block may not.
                    first = view.starts[order[place - place % LANES]]
                    at = view.group_starts[group] + place % LANES
                    while at < view.group_starts[group + 1]:
                        (<int *> view.rows)[at] = rows[entry if entry < end else first]
                        value = values[entry] if entry < end else 0
                        if view.value_size == 1:
                            (<int8_t *> view.values)[at] = <int8_t> value
                        elif view.value_size == 4:
                            (<float *> view.values)[at] = <float> value
                        else:
                            (<double *> view.values)[at] = value
                        at += LANES
                        entry += entry < end
                tile = next_tile(tile, blocks[block + 1])


def touched_groups(entries, const int[::1] column_blocks, const int[::1] row_groups, int group_count):
    """For each block of columns, the groups of rows in which it has an entry: starts, and the groups in any order."""
    cdef const int[::1] starts = entries.starts, rows = entries.indices
    cdef Py_ssize_t block, entry, count = 0, block_count = column_blocks.shape[0] - 1
    block_starts_array = np.zeros(block_count + 1, np.int32)
    groups_array = np.empty(min(rows.shape[0], block_count * group_count) + 1, np.int32)
    cdef int[::1] block_starts = block_starts_array, groups = groups_array
    cdef int[::1] last_block = np.full(group_count, -1, np.int32)
    cdef int group
    with nogil:
        for block in range(block_count):
            for entry in range(starts[column_blocks[block]], starts[column_blocks[block + 1]]):
                group = row_groups[rows[entry]]
                groups[count] = group
                count += last_block[group] != block
                last_block[group] = block
            block_starts[block + 1] = count
    return block_starts_array, groups_array[:count].copy()


def entry_slots(entries, const int[::1] column_blocks, const int[::1] block_slots, const int[::1] slot_rows, row_count):
    cdef const int[::1] starts = entries.starts, rows = entries.indices
    slots_array = np.empty(rows.shape[0], np.int32)
    cdef int[::1] slots = slots_array, slot_of_row = np.empty(row_count, np.int32)
    cdef Py_ssize_t block, entry, slot
    with nogil:
        for block in range(column_blocks.shape[0] - 1):
            for slot in range(block_slots[block], block_slots[block + 1]):
                slot_of_row[slot_rows[slot]] = slot
            for entry in range(starts[column_blocks[block]], starts[column_blocks[block + 1]]):
                slots[entry] = slot_of_row[rows[entry]]
    return slots_array


cdef struct Errors:
    double violation  # squared
    double size  # squared, of what the violation is relative to
    double slackness  # the sum of the products that are zero at an optimum
    double dual_value  # this side's share


def column_errors(
    const double[::1] cost, const double[::1] lower, const double[::1] upper, const double[::1] point,
    const double[::1] prices,
):
    """With prices = Aᵀλ. A reduced cost is a violation where it has no bound to lean on."""
    cdef Py_ssize_t column
    cdef double reduced, bound
    cdef Errors errors = Errors(0, 0, 0, 0)
    with nogil:
        for column in range(cost.shape[0]):
            reduced = cost[column] + prices[column]
            bound = lower[column] if reduced > 0 else upper[column]
            errors.size += cost[column] * cost[column]
            # A bound far from the point counts as none: it would drown the gap in the noise of its reduced cost.
            if fabs(bound) < 1e6 * (1 + fabs(point[column])):
                errors.dual_value += reduced * bound
                errors.slackness += reduced * (point[column] - bound)
            else:
                errors.violation += reduced * reduced
                errors.slackness += fabs(reduced * point[column])
    return errors


def row_errors(
    const double[::1] lower, const double[::1] upper, const double[::1] activity, const double[::1] multipliers
):
    cdef Py_ssize_t row
    cdef double allowed, side
    cdef Errors errors = Errors(0, 0, 0, 0)
    with nogil:
        for row in range(lower.shape[0]):
            allowed = min(max(activity[row], lower[row]), upper[row])
            side = upper[row] if multipliers[row] > 0 else lower[row]
            errors.violation += (activity[row] - allowed) * (activity[row] - allowed)
            errors.size += allowed * allowed
            if fabs(side) < INFINITY:
                errors.dual_value -= multipliers[row] * side
                errors.slackness += fabs(multipliers[row] * (activity[row] - side))
    return errors

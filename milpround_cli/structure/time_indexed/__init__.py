"""Time-indexed schedules: one start of many for each activity, with order and resource rows (Pritsker et al., 1969)."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, least, marked, most, starts_of, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Entries, Shapes
from milpround_cli.structure.time_indexed.orders import Orders, find_orders, stated_times
from milpround_cli.structure.time_indexed.parts import Parts
from milpround_cli.structure.time_indexed.windows import window_times

_LEAST_SHARE, _LEAST_STARTS = 0.6, 4


@dataclass(frozen=True, eq=False)
class TimeIndexed(Structure):
    """An option is a column that starts an activity. They are numbered by activity, and then by time."""

    options: Array
    starts: Array  # by activity, its first option
    times: Floats  # by option
    orders: Orders
    uses: Entries  # with options for columns
    capacities: Floats  # by row


def find_time_indexed(shapes: Shapes) -> TimeIndexed | None:
    groups = shapes.groups
    is_option = groups.of_column >= 0
    count = len(groups.rows)
    if count < 3 or is_option.sum() < max(_LEAST_SHARE * shapes.is_binary.sum(), _LEAST_STARTS * count):
        return None
    parts = Parts(shapes, shapes.entries.of(shapes.is_inequality & shapes.rows_within(is_option)))
    is_shared = (shapes.negative_counts == 0) & (parts.counts > 1)
    # An activity that lasts for several periods has several options in each row.
    if np.count_nonzero(parts.lengths[is_shared[parts.rows]] > 1) < 0.3 * is_shared[parts.rows].sum() + 1:
        return None
    if (times := stated_times(shapes, parts)) is None and (times := window_times(shapes, parts)) is None:
        return None
    alone = parts.entries.of(parts.counts == 1)
    is_banned = marked(alone.columns[alone.values > shapes.sides[alone.rows] + 1e-9], shapes.column_count)
    options = np.flatnonzero(is_option & ~is_banned)
    options = options[np.lexsort((shapes.problem.cost[options], times[options], groups.of_column[options]))]
    starts = starts_of(groups.of_column[options], count)
    numbers = np.full(shapes.column_count, -1)
    numbers[options] = np.arange(len(options))
    if np.diff(starts).min() == 0 or (orders := find_orders(shapes, parts, times, numbers, starts)) is None:
        return None
    # A row that holds its activities at all times, such as a budget, is better priced than checked.
    ranges = most(groups.of_column[options], times[options], count) - least(
        groups.of_column[options], times[options], count
    )
    spans = parts.most(times) - parts.least(times)
    is_timeless = tally(parts.rows, shapes.row_count, (spans > 0.8 * ranges[parts.groups]) - 0.6) > 0
    is_resource = is_shared & ~marked(orders.rows, shapes.row_count) & ~is_timeless
    uses = parts.entries.of(is_resource)
    uses = Entries(uses.rows, numbers[uses.columns], uses.values).where(numbers[uses.columns] >= 0)
    rows = is_resource | marked(np.append(groups.rows, orders.rows), shapes.row_count)
    rows |= (parts.counts == 1) & (shapes.sides >= 0)
    if len(uses.rows) == 0:
        return None
    return TimeIndexed(rows, is_option, is_option & False, options, starts, times[options], orders, uses, shapes.sides)

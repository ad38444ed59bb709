"""What the moves on a time-indexed schedule look up."""

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import depths, least, marked, most, renumbered, starts_of, tally
from milpround_cli.structure.time_indexed import TimeIndexed


class ProjectTables:
    def __init__(self, found: TimeIndexed, cost: Floats) -> None:
        uses, orders, times = found.uses, found.orders, found.times
        count, option_count = len(found.starts) - 1, len(found.options)
        activities = np.repeat(np.arange(count), np.diff(found.starts))
        rows, row_count = renumbered(uses.rows)
        self.capacities = found.capacities[marked(uses.rows, len(found.capacities))] + 1e-7
        periods = most(rows, times[uses.columns], row_count)
        self.ends = np.maximum(most(uses.columns, periods[rows] + 1, option_count), times)
        # Options with one start are modes. The shorter and the thriftier comes first.
        order = np.lexsort((tally(uses.columns, option_count, uses.values), self.ends, times, activities))
        is_first = np.append(True, (np.diff(times[order]) != 0) | (np.diff(activities[order]) != 0))
        self.modes = np.empty(option_count, int)
        self.modes[order] = np.arange(option_count) - np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        self.mode_counts = most(activities, self.modes, count) + 1
        # A row that is too full for one option is so for the whole run around it.
        parts = np.unique(rows * count + activities[uses.columns], return_inverse=True)[1]
        size = len(parts)
        first, last = least(parts, uses.columns, size)[parts], most(parts, uses.columns, size)[parts]
        is_even = least(parts, uses.values, size) == most(parts, uses.values, size)
        is_run = (last - first + 1 == tally(parts, size)[parts]) & is_even[parts]
        order = np.lexsort((-periods[rows], uses.columns))
        skips = np.where(is_run, first, uses.columns) - 1, np.where(is_run, last, uses.columns) + 1
        self.use_starts = starts_of(uses.columns, option_count)
        self.uses, self.amounts = np.column_stack([rows, *skips])[order], uses.values[order]
        self.in_starts, self.in_arcs = starts_of(orders.heads, count), np.argsort(orders.heads, kind="stable")
        self.out_starts, self.out_arcs = starts_of(orders.tails, count), np.argsort(orders.tails, kind="stable")
        self.costs = cost[found.options]
        self.is_priced = most(activities, self.costs, count) > least(activities, self.costs, count)
        is_step = (np.diff(activities) == 0) & (self.mode_counts[activities[1:]] == 1)
        self.pays_to_wait = bool(np.any(np.diff(self.costs)[is_step] < 0))
        self.depths = depths(count, orders.tails, orders.heads)

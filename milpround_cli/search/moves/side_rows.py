"""The rows that a structure's moves do not keep by themselves, in the form in which a ledger prices them."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.search.moves._ledger import Ledger
from milpround_cli.structure.arrays import marked, renumbered, tally
from milpround_cli.structure.followers import find_followers
from milpround_cli.transform import _presolve


class SideRows:
    """Slacks and open columns leave `problem`: a slack becomes a price on its row, and an open column a wider side."""

    def __init__(self, whole: Problem, rows: Mask, is_known: Mask) -> None:
        self._whole, count = whole, whole.column_count
        self._part = part = replace(
            whole,
            matrix=whole.matrix.select(rows, np.ones(count, bool)),
            row_lower=whole.row_lower[rows],
            row_upper=whole.row_upper[rows],
        )
        self.followers = followers = find_followers(part, is_known)
        self.is_open = is_open = followers.is_open
        entries = part.matrix.by_column
        self._slacks = slacks = np.flatnonzero(followers.is_slack)
        self._slack_rows = entries.indices[entries.starts[slacks]]
        self._slopes = entries.values[entries.starts[slacks]] * followers.directions[slacks]
        rests = np.where(followers.directions > 0, part.lower, part.upper)
        self._rests = np.where(followers.is_slack, rests, 0.0)
        lower, upper = (np.where(is_open, bound, self._rests) for bound in (part.lower, part.upper))
        least, most = _presolve.activity_ranges(replace(part, lower=lower, upper=upper))
        is_gone = is_open | followers.is_slack
        self.constant = part.objective(self._rests)
        self.problem = replace(
            part,
            cost=np.where(is_gone, 0.0, part.cost),
            matrix=part.matrix.with_values(np.where(np.repeat(is_gone, entries.lengths()), 0.0, entries.values)),
            row_lower=part.row_lower - most,
            row_upper=part.row_upper - least,
        )
        places, soft_count = renumbered(
            np.where(marked(self._slack_rows, part.row_count), np.arange(part.row_count), -1)
        )
        self.soft_places = places.astype(np.int32)
        self.slacks = np.zeros((soft_count, 2, 2))
        at, sides, sizes = places[self._slack_rows], (self._slopes < 0).astype(int), np.abs(self._slopes)
        self.slacks[at, 0, sides] = np.abs(part.cost[slacks]) / sizes
        self.slacks[at, 1, sides] = (part.upper - part.lower)[slacks] * sizes
        self.weights = self._first_weights()

    def _first_weights(self) -> Floats:
        """A typical entry's violation costs what a typical column does."""
        entries, count, costs = self.problem.matrix.by_column, self.problem.row_count, np.abs(self._whole.cost)
        sizes = tally(entries.indices, count, np.abs(entries.values))
        typical = costs.sum() / max(np.count_nonzero(costs), 1) or 1.0
        return typical * np.maximum(tally(entries.indices, count, entries.values != 0), 1) / np.where(sizes, sizes, 1.0)

    def completed(self, point: Floats) -> Floats:
        """The point with its followers and slacks computed. Open columns get the value that is nearest to zero."""
        ledger, part = Ledger(self), self._part
        ledger.load(np.where(self.is_open | self.followers.is_slack, 0.0, point))
        point = np.where(self.is_open, np.clip(0.0, part.lower, part.upper), ledger.point() + self._rests)
        rows, slacks, activity = self._slack_rows, self._slacks, part.matrix.times(point)
        misses = np.where(self._slopes > 0, (part.row_lower - activity)[rows], (activity - part.row_upper)[rows])
        steps = np.maximum(misses, 0.0) / np.abs(self._slopes)
        point[slacks] += self.followers.directions[slacks] * np.where(
            part.is_integer[slacks], np.ceil(steps - 1e-7), steps
        )
        return np.clip(point, part.lower, part.upper)

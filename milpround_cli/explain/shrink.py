"""From any refutation to a small, irreducible one."""

from collections.abc import Callable
from random import Random

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.explain.deletion import Deletion
from milpround_cli.explain.locate import LARGE, grow
from milpround_cli.explain.oracle import is_certified
from milpround_cli.explain.pace import within
from milpround_cli.explain.relaxation import SubsetRelaxation
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.sums import smaller_sums
from milpround_cli.explain.system import Refutation, System

# No row conflicts alone by the time that two do, short of a knapsack equality.
_SMALLEST_WORTH_BEATING = 3
# A conflict of a few rows is read at a glance, and a smaller one is not worth a long wait.
_SUM_SECONDS, _SUM_SECONDS_PER_ROW = 0.1, 0.02
_NONZEROS_PER_SQUARED_ROW = 100


class Shrinking:
    """Holds the smallest conflict so far."""

    def __init__(
        self, whole: System, first: Refutation, options: ExplainOptions, on_smaller: Callable[[Refutation], None]
    ) -> None:
        self.conflict = first
        self.is_irreducible = False
        self._whole, self._options, self._on_smaller = whole, options, on_smaller
        on_smaller(first)

    def run(self, deadline: Deadline) -> None:
        if self.conflict.system.nonzeros > LARGE and self.conflict.multipliers is None:
            self._offer(grow(self._whole, self._options, deadline.share(0.5)), deadline)
        size = self.conflict.system.size
        if size >= _SMALLEST_WORTH_BEATING and min(self._whole.nonzeros, LARGE) <= _NONZEROS_PER_SQUARED_ROW * size**2:
            seconds = _SUM_SECONDS + _SUM_SECONDS_PER_ROW * size
            self._seek_sums(within(deadline.share(0.4), seconds))
        deletion = Deletion(self.conflict, self._options, deadline)
        for smaller in deletion.steps():
            self._offer(smaller, deadline)
        self.is_irreducible = deletion.is_irreducible and deletion.conflict is self.conflict

    def _offer(self, found: object, deadline: Deadline) -> None:
        if not isinstance(found, Refutation) or found.system.size >= self.conflict.system.size:
            return
        if not self._options.certified or is_certified(found, deadline):
            self.conflict = found
            self._on_smaller(found)

    def _seek_sums(self, deadline: Deadline) -> None:
        first = self.conflict
        if deadline.expired() or first.is_mere_word or first.proof == "branch_and_bound":
            return
        region = self._surroundings()
        if first.multipliers is None:
            found = SubsetRelaxation(region).test(region.everything(), deadline)
            if not isinstance(found, Refutation):
                return
            self._offer(first := found, deadline)
        for smaller in smaller_sums(region, first, Random(self._options.seed), deadline):
            self._offer(smaller, deadline)

    def _surroundings(self) -> System:
        """The whole model, or of a large one the conflict and the rows that lie most within its columns."""
        whole, conflict = self._whole, self.conflict.system
        if whole.nonzeros <= LARGE:
            return whole
        kept = whole.constraints_in(conflict)
        pattern = whole.model.matrix.with_values(np.ones(whole.nonzeros))
        shares = pattern.times(whole.columns_in(conflict).astype(np.float64)) / (1 + whole.row_lengths)
        order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        kept[order[np.cumsum(whole.row_lengths[order]) <= LARGE // 4]] = True
        return whole.select(kept)

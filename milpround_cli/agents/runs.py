"""The two kinds of simulated run. Each drives a kernel, and reviews its steps at ticks that no caller can shift."""

import math
from typing import Protocol

import numpy as np

from milpround_cli.agents._lockstep import Lockstep
from milpround_cli.agents._stale import DualAgents, Network, PrimalAgents
from milpround_cli.agents.rules import PrimalWeight, Rule
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows, scaled_length
from milpround_cli.agents.wiring import Blocks, Wiring, equal_blocks
from milpround_cli.sparse import Floats, Indices, Matrix

_STEP = 0.998
_REVIEW_PERIOD = 32
_SUFFICIENT_DECAY = 0.2
_NECESSARY_DECAY = 0.8
_LONGEST_EPOCH = 0.36
_WEIGHT_SHARE = 0.7
_SLICE_NONZEROS = 100_000
_SLICE_NONZEROS_PER_ROW = 12
_SLICE_ROWS = 8192
_MOST_SLICES = 64
_REVIEW_GROWTH = 1.3
_FIRST_REVIEW = 20


class Run(Protocol):
    ticks: int

    def proceed(self, ticks: int, threads: int) -> None:
        """Run at least one tick and at most `ticks`."""

    def iterate(self) -> tuple[Floats, Floats]:
        """Views of the point and the multipliers."""

    def messages(self) -> int: ...

    def set_box(self, lower: Floats, upper: Floats) -> None: ...


class LockstepRun:
    """Restarted, reflected Halpern PDHG (Lu and Yang, arXiv 2407.16144). It extrapolates, so nothing may be stale."""

    def __init__(self, blocks: Blocks, columns: Columns, rows: Rows) -> None:
        self.ticks = 0
        self._blocks, self._columns, self._rows = blocks, columns, rows
        self._weight = PrimalWeight(columns, rows)
        row_slices = equal_blocks(len(rows.lower), min(len(rows.lower) // _SLICE_ROWS, _MOST_SLICES))
        self._kernel = Lockstep(columns, rows, _column_slices(blocks.matrix), row_slices)
        self._start_tick = 0
        self._restart(columns.start(), np.zeros(len(rows.lower)))

    def proceed(self, ticks: int, threads: int) -> None:
        age = self._kernel.age
        ticks = min(ticks, _REVIEW_PERIOD - age % _REVIEW_PERIOD) if age else 1
        error = math.sqrt(max(self._kernel.run(ticks, threads), 0.0))
        self.ticks += ticks
        if age == 0:
            self._first_error = self._last_error = error
        elif (age + ticks) % _REVIEW_PERIOD == 0:
            self._review(error)

    def iterate(self) -> tuple[Floats, Floats]:
        return self._kernel.last_step()

    def messages(self) -> int:
        return 2 * self.ticks * self._blocks.link_count

    def set_box(self, lower: Floats, upper: Floats) -> None:
        point, multipliers = self.iterate()
        self._kernel.set_box(lower, upper)
        self._start_tick = self.ticks
        self._restart(np.clip(point, lower, upper), multipliers)

    def _review(self, error: float) -> None:
        has_stalled = self._last_error < error <= _NECESSARY_DECAY * self._first_error
        is_old = self._kernel.age >= _LONGEST_EPOCH * (self.ticks - self._start_tick)
        self._last_error = error
        if error <= _SUFFICIENT_DECAY * self._first_error or has_stalled or is_old:
            point, multipliers = self.iterate()
            self._weight.follow(
                scaled_length(point - self._anchor, self._columns.scale),
                scaled_length(multipliers - self._dual_anchor, self._rows.scale),
                _WEIGHT_SHARE,
            )
            self._restart(point, multipliers)

    def _restart(self, point: Floats, multipliers: Floats) -> None:
        self._anchor, self._dual_anchor, weight = point, multipliers, self._weight.value
        self._kernel.restart(point, multipliers, self._blocks.matrix.times(point), _STEP / weight, _STEP * weight)


def _column_slices(matrix: Matrix) -> Indices:
    """Runs of columns with about equally many entries. Each needs a sum for every row, so tall matrices get few."""
    affordable = max(2, matrix.nonzeros // (_SLICE_NONZEROS_PER_ROW * matrix.row_count + 1))
    count = max(1, min(matrix.nonzeros // _SLICE_NONZEROS, affordable, _MOST_SLICES))
    edges = np.searchsorted(matrix.by_column.starts, equal_blocks(matrix.nonzeros, 2 ** (count.bit_length() - 1)))
    edges[-1] = matrix.column_count
    return edges.astype(np.int32)


class StaleRun:
    """Agents that compute and deliver by chance, under any `Rule`."""

    def __init__(self, blocks: Blocks, rule: Rule, schedule: Schedule, seed: int) -> None:
        self.ticks = 0
        self._rule, self._schedule = rule, schedule
        self.wiring = Wiring.of(blocks)
        self.primal = PrimalAgents(rule.columns, self.wiring, rule.columns.start())
        self.dual = DualAgents(rule.rows, blocks.rows)
        self.network = Network(self.primal, self.dual, self.wiring, schedule, seed)
        self._review_gap = _FIRST_REVIEW * (schedule.staleness + schedule.dual_period - 1)
        self._take_steps()

    def proceed(self, ticks: int, threads: int) -> None:
        self.network.run(min(ticks, self._next_review - self.ticks), threads)
        self.ticks = self.network.ticks
        if self.ticks == self._next_review:
            self._rule.review(
                scaled_length(self.primal.point - self._reviewed_point, self._rule.columns.scale),
                scaled_length(self.dual.multipliers - self._reviewed_multipliers, self._rule.rows.scale),
            )
            self._review_gap *= _REVIEW_GROWTH
            self._take_steps()

    def iterate(self) -> tuple[Floats, Floats]:
        return self.primal.point, self.dual.multipliers

    def messages(self) -> int:
        dual_steps = self.ticks // self._schedule.dual_period
        return int(self.network.deliveries.sum()) + dual_steps * len(self.wiring.link_starts)

    def set_box(self, lower: Floats, upper: Floats) -> None:
        self.primal.set_box(lower, upper)
        np.clip(self.primal.centre, lower, upper, out=self.primal.centre)

    def _take_steps(self) -> None:
        steps = self._rule.steps()
        self.primal.set_steps(steps)
        self.dual.set_steps(steps)
        self._reviewed_point, self._reviewed_multipliers = self.primal.point.copy(), self.dual.multipliers.copy()
        self._next_review = self.ticks + math.ceil(self._review_gap)

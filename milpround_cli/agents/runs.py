"""The two kinds of simulated run. Each drives a kernel, and reviews its steps at ticks that no caller can shift."""

import math
from typing import Protocol

import numpy as np

from milpround_cli.agents.epochs import Epochs
from milpround_cli.agents.kernels._lockstep import Lockstep
from milpround_cli.agents.kernels._stale import DualAgents, Network, PrimalAgents
from milpround_cli.agents.optimality import Iterate, measure
from milpround_cli.agents.rules import Rule
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.agents.wiring import Blocks, Wiring, equal_blocks
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices, Matrix

PDHG_STEP = 0.998  # PDHG needs less than 1/‖A‖, and the scaled ‖A‖ is at most 1
_REVIEW_PERIOD = 32
_SLICE_NONZEROS = 100_000
_SLICE_NONZEROS_PER_ROW = 12
_SLICE_ROWS = 8192
_MOST_SLICES = 64


class Run(Protocol):
    ticks: int

    def proceed(self, ticks: int, threads: int) -> None:
        """Run at least one tick and at most `ticks`."""

    def iterate(self) -> Iterate:
        """Views, which the next tick changes."""

    def residual(self) -> float: ...

    def messages(self) -> int: ...

    def start_over(self, problem: Problem, iterate: Iterate) -> None:
        """Go on from `iterate`, which the run may keep, with a problem that differs only in its box and cost."""


class LockstepRun:
    """Restarted, reflected Halpern PDHG (Lu and Yang, arXiv 2407.16144). It extrapolates, so nothing may be stale."""

    def __init__(
        self, problem: Problem, blocks: Blocks | None, columns: Columns, rows: Rows, epochs: Epochs | None = None
    ) -> None:
        """Without `blocks` there are no agents, and one thread does all."""
        self.ticks = 0
        self._problem, self._blocks = problem, blocks
        self._epochs = epochs or Epochs(columns, rows)
        slices = equal_blocks(problem.column_count, 1), equal_blocks(problem.row_count, 1)
        if blocks is not None:
            row_slices = equal_blocks(problem.row_count, min(problem.row_count // _SLICE_ROWS, _MOST_SLICES))
            slices = _column_slices(problem.matrix), row_slices
        self._kernel = Lockstep(columns, rows, *slices)
        self._restart(problem.matrix.times(self._epochs.anchor.point))

    def proceed(self, ticks: int, threads: int) -> None:
        is_first = self._kernel.age == 0
        until_review = 1 if is_first else _REVIEW_PERIOD - self._kernel.age % _REVIEW_PERIOD
        is_review = ticks >= until_review
        error = math.sqrt(max(self._kernel.run(min(ticks, until_review), threads, is_review), 0.0))
        self.ticks += min(ticks, until_review)
        if is_first:
            self._epochs.set_first_error(error)
        elif is_review and self._epochs.is_over(self._kernel.age, error):
            anchor = self.iterate().copy()
            activity = self._problem.matrix.times(anchor.point)
            self._epochs.restart(self._kernel.age, anchor, measure(self._problem, anchor, activity))
            self._restart(activity)

    def iterate(self) -> Iterate:
        return Iterate(*self._kernel.last_step())

    def residual(self) -> float:
        return measure(self._problem, self.iterate()).kkt

    def messages(self) -> int:
        return 0 if self._blocks is None else 2 * self.ticks * self._blocks.link_count

    def start_over(self, problem: Problem, iterate: Iterate) -> None:
        self._problem = problem
        self._kernel.set_box(np.ascontiguousarray(problem.lower), np.ascontiguousarray(problem.upper))
        self._kernel.set_cost(np.ascontiguousarray(problem.cost))
        self._epochs.start_over(iterate)
        self._restart(problem.matrix.times(iterate.point))

    def _restart(self, activity: Floats) -> None:
        (point, multipliers), weight = self._epochs.anchor, self._epochs.weight
        self._kernel.restart(point, multipliers, activity, PDHG_STEP / weight, PDHG_STEP * weight)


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
        self._take_steps()

    def proceed(self, ticks: int, threads: int) -> None:
        period = self._rule.review_period
        self.network.run(min(ticks, period - self.ticks % period), threads)
        self.ticks = self.network.ticks
        if self.ticks % period == 0 and (restart := self._rule.review(self.iterate())) is not None:
            self.primal.centre[:], self.dual.multipliers[:] = restart
            self._take_steps()

    def iterate(self) -> Iterate:
        return Iterate(self.primal.centre, self.dual.multipliers)

    def residual(self) -> float:
        return self._rule.residual(self.iterate())

    def messages(self) -> int:
        dual_steps = self.ticks // self._schedule.dual_period
        return int(self.network.deliveries.sum()) + dual_steps * len(self.wiring.link_starts)

    def start_over(self, problem: Problem, iterate: Iterate) -> None:
        self.primal.set_box(np.ascontiguousarray(problem.lower), np.ascontiguousarray(problem.upper))
        self.primal.set_cost(np.ascontiguousarray(problem.cost))
        self.primal.move_to(iterate.point)
        self.dual.multipliers[:] = iterate.multipliers
        self.network.synchronize()
        self._rule.start_over(problem, iterate)

    def _take_steps(self) -> None:
        steps = self._rule.steps()
        self.primal.set_steps(steps)
        self.dual.set_steps(steps)

"""Local search on switches. It starts with all of them on, and an LP from the last basis judges each change."""

import math
from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Matrix
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.arrays import Array, tally
from milpround_cli.structure.switches import Switches

# A unit that an equality misses costs this many times the dearest column.
_MISS_PRICE = 100.0
# Up to this size an LP takes milliseconds, and needs no thread of its own.
_INLINE_NONZEROS = 30_000
# The share of the steps that turn a switch back on, and of those that turn another one off with it.
_BACK, _SWAP = 0.25, 0.5
# Steps for each switch in a round.
_ROUND = 2
# The first LP gets these units in one piece, since HiGHS loses its presolve when it is stopped.
_FIRST_UNITS = 1.5


class SwitchSearch:
    def __init__(self, workspace: Workspace, found: Switches) -> None:
        problem = workspace.problem
        self._workspace, self._found, self._switches = workspace, found, np.flatnonzero(found.decisions)
        self.objective, self.idle_cycles, self._idle_steps = math.inf, 0, 0
        self.is_sure, self._is_first_turn = True, True
        self._lp = Simplex(_elastic(problem), inline=problem.matrix.nonzeros <= _INLINE_NONZEROS)
        self._on = found.on_values[self._switches]
        self._values, self._value = self._on.copy(), math.inf
        self._promise, self._failures = np.ones(len(self._on)), np.zeros(len(self._on))
        self._trial: Floats | None = self._values

    def is_ready(self) -> bool:
        return True

    def run(self, budget: Budget, share: float) -> None:
        workspace = self._workspace
        if self._is_first_turn and self._judge(self._values, workspace.clock.budget(_FIRST_UNITS)):
            self._trial = None
        self._is_first_turn = False
        if workspace.point is not None and workspace.objective < self.objective - workspace.least_gain < math.inf:
            self._trial = workspace.point[self._switches]
        while budget.is_open():
            trial = self._changed() if self._trial is None else self._trial
            # An LP that the turn has cut short goes on in the next.
            self._trial = None if self._judge(trial, budget) else trial
        self.idle_cycles = self._idle_steps // (_ROUND * len(self._on))

    def _changed(self) -> Floats:
        """An equation with a large multiplier is likely to stand in the way."""
        random, values = self._workspace.random, self._values.copy()
        is_on = values == self._on
        odds = self._promise * is_on * 0.2**self._failures * random.exponential(size=len(values))
        goes_back = not is_on.all() and (random.random() < _BACK or not is_on.any())
        changes = [random.choice(np.flatnonzero(~is_on))] if goes_back else []
        changes += [np.argmax(odds)] if is_on.any() and (not goes_back or random.random() < _SWAP) else []
        values[changes] = 1 - values[changes]
        self._failures[changes] += 1
        return values

    def _judge(self, values: Floats, budget: Budget) -> bool:
        """False if the LP has not ended."""
        lp, workspace = self._lp, self._workspace
        lower, upper = lp.problem.lower.copy(), lp.problem.upper.copy()
        lower[self._switches] = upper[self._switches] = values
        basis = lp.basis() if self._value < math.inf else None
        lp.set_box(lower, upper)
        lp.configure({"objective_bound": self._value})
        outcome = lp.run(budget)
        if outcome.status == "stopped" and not budget.is_open():
            return False
        self._idle_steps += 1
        point, multipliers = outcome.point, outcome.multipliers
        if (
            outcome.status != "optimal"
            or point is None
            or multipliers is None
            or lp.problem.objective(point) >= self._value
        ):
            if basis is not None:
                lp.set_basis(basis)
            # Where a side constraint forbids all of them to be on, the next try must be another one.
            self._values = values if self._value == math.inf else self._values
            return True
        self._values, self._value, self._failures = values, lp.problem.objective(point), 0.9 * self._failures
        self._promise = self._pressures(multipliers) + 1e-9
        if point[workspace.problem.column_count :].sum() < 1e-7:
            self._idle_steps *= self._value > self.objective - 1e-5 * abs(self._value)
            self.objective = self._value
            workspace.offer(point[: workspace.problem.column_count], is_completed=True)
        return True

    def _pressures(self, multipliers: Floats) -> Array:
        entries = self._workspace.problem.matrix.by_column
        sizes = np.abs(multipliers * self._found.rows)[entries.indices]
        return tally(entries.owners(), len(self._found.decisions), sizes)[self._switches]


def _elastic(problem: Problem) -> Problem:
    """With two more columns for each equality, so that a state that cannot serve all load has a value too."""
    rows, old = np.flatnonzero(problem.row_lower == problem.row_upper), problem.matrix.by_column
    count = 2 * len(rows)
    entries = Compressed(
        np.append(old.starts, old.starts[-1] + 1 + np.arange(count)).astype(np.int32),
        np.append(old.indices, np.repeat(rows, 2)).astype(np.int32),
        np.append(old.values, np.tile([1.0, -1.0], len(rows))),
    )
    return replace(
        problem,
        cost=np.append(problem.cost, np.full(count, _MISS_PRICE * (np.abs(problem.cost).max() or 1.0))),
        matrix=Matrix(problem.row_count, entries),
        lower=np.append(problem.lower, np.zeros(count)),
        upper=np.append(problem.upper, np.full(count, np.inf)),
        is_integer=np.zeros(problem.column_count + count, bool),
    )

"""Runs a structure's compiled moves in ever longer cooling cycles, and turns their best decisions into whole points."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.search import tuning
from milpround_cli.search.moves._ledger import Ledger
from milpround_cli.search.moves._mover import Mover
from milpround_cli.search.moves.completion import complete
from milpround_cli.search.moves.side_rows import SideRows
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.arrays import marked
from milpround_cli.structure.found import Structure

# Takes the structure, the problem, a ledger and a seed.
MakeMover = Callable[[Any, Problem, Ledger, int], Mover]


class Walk:
    """A further row on the derived columns is most often a valid inequality, so it is priced once it has failed."""

    def __init__(self, workspace: Workspace, found: Structure, make_mover: MakeMover) -> None:
        self._workspace, self._found, self._make_mover = workspace, found, make_mover
        self.objective = math.inf  # of the best whole point that the moves have given
        self.idle_cycles = 0  # since the last that gave the best point of all
        problem, clock = workspace.problem, workspace.clock
        has_derived, has_others = (self._rows_of(columns) for columns in (found.derived, ~found.columns))
        self._priced = ~found.rows & (has_others | ~has_derived)
        self._failures = 0
        self._start(None)
        self._cycle_seconds, self._left, self._end = 0.0, 0.0, math.inf
        self._offered_at, self._offer_seconds, self._has_gained = clock.now(), 0.0, True
        clock.charge(30 * problem.matrix.nonzeros)

    def _rows_of(self, columns: Mask) -> Mask:
        problem = self._workspace.problem
        return marked(problem.matrix.by_column.indices_of(columns), problem.row_count)

    def _start(self, point: Floats | None) -> None:
        workspace = self._workspace
        self._side = SideRows(workspace.problem, self._priced, self._found.columns)
        hard_rows = np.count_nonzero((self._side.soft_places < 0) & (self._side.followers.of_row < 0))
        self.is_sure = bool(hard_rows <= max(tuning.TRUSTED_SIDE_ROWS * workspace.problem.row_count, 10))
        seed, self._offered = int(workspace.random.integers(2**31)), math.inf
        self._mover = self._make_mover(self._found, workspace.problem, Ledger(self._side), seed)
        if point is not None:
            self._mover.place(point)

    def is_ready(self) -> bool:
        return True

    def run(self, budget: Budget, share: float) -> None:
        """`share` is the part of the remaining time that it can expect."""
        clock = self._workspace.clock
        while budget.is_open() and clock.deadline.remaining() > self._offer_seconds:
            if self._progress() >= 1:
                self._offer()
                self._begin_cycle(share)
            start = clock.now()
            clock.charge(self._mover.walk(budget.slice() // 2, self._progress()))
            self._left -= clock.now() - start
            if clock.now() - self._offered_at >= tuning.WALKS_PER_OFFER * self._offer_seconds:
                self._offer()
        self._offer()

    def _progress(self) -> float:
        if self._cycle_seconds == 0:
            return 1.0
        left = self._left if self._end == math.inf else self._end - self._workspace.clock.now()
        return 1 - left / self._cycle_seconds

    def _begin_cycle(self, share: float) -> None:
        """The last cycle goes by the run's clock, so that it ends cold whatever share it gets."""
        workspace, clock = self._workspace, self._workspace.clock
        self.idle_cycles, self._has_gained = 0 if self._has_gained else self.idle_cycles + 1, False
        seconds = tuning.CYCLE_GROWTH * self._cycle_seconds or tuning.FIRST_CYCLE * clock.unit()
        rest = tuning.LAST_CYCLE_END * (clock.total - clock.now())
        is_last = self._cycle_seconds > 0 and 0 < share * rest < tuning.LAST_CYCLE_GROWTH * seconds
        self._end = clock.now() + rest if is_last else math.inf
        self._cycle_seconds = self._left = rest if is_last else seconds
        is_behind = workspace.objective < self.objective - workspace.least_gain
        if workspace.point is not None and is_behind and self._mover.steps:
            self._mover.place(workspace.point)

    def _offer(self) -> None:
        workspace, clock, problem = self._workspace, self._workspace.clock, self._workspace.problem
        if self._mover.best_objective >= self._offered:
            return
        start, self._offered = clock.now(), self._mover.best_objective
        point = self._side.completed(self._mover.best_point())
        activity = problem.matrix.times(point)
        is_missed = np.maximum(problem.row_lower - activity, activity - problem.row_upper) > tuning.HARMLESS_MISS
        clock.charge(3 * problem.matrix.nonzeros + 10 * self._side.problem.matrix.nonzeros)
        whole = None if is_missed.any() else point
        decisions, is_open = self._found.decisions, self._side.is_open
        if not problem.is_integer[decisions].all():
            # Whole paths have chosen the links, and an LP splits the flows better.
            whole = complete(workspace, point, problem.is_integer & ~is_open, is_feasible=whole is not None)
        elif whole is None or is_open.any() or self._gains_by_an_lp():
            whole = complete(workspace, point, decisions, is_feasible=whole is not None)
        if whole is not None:
            self.objective = min(self.objective, problem.objective(whole))
            self._has_gained |= workspace.offer(whole, is_completed=True)
        elif (is_missed := is_missed & ~self._priced).any():
            self._failures += 1
            self._priced |= is_missed | (~self._found.rows & (self._failures >= tuning.FAILURES_TO_PRICE_ALL))
            self._start(point)
        self._offered_at, self._offer_seconds = clock.now(), clock.now() - start

    def _gains_by_an_lp(self) -> bool:
        """The moves take derived columns as low as they can be, which is not best where being early costs."""
        side, derived = self._side.problem, self._found.derived
        entries = side.matrix.by_column
        is_derived = np.repeat(derived, entries.lengths())
        rows, values = entries.indices[is_derived], entries.values[is_derived]
        is_soft = (self._side.soft_places[rows] >= 0) | (self._side.followers.of_row[rows] >= 0)
        pushes_up = np.isfinite(np.where(values > 0, side.row_lower[rows], side.row_upper[rows]))
        return bool(np.any(side.cost[derived] < 0) or np.any(is_soft & pushes_up))

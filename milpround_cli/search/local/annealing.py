"""Walk among feasible points, across plateaus and a little uphill, and cool down within each turn."""

from functools import cached_property

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.search.local._annealer import Annealer
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.tuning import FIRST_TEMPERATURES
from milpround_cli.search.workspace import Workspace

# How many rows away from a cost a column may be and still feel its pull.
_REACH_OF_PULL = 3


class Annealing:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._seen_objective: float | None = None
        self._idle_turns = 0

    @cached_property
    def _annealer(self) -> Annealer:
        workspace, problem = self._workspace, self._workspace.problem
        annealer = Annealer(problem, workspace.least_gain, pulls(problem))
        annealer.reseed(int(workspace.random.integers(2**31)))
        workspace.clock.charge(30 * problem.matrix.nonzeros)
        return annealer

    def is_ready(self) -> bool:
        workspace = self._workspace
        has_moves = len(workspace.integers) > 0 and bool(workspace.problem.cost.any())
        return workspace.point is not None and has_moves and not workspace.is_huge

    def run(self, budget: Budget) -> None:
        workspace, annealer, seconds = self._workspace, self._annealer, budget.left()
        assert workspace.point is not None
        phase = self._idle_turns % len(FIRST_TEMPERATURES)
        is_astray = annealer.objective > annealer.best_objective + workspace.least_gain / 2
        if self._seen_objective != workspace.objective or (phase == 0 and is_astray):
            annealer.place(workspace.point)
        annealer.cutoff, before = workspace.cutoff, workspace.objective
        annealer.aim(self._appeal())
        while budget.is_open():
            work = annealer.work
            annealer.walk(budget.slice() // 4, FIRST_TEMPERATURES[phase] * budget.left() / seconds)
            workspace.clock.charge(annealer.work - work)
        if annealer.best_objective <= workspace.cutoff:
            workspace.offer(annealer.best_point())
        if annealer.violated_count == 0:
            workspace.drift_to(annealer.point())
        self._idle_turns += workspace.objective == before
        self._seen_objective = workspace.objective

    def _appeal(self) -> Floats:
        """Positive for the columns that the guide uses, and negative for those that the LP prices out."""
        problem, guide, costs = self._workspace.problem, self._workspace.guide, self._workspace.reduced_costs
        if guide is None or costs is None:
            return np.zeros(problem.column_count)
        use = np.clip(guide - np.clip(0, problem.lower, problem.upper), -1, 1) * problem.is_integer
        return use - costs / (np.abs(costs) + np.abs(costs).mean() + 1e-9)


def pulls(problem: Problem) -> Floats:
    """The sign of each column's cost. One without a cost gets the sign with which it makes room for those with one.

    A column in an equality cannot move alone, and gets 0.
    """
    entries, count = problem.matrix.by_column, problem.column_count
    columns, rows = entries.owners(), entries.indices
    is_loose = np.bincount(columns, (problem.row_lower == problem.row_upper)[rows], count) == 0
    sides = np.isfinite(problem.row_upper).astype(np.float64) - np.isfinite(problem.row_lower)
    tightening = np.sign(entries.values) * sides[rows]
    signs = np.sign(problem.cost) * is_loose
    for _ in range(_REACH_OF_PULL):
        is_blocking = np.bincount(rows, signs[columns] * tightening < 0, problem.row_count) > 0
        passed_on = np.sign(np.bincount(columns, tightening * is_blocking[rows], count))
        signs = np.where((signs == 0) & is_loose, passed_on, signs)
    return signs

"""Builds a point row by row, from zero or from what the guide is sure of. It suits flows, paths and partitions."""

import numpy as np

from milpround_cli.propagation._diver import Memory
from milpround_cli.propagation._row_diver import RowDiver
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace

# What a violated row and chance count in the choice of a column, beside a value of 1 in the guide.
_FORESIGHT, _NOISES = 0.05, (0.004, 0.05, 0.02)
# Nogoods and the rows' failures help some models and mislead on others, so they are kept for this many turns.
_TURNS_OF_MEMORY = 4


class RowDive:
    def __init__(self, workspace: Workspace, dives: Dives) -> None:
        self._workspace, self._dives = workspace, dives
        self._diver: RowDiver | None = None
        self._turn = 0

    def run(self, budget: Budget) -> None:
        workspace, problem, turn = self._workspace, self._workspace.problem, self._turn
        guide, costs, seconds = workspace.guide, workspace.reduced_costs, budget.left()
        target = workspace.inside(np.zeros(problem.column_count))
        if guide is None or costs is None or turn % 5 == 4:
            appeal = -problem.cost / (2 * np.abs(problem.cost).max() + 1e-9)
        else:
            target = np.where(problem.is_integer, target if turn % 2 else np.floor(guide + 0.1), guide)
            appeal = np.clip(guide - target, -1, 1) - 0.1 * costs / (np.abs(costs) + np.abs(costs).mean() + 1e-9)
        if self._diver is None or turn % _TURNS_OF_MEMORY == 0:
            self._diver = RowDiver(workspace.for_propagation)
            self._diver.reseed(int(workspace.random.integers(2**31)))
        self._turn += guide is not None
        self._diver.restart()
        self._diver.plan(None, target, Memory.FORGETS)
        self._diver.aim(appeal, _FORESIGHT, _NOISES[turn % len(_NOISES)])
        workspace.clock.charge(10 * problem.matrix.nonzeros)
        # On a large problem, setting up would use the whole turn.
        budget = Budget(workspace.clock, workspace.clock.now() + seconds)
        self._dives.walk_on(self._dives.descend(self._diver, target, budget), budget)

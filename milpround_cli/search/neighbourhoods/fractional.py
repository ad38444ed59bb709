"""The original RENS: one sub-MIP on all that is fractional in the guide, for as long as it finds better points."""

import numpy as np

from milpround_cli.core.sparse import Indices
from milpround_cli.search import tuning
from milpround_cli.search.dives.fixing import fix
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_highs
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.subproblem import subproblem
from milpround_cli.search.workspace import Workspace


class FractionalPolish:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def _whole_columns(self) -> Indices:
        guide, integers = self._workspace.guide, self._workspace.integers
        assert guide is not None
        return integers[np.abs(guide[integers] - np.rint(guide[integers])) < 0.01]

    def is_ready(self) -> bool:
        workspace = self._workspace
        if workspace.guide is None or workspace.is_huge or len(workspace.integers) == 0:
            return False
        return len(self._whole_columns()) >= (1 - tuning.CORE_FRACTIONAL) * len(workspace.integers)

    def run(self, budget: Budget) -> None:
        """`budget` is the wait for the first better point."""
        workspace, clock, diver = self._workspace, self._workspace.clock, self._workspace.free_diver
        assert workspace.guide is not None
        diver.restart()
        fix(diver, self._whole_columns(), np.rint(workspace.guide), budget)
        part = subproblem(workspace, workspace.within(diver))
        if part is None or part.problem.matrix.nonzeros > tuning.FRACTIONAL_NONZEROS:
            return
        best = part.objective

        def has_stalled() -> bool:
            nonlocal best, budget
            if part.objective < best and best - part.objective > 1e-3 * abs(part.objective):
                best, budget = part.objective, clock.budget(tuning.FRACTIONAL_PATIENCE)
            return not budget.is_open()

        solve_by_highs(
            part, clock.budget(tuning.FRACTIONAL_UNITS) if clock.deadline.is_limited else budget, has_stalled
        )

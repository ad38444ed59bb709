"""LPs within a budget, and what their answers teach a dive."""

import numpy as np

from milpround_cli.lp import Outcome, Settings, Solver
from milpround_cli.model import Problem
from milpround_cli.search._conflicts import LearningDomain
from milpround_cli.search.clock import Budget
from milpround_cli.sparse import Floats


def iteration_work(problem: Problem) -> float:
    """About what one simplex iteration costs, in the kernels' unit."""
    return 1000 + 0.5 * (problem.row_count + problem.column_count) + 0.1 * problem.matrix.nonzeros


class Simplex(Solver):
    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        super().__init__(problem, settings=settings)
        self._iteration_work = iteration_work(problem)

    def run(self, budget: Budget) -> Outcome:
        self.configure({"simplex_iteration_limit": budget.count(self._iteration_work), "ipm_iteration_limit": 200})
        outcome = self.solve(budget.deadline())
        budget.clock.charge(80_000 + (20 + outcome.iterations) * self._iteration_work)
        return outcome


def refute(domain: LearningDomain, problem: Problem, multipliers: Floats | None, cutoff: float | None = None) -> None:
    """Teach the domain why its LP is infeasible (by a ray) or no better than `cutoff` (by its multipliers)."""
    if multipliers is not None:
        sides = np.where(multipliers > 0, problem.row_upper, problem.row_lower)
        is_used = np.isfinite(sides)
        multipliers = np.where(is_used, multipliers, 0.0)
        row, limit = problem.matrix.transposed_times(multipliers), float(multipliers[is_used] @ sides[is_used])
        if cutoff is not None:
            row, limit = row + problem.cost, limit + cutoff
        columns = np.flatnonzero(np.abs(row) > 1e-7).astype(np.int32)
        if domain.refute(columns, row[columns], limit + 1e-7 + 1e-10 * abs(limit)):
            return
    domain.refute_decisions()

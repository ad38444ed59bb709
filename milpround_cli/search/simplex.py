"""LPs within a budget, and what their answers teach a dive."""

from collections.abc import Callable

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome, Solver, iteration_work
from milpround_cli.propagation._conflicts import LearningDomain
from milpround_cli.search.schedule.clock import Budget


def simplex_seconds(problem: Problem, basic_columns: int) -> float:
    """About how long a solve from scratch takes."""
    return 6e-9 * basic_columns * problem.row_count + 3e-7 * problem.matrix.nonzeros


def run_within(budget: Budget, solver: Solver, solve: Callable[[Deadline], Outcome]) -> Outcome:
    """Call `solve`, which uses `solver`, and charge the clock for it."""
    work = iteration_work(solver.problem)
    solver.configure({"simplex_iteration_limit": budget.count(work), "ipm_iteration_limit": 200})
    outcome = solve(budget.deadline())
    budget.clock.charge(80_000 + (20 + outcome.iterations) * work)
    return outcome


class Simplex(Solver):
    def run(self, budget: Budget) -> Outcome:
        return run_within(budget, self, self.solve)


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

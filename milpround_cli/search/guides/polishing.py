"""A feasible point of an LP that is too large for simplex, by the feasibility polishing of PDLP (arXiv 2501.07018).

A first-order method nears the optimum soon, but takes very long to satisfy the rows to a verifier's tolerance.
Without the objective that takes a few hundred ticks.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import Budget

if TYPE_CHECKING:
    from milpround_cli.search.guides.first_order import FirstOrder


def polished_point(solver: FirstOrder, problem: Problem, budget: Budget) -> Floats | None:
    """`problem` is the solver's within tighter bounds."""
    solver = solver.changed(lower=problem.lower, upper=problem.upper)
    solver.run(budget.part(0.3), 1e-6, tuning.TICKS_BEFORE_POLISHING)
    if solver.residual > tuning.HOPELESS_RESIDUAL:
        return None
    point = solver.point
    reduced_costs = np.abs(problem.cost + problem.matrix.transposed_times(solver.multipliers))
    reach = tuning.POLISHING_LOSS * (abs(problem.objective(point)) + 1) / (reduced_costs + 1e-9)
    lower, upper = np.maximum(problem.lower, point - reach), np.minimum(problem.upper, point + reach)
    solver = solver.changed(cost=np.zeros(problem.column_count), lower=lower, upper=upper)
    solver.start_from(point, np.zeros(problem.row_count))
    worst = np.inf
    while budget.is_open():
        solver.run(budget, 0.0, tuning.POLISHING_TICKS)
        before, worst = worst, problem.worst_miss(solver.point)
        if worst <= tuning.HARMLESS_MISS:
            return solver.point
        if worst > 0.7 * before:
            # The narrow bounds may have left no point.
            if solver.problem.lower is problem.lower:
                break
            solver, worst = solver.changed(lower=problem.lower, upper=problem.upper), np.inf
    return None

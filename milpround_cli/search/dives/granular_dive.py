"""Carries the paper's guarantee to models that are not granular: fix what stands in the way, and round the rest.

A fixed column adds nothing to ρ, so fixing the integer columns of the rows that empty M_ξ can make the rest granular.
"""

from dataclasses import replace

import numpy as np

from milpround_cli.core.sparse import Indices
from milpround_cli.rounding.inner_set import DEFAULT_XI, InnerSet, inner_set
from milpround_cli.search.dives.fixing import force
from milpround_cli.search.dives.plans import blind_plan, guided_plan
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace

_MOST_ROUNDS = 8


def granular_dive(workspace: Workspace, budget: Budget) -> None:
    """It hands in a point only if the guarantee rounded at least one column."""
    problem, diver = workspace.problem, workspace.free_diver
    centre = workspace.guide if workspace.point is None else workspace.point
    plan = blind_plan(workspace, 0) if centre is None else guided_plan(workspace, centre, 1)
    diver.restart()
    for _ in range(_MOST_ROUNDS):
        if diver.free_count == 0 or diver.is_empty or not budget.is_open():
            return
        inner = inner_set(workspace.within(diver), DEFAULT_XI)
        workspace.clock.charge(20 * problem.matrix.nonzeros + 100_000)
        rows = inner.blocking_rows if inner.is_empty else _round_or_blame(workspace, inner, budget)
        is_blamed = np.zeros(problem.row_count, dtype=bool)
        is_blamed[rows] = True
        is_in_the_way = np.zeros(problem.column_count, dtype=bool)
        is_in_the_way[problem.matrix.by_row.indices_of(is_blamed)] = True
        free_count, order = diver.free_count, plan.order[is_in_the_way[plan.order]]
        force(diver, order, plan.target, budget)
        if diver.free_count == free_count:
            return


def _round_or_blame(workspace: Workspace, inner: InnerSet, budget: Budget) -> Indices:
    """Round the optimum of M_ξ, or give the rows that empty it."""
    simplex = Simplex(replace(inner.problem, constant=0.0))
    outcome = simplex.run(budget)
    if outcome.status == "optimal" and outcome.point is not None:
        point = inner.rounded(outcome.point)
        if not workspace.offer(point):
            # Even a worse point shows in the report that the guarantee was reached.
            workspace.deliver(point)
    ray = simplex.infeasibility_ray(budget.deadline()) if outcome.status == "infeasible" else None
    return inner.rows[:0] if ray is None else inner.rows[np.abs(ray) > 1e-9]

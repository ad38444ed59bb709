"""Asks HiGHS for the columns that do not follow from the decisions by any simple rule."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.search import tuning
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_highs
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace
from milpround_cli.transform.presolve import presolve

# The last units of an integer flow are not worth a tree.
_ENOUGH = 2e-4


def complete(workspace: Workspace, point: Floats, is_fixed: Mask, *, is_feasible: bool = False) -> Floats | None:
    """The best point found that agrees with `point` on the fixed columns, or None. It is not verified."""
    problem, clock = workspace.problem, workspace.clock
    presolved = presolve(problem.tightened(point, point, is_fixed), clock.deadline)
    clock.charge(presolved.work)
    rest = (
        None
        if presolved.is_empty or clock.is_over()
        else _solved(presolved.problem, clock.budget(tuning.COMPLETION_UNITS))
    )
    found = [*([] if rest is None else [presolved.restore(rest)]), *([point] if is_feasible else [])]
    return min(found, key=problem.objective, default=None)


def _solved(problem: Problem, budget: Budget) -> Floats | None:
    """The LP's point, or else a whole one near it, or else any."""
    outcome = Simplex(replace(problem, is_integer=problem.is_integer & False)).run(budget)
    if outcome.status != "optimal" or (relaxed := outcome.point) is None:
        return None
    if np.abs(relaxed - problem.rounded(relaxed)).max(initial=0.0) < 1e-7:
        return relaxed
    bound, points = problem.objective(relaxed), list[Floats]()

    def keep(point: Floats) -> bool:
        points.append(point)
        return True

    def is_enough() -> bool:
        return bool(points) and problem.objective(points[-1]) <= bound + _ENOUGH * abs(bound)

    # A maximum may have to rise by more than one.
    is_near = problem.is_integer & ((problem.cost == 0) | (problem.upper - problem.lower <= 1))
    for part in (problem.tightened(np.floor(relaxed + 1e-7), np.ceil(relaxed - 1e-7), is_near), problem):
        if not points and budget.is_open():
            solve_by_highs(Workspace(part, keep, budget.clock, 0), budget.part(0.5), is_enough)
    return points[-1] if points else None

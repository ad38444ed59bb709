"""Asks HiGHS for the columns that do not follow from the decisions by any simple rule."""

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.search import tuning
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_highs
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace
from milpround_cli.transform.presolve import presolve


def complete(workspace: Workspace, point: Floats, is_fixed: Mask, *, is_feasible: bool = False) -> Floats | None:
    """The best point found that agrees with `point` on the fixed columns, or None. It is not verified."""
    problem, clock, found = workspace.problem, workspace.clock, [point] if is_feasible else []
    presolved = presolve(problem.tightened(point, point, is_fixed), clock.deadline)
    clock.charge(presolved.work)
    rest, budget = presolved.problem, clock.budget(tuning.COMPLETION_UNITS)
    if presolved.is_empty or clock.is_over():
        pass
    elif rest.column_count == 0:
        found.append(presolved.restore(np.zeros(0)))
    elif rest.is_integer.any():

        def keep(values: Floats) -> bool:
            found.append(presolved.restore(values))
            return True

        solve_by_highs(Workspace(rest, keep, clock, workspace.seed), budget)
    elif (outcome := Simplex(rest).run(budget)).status == "optimal" and outcome.point is not None:
        found.append(presolved.restore(outcome.point))
    return min(found, key=problem.objective, default=None)

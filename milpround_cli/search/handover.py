"""Hands points to the incumbent, and mends those that miss the exact verifier by a hair."""

from dataclasses import replace

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.incumbent import Incumbent
from milpround_cli.lp import Settings, solve_lp
from milpround_cli.model import Problem
from milpround_cli.search.reductions import Selection
from milpround_cli.sparse import Floats

_STRICT: Settings = {"primal_feasibility_tolerance": 1e-9}
# How far inside its inequalities a point is put, as a share of the size of each row's terms.
_MARGINS = (0.0, 1e-12, 1e-9)


def hand_over(incumbent: Incumbent, candidate: Floats, stage: str, deadline: Deadline) -> bool:
    """True if the verifier passed the candidate, or the same integers with new continuous values."""
    problem = incumbent.model.problem
    point = problem.rounded(np.clip(candidate, problem.lower, problem.upper))
    if incumbent.offer(point, stage):
        return True
    if problem.is_integer.all() or not np.isfinite(point).all():
        return False
    for margin in _MARGINS:
        mended = _mend(problem, point, margin, deadline.share(0.2))
        if mended is None:
            return False
        if incumbent.offer(mended, stage):
            return True
    return False


def _mend(problem: Problem, point: Floats, margin: float, deadline: Deadline) -> Floats | None:
    sizes = problem.matrix.with_values(np.abs(problem.matrix.by_column.values)).times(np.abs(point))
    selection = Selection(problem, np.ones(problem.row_count, dtype=bool), ~problem.is_integer, point)
    rest = selection.reduced()
    # A row of integers alone is for the verifier to judge.
    inset = np.where(
        rest.matrix.by_row.lengths() > 0, np.minimum(margin * sizes, (rest.row_upper - rest.row_lower) / 2), -1e-6
    )
    outcome = solve_lp(
        replace(rest, row_lower=rest.row_lower + inset, row_upper=rest.row_upper - inset), deadline, _STRICT
    )
    if outcome.status != "optimal" or outcome.point is None:
        return None
    return selection.restore(np.clip(outcome.point, rest.lower, rest.upper))

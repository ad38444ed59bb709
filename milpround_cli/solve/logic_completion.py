"""The best continuous values for a point's integers, from the rows that they switch on and with no big M."""

from dataclasses import replace
from math import inf

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Settings
from milpround_cli.transform.continuous import ContinuousLp
from milpround_cli.transform.logic import SwitchedRows

_STRICT: Settings = {"primal_feasibility_tolerance": 1e-9}


def completed(rows: SwitchedRows, point: Floats, deadline: Deadline) -> Floats | None:
    """`point` has the helper columns. It may break rows that a relaxation left out, or suffer from a guessed M."""
    problem = rows.stacked
    if problem.is_integer.all():
        return None
    sides = problem.row_upper.copy()
    sides[rows.first :][~rows.are_on(point, point)] = inf
    found = ContinuousLp(replace(problem, row_upper=sides), _STRICT).solve(point, deadline).point
    return None if found is None else np.clip(found, problem.lower, problem.upper)

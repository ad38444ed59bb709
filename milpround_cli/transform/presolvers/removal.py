"""Removes fixed columns and free rows."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.transform.fixing import Fixing


def remove_settled(problem: Problem) -> Problem | Fixing | None:
    if np.any(problem.lower > problem.upper):
        return None
    rows, columns = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper), problem.lower < problem.upper
    return problem if rows.all() and columns.all() else Fixing(problem, rows, columns, problem.lower)

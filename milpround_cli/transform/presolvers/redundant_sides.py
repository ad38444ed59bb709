"""Drops the sides that no point within the variable bounds can violate."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.transform import _presolve

_TOLERANCE = 1e-9


def free_redundant_sides(problem: Problem) -> Problem:
    least, most = _presolve.activity_ranges(problem)
    return replace(
        problem,
        row_lower=np.where(least >= problem.row_lower - _TOLERANCE, -np.inf, problem.row_lower),
        row_upper=np.where(most <= problem.row_upper + _TOLERANCE, np.inf, problem.row_upper),
    )

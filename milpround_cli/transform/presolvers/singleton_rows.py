"""Turns rows with one column into variable bounds."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem


def singletons_to_bounds(problem: Problem) -> Problem:
    by_row = problem.matrix.by_row
    is_singleton = by_row.lengths() == 1
    entries = by_row.starts[:-1][is_singleton]
    ends = np.array([problem.row_lower[is_singleton], problem.row_upper[is_singleton]]) / by_row.values[entries]
    lower, upper = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(lower, by_row.indices[entries], ends.min(axis=0))
    np.minimum.at(upper, by_row.indices[entries], ends.max(axis=0))
    return replace(
        problem.within(lower, upper),
        row_lower=np.where(is_singleton, -np.inf, problem.row_lower),
        row_upper=np.where(is_singleton, np.inf, problem.row_upper),
    )

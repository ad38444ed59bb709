"""Sends a column to a bound if neither a row nor its cost holds it back."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Indices
from milpround_cli.transform import _presolve


def locks(problem: Problem) -> tuple[Indices, Indices]:
    """For each column, how many rows a fall can break, and how many a rise."""
    return _presolve.locks(problem.matrix, np.isfinite(problem.row_lower), np.isfinite(problem.row_upper))


def fix_dominated(problem: Problem) -> Problem:
    down, up = locks(problem)
    is_open = problem.lower < problem.upper
    falls = is_open & (down == 0) & (problem.cost >= 0) & np.isfinite(problem.lower)
    rises = is_open & (up == 0) & (problem.cost <= 0) & np.isfinite(problem.upper) & ~falls
    return replace(
        problem,
        lower=np.where(rises, problem.upper, problem.lower),
        upper=np.where(falls, problem.lower, problem.upper),
    )

"""Tightens variable bounds by propagation over the rows."""

import os

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Matrix
from milpround_cli.propagation._domain import Domain

# Beyond this, simplex and a domain's copies of the matrix cost more time and memory than they repay.
# The variable is for tests, and reaches every worker.
HUGE_NONZEROS = int(os.environ.get("MILPROUND_HUGE_NONZEROS", 3_000_000))


def is_huge(matrix: Matrix) -> bool:
    return matrix.nonzeros > HUGE_NONZEROS


def propagate(problem: Problem) -> Problem | None:
    if is_huge(problem.matrix):
        return problem
    domain = Domain(problem)
    lower, upper = domain.box()
    # Implied bounds on continuous columns would only hide that they are free, and make the LPs degenerate.
    return None if domain.is_empty else problem.tightened(lower, upper, problem.is_integer | (upper <= lower))

"""Bound propagation as a quick way to see that an inner set is empty, with the rows that show it."""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Indices
from milpround_cli.proof._domain import SafeDomain

# A long chain of rows needs many passes, and all of them cost less than loading the LP into HiGHS.
_PASSES = 20
_SLICE = 2_000_000


def conflicting_rows(problem: Problem, deadline: Deadline) -> Indices | None:
    """Rows that leave the LP no point in its box, the last one used first. None if propagation finds no such rows."""
    matrix, count = problem.matrix, problem.column_count
    box = problem.lower, problem.upper
    domain = SafeDomain(matrix.by_column, np.zeros(count), np.zeros(count, bool), box, box, False, problem.row_count)
    # The domain expects the objective as one more row. Here it is empty.
    rows = matrix.by_row._replace(starts=np.append(matrix.by_row.starts, np.int32(matrix.nonzeros)))
    sides = np.append(problem.row_lower, -np.inf), np.append(problem.row_upper, np.inf)
    domain.set_rows(rows, sides, sides)
    limit = _PASSES * (matrix.nonzeros + problem.row_count + count)
    while domain.propagate(min(limit, _SLICE)) and domain.work < limit and not deadline.expired():
        pass
    if domain.conflict < 0:
        return None
    last, is_upper = divmod(domain.conflict, 2)
    domain.excess(np.array([last], np.int32), np.array([1.0 if is_upper else -1.0]))
    domain.need_last_sum(0.0)
    others = np.flatnonzero(domain.is_row_needed)
    return np.append(last, others[others != last]).astype(np.int32)

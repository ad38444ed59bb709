"""What the primal side knows of the columns, and the dual side of the rows.

Scaling never changes the matrix. To scale a column or a row by f is to multiply its step size by f², which is its
`scale`. So the iterates are always in the problem's own units.
"""

from dataclasses import dataclass

import numpy as np

from milpround_cli.agents.kernels import _passes
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Indices

_RUIZ_PASSES = 10
_RUIZ_TOLERANCE = 1.2


@dataclass(frozen=True, eq=False)
class Columns:
    entries: Compressed
    cost: Floats
    lower: Floats
    upper: Floats
    scale: Floats

    @classmethod
    def of(cls, problem: Problem, scale: Floats) -> "Columns":
        vectors = (problem.cost, problem.lower, problem.upper, scale)
        return cls(problem.matrix.by_column, *(vector(values, problem.column_count) for values in vectors))

    def start(self) -> Floats:
        """The point of the box nearest to zero."""
        return np.clip(0.0, self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class Rows:
    lower: Floats
    upper: Floats
    scale: Floats

    @classmethod
    def of(cls, problem: Problem, scale: Floats) -> "Rows":
        return cls(*(vector(values, problem.row_count) for values in (problem.row_lower, problem.row_upper, scale)))

    def select(self, rows: slice | Indices) -> "Rows":
        return Rows(self.lower[rows], self.upper[rows], self.scale[rows])


def equilibrated(problem: Problem, deadline: Deadline) -> tuple[Columns, Rows]:
    """Ruiz passes, then one of Pock and Chambolle, after which the scaled matrix has a norm of at most 1."""
    entries = problem.matrix.by_column
    row_factors, column_factors = np.ones(problem.row_count), np.ones(problem.column_count)
    for _ in range(_RUIZ_PASSES):
        if deadline.expired() or _passes.equilibrate(entries, row_factors, column_factors, False) < _RUIZ_TOLERANCE:
            break
    _passes.equilibrate(entries, row_factors, column_factors, True)
    return Columns.of(problem, column_factors**2), Rows.of(problem, row_factors**2)


def scaled_length(change: Floats, scale: Floats) -> float:
    """The Euclidean length, in the scaled problem, of a change of the point or of the multipliers."""
    # NumPy's own sum, since that of a BLAS depends on its number of threads.
    return float(np.sqrt(np.sum(change * change / scale)))


def vector(values: Floats, length: int) -> Floats:
    # The kernels check no index, so a wrong length must stop here.
    if np.shape(values) != (length,):
        raise ValueError(f"expected {length} values, got an array of shape {np.shape(values)}")
    return np.ascontiguousarray(values, dtype=np.float64)

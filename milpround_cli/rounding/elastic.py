"""An elastic LP: one more column, which moves the sides of the rows, and the way back for its multipliers."""

from dataclasses import dataclass

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Indices, Matrix


@dataclass(frozen=True, eq=False)
class ElasticLp:
    problem: Problem
    origins: Indices  # the original row behind each of its rows

    def fold(self, multipliers: Floats) -> Floats:
        """One multiplier for each original row."""
        return np.bincount(self.origins, multipliers).astype(np.float64)


def elastic_lp(problem: Problem, rates: Floats, *, cost: float, lower: float, upper: float) -> ElasticLp:
    """min cost·t subject to row_lower − t·rates ≤ Az ≤ row_upper + t·rates. A row with two moving sides becomes two."""
    has_upper = np.isfinite(problem.row_upper)
    is_split = has_upper & np.isfinite(problem.row_lower) & (rates != 0)
    matrix = problem.matrix
    if is_split.any():
        matrix = _stack(matrix, matrix.select(is_split, np.ones(problem.column_count, bool)))
    column = np.concatenate([np.where(has_upper, -rates, rates), rates[is_split]])
    rows = np.flatnonzero(column).astype(np.int32)
    starts, indices, values = matrix.by_column
    entries = Compressed(
        np.append(starts, np.int32(len(values) + len(rows))),
        np.concatenate([indices, rows]),
        np.concatenate([values, column[rows]]),
    )
    elastic = Problem(
        cost=np.append(np.zeros(problem.column_count), cost),
        constant=0.0,
        matrix=Matrix(matrix.row_count, entries),
        row_lower=np.concatenate([np.where(is_split, -np.inf, problem.row_lower), problem.row_lower[is_split]]),
        row_upper=np.concatenate([problem.row_upper, np.full(np.count_nonzero(is_split), np.inf)]),
        lower=np.append(problem.lower, lower),
        upper=np.append(problem.upper, upper),
        is_integer=np.zeros(problem.column_count + 1, bool),
    )
    origins = np.concatenate([np.arange(problem.row_count), np.flatnonzero(is_split)]).astype(np.int32)
    return ElasticLp(elastic, origins)


def _stack(top: Matrix, bottom: Matrix) -> Matrix:
    first, second = top.by_column, bottom.by_column
    places = first.starts[1:][second.owners()]
    entries = Compressed(
        first.starts + second.starts,
        np.insert(first.indices, places, second.indices + np.int32(top.row_count)),
        np.insert(first.values, places, second.values),
    )
    return Matrix(top.row_count + bottom.row_count, entries)

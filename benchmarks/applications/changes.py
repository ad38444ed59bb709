"""The same model as another modeller might have written it, and a slightly different one."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from milpround_cli.core.logic import Indicator
from milpround_cli.core.model import Decimals, Model
from milpround_cli.core.sparse import Compressed, Matrix


def _with_matrix(model: Model, matrix: sparse.sparray, **arrays: np.ndarray) -> Model:
    columns = sparse.csc_array(matrix)
    columns.eliminate_zeros()
    entries = Compressed(columns.indptr.astype(np.int32), columns.indices.astype(np.int32), columns.data)
    names = {"row_names": [f"r{row}" for row in range(columns.shape[0])]}
    names["column_names"] = [f"c{column}" for column in range(columns.shape[1])]
    return replace(model, matrix=Matrix(columns.shape[0], entries), decimals=Decimals(), **names, **arrays)


def disguised(model: Model, seed: int, *, scales_columns: bool = True) -> Model:
    """With the same optimum. The cost becomes a row, and rows and columns are shuffled, negated and scaled."""
    random = np.random.default_rng(seed)
    blocks = [[model.matrix.to_scipy(), None], [sparse.csc_array(model.cost[None]), sparse.csc_array([[-1.0]])]]
    matrix, is_integer = sparse.csr_array(sparse.bmat(blocks)), np.append(model.is_integer, False)
    rows, columns = (random.permutation(count) for count in matrix.shape)
    factors = random.choice([1.0, -1.0, 0.5, -4.0, 10.0], len(rows))
    bounds = np.array([np.append(model.lower, -np.inf), np.append(model.upper, np.inf)])
    units = np.ones(len(columns))
    if scales_columns:
        # A column that takes either sign has no sign to restore.
        units = np.where(is_integer, 1.0, random.choice([1.0, 2.0, 0.25], len(columns)))
        units *= np.where(bounds[0] >= 0, random.choice([1.0, -1.0], len(columns)), 1.0)
    sides = np.array([np.append(model.row_lower, 0), np.append(model.row_upper, 0)]) * factors
    (row_lower, row_upper), (lower, upper) = (
        np.sort(sides, axis=0)[:, rows],
        np.sort(bounds / units, axis=0)[:, columns],
    )
    return _with_matrix(
        model,
        sparse.csr_array(sparse.diags(factors) @ matrix @ sparse.diags(units))[rows][:, columns],
        cost=np.append(0 * model.cost, units[-1])[columns],
        row_lower=row_lower + 0.0,
        row_upper=row_upper + 0.0,
        lower=lower + 0.0,
        upper=upper + 0.0,
        is_integer=is_integer[columns],
    )


def mutated(model: Model, seed: int) -> Model:
    """With one coefficient or side changed, or one row more. It may be infeasible."""
    random, matrix = np.random.default_rng(seed), model.matrix.to_scipy()
    row_lower, row_upper = model.row_lower.copy(), model.row_upper.copy()
    if (way := random.integers(3)) == 0:
        matrix.data[random.integers(matrix.nnz)] *= random.choice([0.0, -1.0, 0.5, 2.0, 0.125])
    elif way == 1:
        row, shift = random.integers(len(row_lower)), random.choice([-1.0, 1.0, -7.0, 40.0])
        row_lower[row], row_upper[row] = row_lower[row] + shift, row_upper[row] + shift
    else:
        added = np.zeros((1, matrix.shape[1]))
        columns = random.choice(matrix.shape[1], random.integers(2, 6))
        added[0, columns] = random.choice([1.0, 1.0, -1.0, 3.0], len(columns))
        side = float(random.integers(0, 3))
        lower, upper = ((side, np.inf), (-np.inf, side), (side, side))[random.integers(3)]
        matrix = sparse.vstack([matrix, sparse.csc_array(added)])
        row_lower, row_upper = np.append(row_lower, lower), np.append(row_upper, upper)
    return _with_matrix(model, matrix, row_lower=row_lower, row_upper=row_upper)


def with_indicators(model: Model) -> Model:
    """Each inequality with one binary beside other columns becomes an indicator, for the value at which it is tight."""
    matrix, is_binary = model.matrix.to_scipy().tocsr(), model.is_integer & (model.lower == 0) & (model.upper == 1)
    is_kept, logic, upper = np.ones(matrix.shape[0], bool), [], model.upper.copy()
    for row in np.flatnonzero(np.isinf(model.row_lower) | np.isinf(model.row_upper)):
        span, sign = slice(*matrix.indptr[row : row + 2]), 1 if np.isinf(model.row_lower[row]) else -1
        columns, values = matrix.indices[span], sign * matrix.data[span]
        if len(columns) > 1 and (is_switch := is_binary[columns]).sum() == 1:
            (binary,), (big_m,) = columns[is_switch].tolist(), values[is_switch]
            side = (model.row_upper[row] if sign > 0 else -model.row_lower[row]) - max(big_m, 0)
            terms = tuple(zip(columns[~is_switch].tolist(), map(Fraction, values[~is_switch]), strict=True))
            logic.append(Indicator(f"if{row}", binary, int(big_m > 0), terms, -np.inf, Fraction(side)))
            is_kept[row] = False
            if len(terms) == 1 and terms[0][1] > 0:
                upper[terms[0][0]] = min(upper[terms[0][0]], (side + abs(big_m)) / terms[0][1])
    sides = {"row_lower": model.row_lower[is_kept], "row_upper": model.row_upper[is_kept]}
    return replace(_with_matrix(model, matrix[is_kept], upper=upper, **sides), logic=tuple(logic))

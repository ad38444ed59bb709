"""Equations in integer columns that no whole numbers solve, whatever their bounds.

Then some sum of them has whole coefficients and a side that is not whole. It can be read off their triangular form.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from milpround_cli.proof.exact import Effort, Sparse, whole_multiple
from milpround_cli.proof.farkas import SafeRows
from milpround_cli.proof.hermite import triangulate
from milpround_cli.proof.tolerance import WIDE


class Indivisible(NamedTuple):
    """Σ multiplier·row holds terms·z between the whole numbers around `value`, given the bounds of other columns."""

    multipliers: Sparse
    terms: dict[int, int]
    value: Fraction
    other_columns: list[int]


def find_indivisible(rows: SafeRows, effort: Effort) -> Indivisible | None:
    tolerant, domain, (starts, columns, values) = rows.tolerant, rows.domain, rows.by_row
    widened, ends = tolerant.widened, tolerant.sides[0]
    is_fixed = (domain.lower == domain.upper) & (np.abs(domain.lower) < 1e15)
    fixed = dict(zip(np.flatnonzero(is_fixed).tolist(), map(int, domain.lower[is_fixed].tolist()), strict=True))
    is_equation = (widened.row_lower == widened.row_upper) & (ends.units > 0)
    candidates = np.flatnonzero(is_equation & (np.abs(widened.row_lower) * ends.scales < 1e14))
    equations: dict[int, dict[int, int]] = {}
    sides: dict[int, int] = {}
    for row in candidates[np.argsort(rows.by_row.lengths()[candidates], kind="stable")].tolist():
        entries, scale = slice(starts[row], starts[row + 1]), float(ends.scales[row])
        if not effort.allows(10 + (entries.stop - entries.start) // 4):
            return None
        whole = dict(zip(columns[entries].tolist(), np.rint(values[entries] * scale).astype(int).tolist(), strict=True))
        equations[row] = {column: value for column, value in whole.items() if column not in fixed}
        known = sum(value * fixed[column] for column, value in whole.items() if column in fixed)
        sides[row] = round(widened.row_lower[row] * scale) - known
    if (triangle := triangulate(equations, sides, effort)) is None or triangle.is_solvable:
        return None
    weights = _sum_that_isolates(equations, triangle.pivots)
    return _checked(rows, {row: weight * int(ends.scales[row]) for row, weight in weights.items()}, fixed)


def _checked(rows: SafeRows, multipliers: Sparse, fixed: dict[int, int]) -> Indivisible | None:
    """The proof is this check, and not the elimination."""
    value = Fraction(0)
    for row, multiplier in multipliers.items():
        lower, upper = (ends.exactly(row, rows.tolerant.exact_tolerance) for ends in rows.tolerant.sides)
        if lower is None or lower != upper:
            return None
        value += multiplier * lower
    sums = rows.exact_sums(multipliers)
    value -= sum(term * fixed[column] for column, term in sums.items() if column in fixed)
    terms = {column: term for column, term in sums.items() if column not in fixed}
    if not terms or value.denominator == 1 or any(term.denominator != 1 for term in terms.values()):
        return None
    whole = {column: int(term) for column, term in terms.items()}
    return Indivisible(multipliers, whole, value, [column for column in sums if column in fixed])


def _sum_that_isolates(equations: dict[int, dict[int, int]], pivots: list[tuple[int, int]]) -> Sparse:
    """The weights of the triangular equations that leave only the last pivot."""
    wanted: defaultdict[int, Fraction] = defaultdict(Fraction, {pivots[-1][1]: Fraction(1)})
    weights: Sparse = {}
    for row, pivot in reversed(pivots):
        if wanted[pivot]:
            weights[row] = weight = wanted[pivot] / equations[row][pivot]
            for column, entry in equations[row].items():
                wanted[column] -= weight * entry
    return weights


def find_narrow_row(rows: SafeRows, effort: Effort) -> Indivisible | None:
    """A row whose sides, with all that its other columns can add, leave its integers no multiple of their divisor."""
    domain, is_integer = rows.domain, rows.tolerant.model.is_integer
    is_moving = is_integer & (domain.lower < domain.upper)
    matrix, widened = rows.tolerant.model.matrix, rows.tolerant.widened
    is_wide = is_moving & (domain.upper - domain.lower > WIDE)
    if not is_wide.any():
        return None
    # `np.unique` would import NumPy's masked arrays, which takes longer than many a proof.
    holders = np.flatnonzero(np.bincount(matrix.by_column.indices_of(is_wide)))
    for row in holders[np.isfinite(widened.row_upper - widened.row_lower)[holders]].tolist():
        if not effort.allows(4 * len(rows.columns_of(row))):
            break
        entries = rows.exact_row(row)
        terms = whole_multiple({column: value for column, value in entries.items() if is_moving[column]})
        others = [column for column in entries if not is_moving[column]]
        if not terms or not np.isfinite(domain.upper[others] - domain.lower[others]).all():
            continue
        scale = next(term / entries[column] for column, term in terms.items())
        least, most = (
            scale * (ends.exactly(row, rows.tolerant.exact_tolerance) or Fraction(0))
            - scale * sum(entries[at] * (rows.exact_bound(at, ends.sign * entries[at] < 0) or 0) for at in others)
            for ends in rows.tolerant.sides
        )
        if most < math.ceil(least) and least <= most:
            return Indivisible({row: scale}, terms, least, others)
    return None

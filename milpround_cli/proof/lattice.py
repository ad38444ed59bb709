"""All whole solutions of a model's equations, as one of them plus whole multiples of a few short vectors.

Where large coefficients leave the solutions far apart, branching on columns takes a node for every value between them.
Branching on those multiples takes a handful (Aardal, Hurkens and Lenstra, 2000).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.formats.models.extension import exact_terms
from milpround_cli.proof.box import implied_box
from milpround_cli.proof.exact import Effort, End, Sparse, whole_multiple
from milpround_cli.proof.hermite import Whole, whole_solutions
from milpround_cli.proof.reduced_basis import reduced
from milpround_cli.proof.tolerance import Tolerant

# Branching alone copes unless the largest coefficients of some linked rows multiply to this.
_COARSE = 100
_MOST_COLUMNS = 80
# Up to this size, one-sided rows are paired and continuous columns are eliminated, to find more equations.
_SMALL_NONZEROS = 3000
# A range of this width or more counts as open.
_OPEN_WIDTH = 10**9


class Lattice(NamedTuple):
    """At any point that passes, `columns` have the values origin + Σ whole number · vector."""

    columns: list[int]
    origin: list[int]
    basis: list[list[int]]
    rows: set[int]  # from which that follows


class _Range(NamedTuple):
    """lower ≤ terms·z ≤ upper holds for any point that passes these `rows`."""

    terms: Sparse
    lower: End
    upper: End
    rows: frozenset[int]


class _Band(NamedTuple):
    """A range with whole numbers that is narrower than a step of one of its wide columns."""

    terms: Whole
    lower: int
    upper: int
    rows: frozenset[int]


def find_lattices(tolerant: Tolerant, is_wide: Mask, effort: Effort, deadline: Deadline) -> list[Lattice]:
    """No two share a column. `is_wide` marks the integer columns that have too many values to try each."""
    groups = [
        group
        for group in _linked(list(_bands(_ranges(tolerant, is_wide, effort), is_wide)))
        if math.prod(_largest_step(band.terms, is_wide) for band in group) >= _COARSE
    ]
    if not groups or (box := implied_box(tolerant.widened, deadline, integers=True)).is_empty:
        return []
    return [lattice for group in groups if (lattice := _lattice(group, box.lower, box.upper, effort))]


def _ranges(tolerant: Tolerant, is_wide: Mask, effort: Effort) -> list[_Range]:
    """Those in integer columns alone."""
    model, is_pure = tolerant.model, tolerant.is_integer_row
    is_closed, is_small = np.isfinite(model.row_upper - model.row_lower), model.matrix.nonzeros <= _SMALL_NONZEROS
    has_wide = np.bincount(model.matrix.by_column.indices_of(is_wide), minlength=len(is_pure)) > 0
    is_taken = np.where(is_pure, has_wide & (is_closed | is_small), is_closed & is_small)
    found = exact_terms(model.matrix.by_column, model.decimals.entries, np.flatnonzero(is_taken).tolist())
    ranges = []
    for row, terms in found.items():
        lower, upper = (ends.exactly(row, tolerant.exact_tolerance) for ends in tolerant.sides)
        ranges.append(_Range(dict(terms), lower, upper, frozenset([row])))
    return _without_continuous(model, ranges, effort)


def _without_continuous(model: Model, ranges: list[_Range], effort: Effort) -> list[_Range]:
    """Gauss's elimination. A range with a continuous column must have both ends."""
    kept = []
    while ranges:
        pivot = ranges.pop()
        column = next((column for column in pivot.terms if not model.is_integer[column]), None)
        if column is None:
            kept.append(pivot)
            continue
        for place, other in enumerate(ranges):
            if column in other.terms and effort.allows(len(pivot.terms) + len(other.terms)):
                ranges[place] = _sum(other, -other.terms[column] / pivot.terms[column], pivot)
    return kept


def _sum(first: _Range, factor: Fraction, second: _Range) -> _Range:
    assert first.lower is not None and first.upper is not None and second.lower is not None and second.upper is not None
    terms = first.terms | {column: first.terms.get(column, 0) + factor * term for column, term in second.terms.items()}
    least, most = sorted([factor * second.lower, factor * second.upper])
    kept = {column: term for column, term in terms.items() if term}
    return _Range(kept, first.lower + least, first.upper + most, first.rows | second.rows)


def _bands(ranges: list[_Range], is_wide: Mask) -> Iterator[_Band]:
    """Ranges with parallel terms count as one."""
    merged: dict[tuple[tuple[int, int], ...], tuple[float, float, frozenset[int]]] = {}
    for terms, lower, upper, rows in ranges:
        if terms:
            whole, first = whole_multiple(terms), min(terms)
            sign = 1 if whole[first] > 0 else -1
            scale, key = sign * whole[first] / terms[first], tuple(sorted((at, sign * whole[at]) for at in whole))
            lower, upper = (lower, upper) if scale > 0 else (upper, lower)
            least, most, earlier = merged.get(key, (-math.inf, math.inf, frozenset()))
            least = least if lower is None else max(least, math.ceil(scale * lower))
            merged[key] = least, most if upper is None else min(most, math.floor(scale * upper)), earlier | rows
    for key, (least, most, rows) in merged.items():
        if -math.inf < least <= most < math.inf and most - least + 1 < _largest_step(dict(key), is_wide):
            yield _Band(dict(key), int(least), int(most), rows)


def _largest_step(terms: Whole, is_wide: Mask) -> int:
    return max((abs(term) for column, term in terms.items() if is_wide[column]), default=0)


def _linked(bands: list[_Band]) -> Iterator[list[_Band]]:
    """The groups that share columns."""
    holders: dict[int, list[int]] = {}
    for place, band in enumerate(bands):
        for column in band.terms:
            holders.setdefault(column, []).append(place)
    seen: set[int] = set()
    for first in range(len(bands)):
        if first not in seen:
            seen.add(first)
            group = [first]
            for place in group:
                new = {other for column in bands[place].terms for other in holders.pop(column, ())} - seen
                seen |= new
                group += sorted(new)
            yield [bands[place] for place in group]


def _lattice(bands: list[_Band], lower: Floats, upper: Floats, effort: Effort) -> Lattice | None:
    columns = sorted({column for band in bands for column in band.terms})
    if len(columns) > _MOST_COLUMNS or not effort.allows(len(columns) ** 3 // 4):
        return None
    equations = [band for band in bands if band.lower == band.upper]
    found = whole_solutions([band.terms for band in equations], [band.lower for band in equations], columns, effort)
    if found is None:
        return None

    # A vector is short if it moves each column and each band by a small share of its width.
    widths = [*np.minimum(upper - lower, _OPEN_WIDTH)[columns].tolist(), *(band.upper - band.lower for band in bands)]
    weights = [1 + _OPEN_WIDTH // (1 + int(width)) for width in widths]

    def measured(vector: list[int]) -> list[int]:
        by_column = dict(zip(columns, vector, strict=True))
        sums = (sum(term * by_column[column] for column, term in band.terms.items()) for band in bands)
        return [weight * value for weight, value in zip(weights, [*vector, *sums], strict=True)]

    def unmeasured(vector: list[int]) -> list[int]:
        return [value // weight for value, weight in zip(vector[: len(columns)], weights, strict=False)]

    # An origin near the box keeps the numbers small.
    aim = [*map(int, np.clip(0.0, lower, upper)[columns].tolist()), *(band.lower for band in bands)]
    offset = [value - weight * at for value, weight, at in zip(measured(found.origin), weights, aim, strict=True)]
    vectors, offset = reduced([measured(vector) for vector in found.basis], offset, effort)
    near = [value + at for value, at in zip(unmeasured(offset), aim, strict=False)]
    rows = {row for band in equations for row in band.rows}
    return Lattice(columns, near, [unmeasured(vector) for vector in vectors], rows)

"""Rows that add nothing to the LP, but let propagation see that exactly one binary of a choice is 1.

In `start = 1 a + 2 b + 3 c` with `a + b + c = 1`, propagation takes 6 for the greatest sum. With three times the choice
taken off, the row reads `start = 3 - 2 a - 1 b`, and a late start rules out the early columns.
"""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Indices
from milpround_cli.transform.rows import RowExchange

_FEWEST_OPTIONS = 3
# A row must hold this share of a choice's columns, since it gets the others too.
_LEAST_COVER = 0.7


def with_choice_rows(problem: Problem) -> Problem:
    """The same points, with one more row for each side that gains from the choices in it."""
    by_row, choice_of, sizes = problem.matrix.by_row, *_choices(problem)
    if not sizes.any():
        return problem
    rows, shifted = by_row.owners(), []
    # A row of ones gains nothing, and most rows on choices are such.
    is_on_choice = choice_of[by_row.indices] >= 0
    is_weighted = np.bincount(rows, is_on_choice & (np.abs(by_row.values) != 1), problem.row_count) >= 2
    for sign, sides in ((1.0, problem.row_upper), (-1.0, -problem.row_lower)):
        entries = np.flatnonzero((is_weighted & np.isfinite(sides))[rows])
        terms = rows[entries], by_row.indices[entries], sign * by_row.values[entries]
        shifted.append(_shifted(*terms, sides, choice_of, sizes))
    lengths, columns, values, limits = (np.concatenate(parts) for parts in zip(*shifted, strict=True))
    if len(limits) == 0:
        return problem
    added = Compressed(np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32), columns.astype(np.int32), values)
    everything = np.ones(problem.row_count, dtype=bool)
    return RowExchange(problem, everything, added, np.full(len(limits), -np.inf), limits).transformed()


def _choices(problem: Problem) -> tuple[Indices, Indices]:
    """Each column's choice, as the number of its row or -1, and each row's size as a choice. Choices do not overlap."""
    by_row, choice_of = problem.matrix.by_row, np.full(problem.column_count, -1, np.int32)
    is_choice = (problem.row_lower == 1) & (problem.row_upper == 1) & (by_row.lengths() >= _FEWEST_OPTIONS)
    if is_choice.any():
        rows, is_binary = by_row.owners(), problem.is_integer & (problem.lower >= 0) & (problem.upper <= 1)
        is_choice &= np.bincount(rows, (by_row.values != 1) | ~is_binary[by_row.indices], problem.row_count) == 0
        choice_of[by_row.indices[is_choice[rows]]] = rows[is_choice[rows]]
    sizes = np.bincount(choice_of[choice_of >= 0], minlength=problem.row_count).astype(np.int32)
    return choice_of, np.where(sizes == by_row.lengths(), sizes, 0)


def _shifted(
    rows: Indices, columns: Indices, values: Floats, sides: Floats, choice_of: Indices, sizes: Indices
) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """For sums of at most `sides`: the lengths, columns, values and sides with each choice's least value taken off."""
    on_choice = np.flatnonzero((choice_of[columns] >= 0) & (sizes[choice_of[columns]] > 0))
    keys = rows[on_choice].astype(np.int64) * len(sizes) + choice_of[columns[on_choice]]
    pairs, pair_of, counts = np.unique(keys, return_inverse=True, return_counts=True)
    pair_rows, choices = np.divmod(pairs, len(sizes))
    least = np.where(counts < sizes[choices], 0.0, np.inf)
    np.minimum.at(least, pair_of, values[on_choice])
    seen_by_propagation = np.bincount(pair_of, np.minimum(values[on_choice], 0), len(pairs))
    gains = (least > seen_by_propagation) & (least != 0) & (counts >= _LEAST_COVER * sizes[choices])
    pair_rows, choices, least = pair_rows[gains], choices[gains], least[gains]
    # The columns of all those choices, one choice after another.
    by_choice, lengths = np.argsort(choice_of, kind="stable"), sizes[choices]
    firsts = np.searchsorted(choice_of[by_choice], choices) - np.cumsum(lengths) + lengths
    members = by_choice[np.repeat(firsts, lengths) + np.arange(lengths.sum())]
    is_kept = np.isin(rows, pair_rows)
    keys = np.concatenate([rows[is_kept], np.repeat(pair_rows, lengths)]).astype(np.int64) * len(choice_of)
    places, place_of = np.unique(keys + np.concatenate([columns[is_kept], members]), return_inverse=True)
    sums = np.bincount(place_of, np.concatenate([values[is_kept], -np.repeat(least, lengths)]), len(places))
    new_rows, new_columns = np.divmod(places[sums != 0], len(choice_of))
    changed, limits = np.unique(pair_rows), sides - np.bincount(pair_rows, least, len(sides))
    return np.bincount(new_rows, minlength=len(sides))[changed], new_columns, sums[sums != 0], limits[changed]

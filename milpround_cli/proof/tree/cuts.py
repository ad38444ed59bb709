"""Chooses the cuts of one round at the root."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Compressed, Floats, Indices
from milpround_cli.proof.farkas import SafeRows
from milpround_cli.proof.tree._cuts import Separator
from milpround_cli.proof.tree.node_lp import NodeLp

_MOST_TABLEAU_ROWS = 100
_MOST_START_ROWS = 3000
_MOST_CUTS = 200
# Of two cuts with a larger cosine than this, the weaker adds little but work.
_MOST_COSINE = 0.9
# Dense cuts slow every node: a cut may have this many entries, and a round this share of the model's.
_MOST_LENGTH, _ROUND_SHARE = 500, 1.0
# The interpreter's part in trying one sum.
TRIAL_WORK = 4000


class Cut(NamedTuple):
    """values·z ≥ side. Were it not so, each of two sums would contradict one side of the split."""

    efficacy: float  # the distance by which it cuts off the LP's point
    columns: Indices
    values: Floats
    side: float
    split_columns: Indices
    split_values: Floats
    split_side: float
    rows: Indices
    multipliers: Floats  # of the rows, for each side of the split
    split_multipliers: tuple[float, float]


def separate(rows: SafeRows, lp: NodeLp, point: Floats) -> list[Cut]:
    lower = rows.tolerant.sides[0]
    activities = rows.matrix.times(point)
    separator = Separator(rows.domain, point, activities, (lower.units > 0) & (lower.scales == 1))
    found = []
    for summed, multipliers in _sums(rows, lp, separator, point, activities):
        lp.work += TRIAL_WORK
        if rows.deadline.expired():
            break
        if (fields := separator.cut_from(summed, multipliers, _MOST_LENGTH)) is not None:
            found.append(Cut(*fields))
    return _chosen(found, len(point), 1000 + _ROUND_SHARE * rows.tolerant.model.matrix.nonzeros)


def _sums(
    rows: SafeRows, lp: NodeLp, separator: Separator, point: Floats, activities: Floats
) -> Iterator[tuple[Indices, Floats]]:
    model = rows.tolerant.model
    fractions = np.where(model.is_integer, np.abs(point - np.rint(point)), 0.0)
    slacks = np.minimum(rows.upper - activities, activities - rows.lower)[: rows.objective_row]
    for row in np.flatnonzero(slacks < 1e-4)[:_MOST_START_ROWS].tolist():
        if (found := separator.promising_sum(row)) is not None:
            yield found
    basic = lp.solver.basic_columns()
    scores = np.where(basic >= 0, fractions[np.maximum(basic, 0)], 0.0)
    for place in np.argsort(-scores, kind="stable")[:_MOST_TABLEAU_ROWS].tolist():
        if scores[place] > 0.005 and (multipliers := lp.solver.tableau_multipliers(place)) is not None:
            is_used = np.abs(multipliers) > 1e-11
            yield lp.row_numbers[is_used], multipliers[is_used]


def _chosen(found: list[Cut], column_count: int, room: float) -> list[Cut]:
    """The deepest and sparsest first, without those that point the same way as an earlier one."""
    if not found:
        return []
    found.sort(key=lambda cut: -cut.efficacy / (20 + len(cut.columns)) ** 0.5)
    starts, columns, values = stacked(found)
    values = values / np.repeat(np.sqrt(np.add.reduceat(values**2, starts[:-1])), np.diff(starts))
    is_open = np.ones(len(found), bool)
    chosen: list[Cut] = []
    for number, cut in enumerate(found):
        if is_open[number] and len(cut.columns) <= room and len(chosen) < _MOST_CUTS:
            chosen.append(cut)
            room -= len(cut.columns)
            direction = np.zeros(column_count)
            direction[cut.columns] = values[starts[number] : starts[number + 1]]
            is_open &= np.add.reduceat(direction[columns] * values, starts[:-1]) < _MOST_COSINE
    return chosen


def stacked(cuts: list[Cut]) -> Compressed:
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)], dtype=np.int32)
    return Compressed(
        starts, np.concatenate([cut.columns for cut in cuts]), np.concatenate([cut.values for cut in cuts])
    )

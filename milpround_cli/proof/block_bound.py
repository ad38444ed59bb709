"""A Lagrangian bound in which each block keeps its rows and its integers. It can be far above the LP's.

It holds for any labels and any multipliers: a row that is not within one block is only priced.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Decimals, Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.box import implied_box
from milpround_cli.proof.lagrangian import EPSILON, lagrangian, sum_down
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.proof.tree.tree import Tree


class BlockBound:
    """`labels` has each column's block, or -1."""

    def __init__(self, model: Model, options: SolveOptions, labels: NDArray[np.int64], deadline: Deadline) -> None:
        self._model, self._options = model, SolveOptions(tolerance=options.tolerance, gap=1e-6)
        self._tolerant = Tolerant(model, options.tolerance)
        box = implied_box(self._tolerant.widened, deadline, integers=True)
        self._lower, self._upper = self._tolerant.widened_box if box.is_empty else (box.lower, box.upper)
        # Each block may have a copy of a column that cannot move, at no cost.
        self._is_shared = (labels < 0) & (self._upper - self._lower < 1e-3)
        self._labels, entries = labels, model.matrix.by_column
        is_own = np.repeat(~self._is_shared, entries.lengths())
        rows, owners = entries.indices[is_own], np.repeat(labels, entries.lengths())[is_own]
        self._row_labels = np.full(model.matrix.row_count, -1)
        self._row_labels[rows] = owners
        self._row_labels[rows[self._row_labels[rows] != owners]] = -1

    def of_block(self, block: int, multipliers: Floats, deadline: Deadline, work: float) -> tuple[float, float]:
        """At most the least that the block's columns add to the Lagrangian, and the work that it took."""
        priced, is_own = lagrangian(self._tolerant.widened, multipliers), self._labels == block
        of_the_box = sum_down(priced.column_minima(self._lower, self._upper)[is_own])
        # The block's cost errs to the safe side of zero, and `loss` allows for values on the other side.
        errors = np.where(is_own, priced.errors + 4 * EPSILON * np.abs(priced.reduced_costs), 0.0)
        rises = self._upper >= -self._lower
        cost = np.where(is_own, priced.reduced_costs - np.where(rises, errors, -errors), 0.0)
        reach = np.where(rises, -self._lower, self._upper).clip(0)
        loss = 4 * float(errors[errors > 0] @ reach[errors > 0])
        if not (np.isfinite(cost).all() and is_own.any()):
            return (-math.inf if is_own.any() else 0.0), 0.0
        part = self._part(self._row_labels == block, is_own, cost)
        tolerant = Tolerant(part, self._options.tolerance)
        tree = Tree(tolerant, Incumbent(part, self._options, deadline), deadline, keeps_text=False)
        for _ in tree.steps():
            if deadline.expired() or (not deadline.is_limited and tree.work > work):
                break
        # A block without a point is left to the provers of the whole model.
        bound = tree.bound() if tree.bound() < math.inf else -math.inf
        return max(of_the_box, sum_down(np.array([bound, -loss, -tolerant.sliver]))), tree.work

    def total(self, multipliers: Floats, bounds: list[float]) -> float:
        """`bounds` has that of every block, at these very multipliers."""
        priced = lagrangian(self._tolerant.widened, multipliers)
        if not np.isfinite(priced.errors).all() or len(bounds) <= self._labels.max():
            return -math.inf
        rest = priced.column_minima(self._lower, self._upper)[self._labels < 0]
        return self._tolerant.rounded_up(sum_down(np.concatenate([rest, bounds, [priced.offset]])))

    def _part(self, rows: Mask, is_own: Mask, cost: Floats) -> Model:
        model, matrix, listed = self._model, self._model.matrix, self._model.decimals
        columns = is_own.copy()
        columns[matrix.by_row.indices_of(rows)] = True
        entries = (
            matrix.with_values(np.arange(matrix.nonzeros, dtype=np.float64)).select(rows, columns).by_column.values
        )
        kept_rows, kept_columns = np.flatnonzero(rows), np.flatnonzero(columns)
        decimals = Decimals(
            entries=_kept(listed.entries, entries.astype(int)),
            row_lower=_kept(listed.row_lower, kept_rows),
            row_upper=_kept(listed.row_upper, kept_rows),
            lower=_kept(listed.lower, kept_columns),
            upper=_kept(listed.upper, kept_columns),
        )
        ends = model.row_lower[rows], model.row_upper[rows], model.lower[columns], model.upper[columns]
        names = [f"r{row}" for row in kept_rows], [f"c{column}" for column in kept_columns]
        return Model(
            "",
            False,
            cost[columns],
            0.0,
            matrix.select(rows, columns),
            *ends,
            model.is_integer[columns],
            *names,
            decimals,
        )


def _kept(listed: Mapping[int, Fraction], places: NDArray[np.int64]) -> dict[int, Fraction]:
    return {new: listed[old] for new, old in enumerate(places.tolist()) if old in listed} if listed else {}

"""A model in which short constraints take the place of the long ones."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.digits import decimals_of, with_decimals
from milpround_cli.core.logic import Logical, Side, renumbered
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.formats.models.extension import Column, Row, extended
from milpround_cli.formats.text.decimals import taken


class Sketch:
    """It has the model's rows first and in their places, and helper columns after the model's own."""

    def __init__(self, model: Model) -> None:
        """`model` has none of the long constraints."""
        self.rows: list[Row] = []
        self.logic: list[Logical] = list(model.logic)
        self.is_zero = np.zeros(model.matrix.column_count, np.bool_)
        self._model = model
        self._columns: list[Column] = []
        self._is_kept = ~self.is_zero

    def column(self, lower: Side, upper: Side, is_integer: bool = False) -> int:
        column = self._model.matrix.column_count + len(self._columns)
        # No reader gives a name with a tab, so this one is new.
        self._columns.append(Column(f"outline\t{column}", lower, upper, is_integer))
        return column

    def fix_at_zero(self, columns: Indices) -> None:
        self.is_zero[columns] = True

    def model(self, *, keeps_zeros: bool = False) -> Model:
        """Unless it `keeps_zeros`, the columns that are zero are left out, and so cannot spend the tolerance."""
        model = replace(_with_zeros(self._model, self.is_zero), logic=tuple(self.logic))
        model = extended(model, self._columns, self.rows) if self.rows else model
        # Bounds that exclude zero have to stay, for they leave no point.
        self._is_kept = np.append(~self.is_zero, np.ones(len(self._columns), np.bool_)) | (model.lower > model.upper)
        self._is_kept[[column for constraint in model.logic for column in constraint.columns]] = True
        self._is_kept |= keeps_zeros
        return model if self._is_kept.all() else _with_only(model, self._is_kept)

    def project(self, point: Floats) -> Floats:
        """A start for the last `model`, with NaN for the helpers."""
        return np.append(point, np.full(len(self._columns), np.nan))[self._is_kept]

    def kept(self, columns: Mask) -> Mask:
        """A choice of the model's own columns, among those of the last `model`."""
        return np.append(columns, np.zeros(len(self._columns), np.bool_))[self._is_kept]

    def restore(self, point: Floats) -> Floats:
        """From a point of the last `model`."""
        if not self._is_kept.all():
            whole = np.zeros(len(self._is_kept))
            whole[self._is_kept] = point
            places = np.flatnonzero(self._is_kept).tolist()
            point = with_decimals(whole, {places[at]: number for at, number in decimals_of(point).items()})
        return point[: len(self.is_zero)]


def _with_zeros(model: Model, is_zero: Mask) -> Model:
    if not is_zero.any():
        return model
    is_raised, is_lowered = is_zero & (model.lower < 0), is_zero & (model.upper > 0)
    decimals = replace(
        model.decimals,
        lower={column: bound for column, bound in model.decimals.lower.items() if not is_raised[column]},
        upper={column: bound for column, bound in model.decimals.upper.items() if not is_lowered[column]},
    )
    lower, upper = np.where(is_raised, 0.0, model.lower), np.where(is_lowered, 0.0, model.upper)
    return replace(model, lower=lower, upper=upper, decimals=decimals)


def _with_only(model: Model, columns: Mask) -> Model:
    listed, places = model.decimals, np.cumsum(columns) - 1
    return replace(
        model,
        cost=model.cost[columns],
        matrix=model.matrix.select(np.ones(model.matrix.row_count, np.bool_), columns),
        lower=model.lower[columns],
        upper=model.upper[columns],
        is_integer=model.is_integer[columns],
        column_names=[model.column_names[column] for column in np.flatnonzero(columns).tolist()],
        decimals=replace(
            listed,
            cost=taken(listed.cost, columns),
            entries=taken(listed.entries, np.repeat(columns, model.matrix.by_column.lengths())),
            lower=taken(listed.lower, columns),
            upper=taken(listed.upper, columns),
        ),
        logic=tuple(renumbered(constraint, lambda column: int(places[column])) for constraint in model.logic),
    )

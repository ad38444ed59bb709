"""The limits of a system, and the model in which some of them give way at a price.

A limit is a side of a row or a bound of a column. The lower ones of all rows and columns come first, then the upper.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from milpround_cli.core.model import Decimals, Model
from milpround_cli.core.sparse import Compressed, Floats, Indices, Mask, Matrix
from milpround_cli.explain.names import stem
from milpround_cli.explain.relaxation import summed_row
from milpround_cli.explain.system import System
from milpround_cli.formats.text._names import numbered
from milpround_cli.formats.text.names import Names

# A column's sign and a binary's range say what it is, and are seldom the mistake. Changing one counts this many times.
_DOMAIN_CHARGE = 2.0


class Limits:
    def __init__(self, system: System, weights: Floats | None = None) -> None:
        """A change of a limit costs its weight times the usual."""
        model = system.model
        self.system = system
        self.half = system.row_count + len(system.columns)
        self.values = np.concatenate([model.row_lower, model.lower, model.row_upper, model.upper])
        self.is_finite = np.isfinite(self.values)
        self.signs = np.repeat([-1.0, 1.0], self.half)
        self.weights = np.ones(2 * self.half) if weights is None else weights

    def of(self, rows: Floats | Mask, columns: Floats | Mask) -> Floats:
        """By limit, from values by row and by column."""
        return np.concatenate([rows, columns, rows, columns])

    def split(self, values: Floats) -> dict[str, Floats]:
        count = self.system.row_count
        parts = np.split(values, [count, self.half, self.half + count])
        return dict(zip(("row_lower", "lower", "row_upper", "upper"), parts, strict=True))

    def places_of(self, part: System) -> Indices:
        """Where the limits of a part of the system stand among these."""
        rows = np.searchsorted(self.system.constraints, part.constraints[: part.row_count])
        lower = np.concatenate([rows, self.system.row_count + self.system.places_of(part)])
        return np.concatenate([lower, self.half + lower])

    def of_part(self, part: System) -> "Limits":
        return Limits(part, self.weights[self.places_of(part)])

    def family(self, limit: int) -> tuple[bool, bool, str]:
        """It is the same for the same side of rows, or of columns, whose names differ only in their indices."""
        place, model, row_count = limit % self.half, self.system.model, self.system.row_count
        name = model.row_names[place] if place < row_count else model.column_names[place - row_count]
        return limit == place, place < row_count, stem(name)

    def like(self, examples: Mask, among: Mask) -> Mask:
        """The limits of the examples' families."""
        families, is_alike = set(map(self.family, np.flatnonzero(examples).tolist())), among.copy()
        is_alike[among] = [self.family(limit) in families for limit in np.flatnonzero(among).tolist()]
        return is_alike

    def pulls(self, multipliers: Floats) -> Floats:
        """The weight of each limit in a sum of the rows."""
        return np.maximum(self.signs * self.of(multipliers, -summed_row(self.system, multipliers)), 0.0)

    @cached_property
    def scales(self) -> Floats:
        """What a change is measured against: the limit itself, or the row's least coefficient if that is more.

        Both grow with the row, so it makes no difference whether it is written in grams or in tonnes.
        """
        entries, least = self.system.magnitudes.by_column, np.full(self.system.row_count, np.inf)
        np.minimum.at(least, entries.indices, entries.values)
        units = self.of(np.where(np.isfinite(least), least, 0.0), np.ones(len(self.system.columns)))
        scales = np.maximum(units, np.where(self.is_finite, np.abs(self.values), 0.0))
        return np.where(scales > 0, scales, 1.0)

    @cached_property
    def charges(self) -> Floats:
        model, charges = self.system.model, np.ones(2 * self.half)
        is_signed = (model.lower == 0) & (model.upper > 0)
        self.split(charges)["lower"][is_signed] = _DOMAIN_CHARGE
        self.split(charges)["upper"][is_signed & model.is_integer & (model.upper == 1)] = _DOMAIN_CHARGE
        return charges

    def reached(self, point: Floats) -> Floats:
        """The value that each limit has to hold."""
        return self.of(self.system.model.matrix.times(point), point)

    def sizes(self, point: Floats) -> Floats:
        """By how much each limit must move, against its scale, for the point to pass."""
        misses = self.signs * (self.reached(point) - self.values)
        noise = 1e-13 * np.where(self.is_finite, np.abs(self.values), 0.0)
        return np.where(misses > float(self.system.tolerance) + noise, misses / self.scales, 0.0)

    def price(self, sizes: Floats) -> float:
        """Each change has a charge, so few beat many. Its size counts less and less, so one large beats many large."""
        return float(self.weights @ (self.charges * (sizes > 0) + np.log1p(sizes)))

    def freed(self, is_free: Mask) -> System:
        """Without these limits, and without the rows that then have none. All columns stay."""
        parts = self.split(np.where(is_free, self.signs * np.inf, self.values))
        kept = self.system.everything()
        kept[: self.system.row_count] = np.isfinite(parts["row_lower"]) | np.isfinite(parts["row_upper"])
        return self.system.with_limits(**parts).select(kept, np.ones(len(self.system.columns), dtype=bool))


class Elastic:
    """The system's columns, and one more for each limit that may move. A bound that may move has become a row."""

    def __init__(self, limits: Limits, may_move: Mask) -> None:
        self._limits = limits
        self.moving = np.flatnonzero(may_move & limits.is_finite)
        self.column_count = len(limits.system.columns)
        self.rates = (limits.weights / limits.scales)[self.moving]  # the weighted size of a move by 1

    def costs(self, sizes: Floats | None = None) -> Floats:
        """By the size of each move; with the `sizes` of an earlier point, so that its small moves tend to vanish."""
        weights = self._limits.charges[self.moving] * self.rates
        if sizes is not None and sizes.any():
            weights = weights / (sizes[self.moving] + 0.1 * np.median(sizes[sizes > 0]))
        return self.as_costs(weights)

    def as_costs(self, weights: Floats) -> Floats:
        """For all columns, from a weight for each move."""
        # Solvers' tolerances suit costs near 1.
        typical = np.exp(np.log(weights).mean()) if len(weights) else 1.0
        return np.concatenate([np.zeros(self.column_count), np.clip(weights / typical, 1e-6, 1e9)])

    def extended(self, point: Floats) -> Floats:
        limits, moving = self._limits, self.moving
        misses = limits.signs[moving] * (limits.reached(point)[moving] - limits.values[moving])
        return np.concatenate([point, np.maximum(misses, 0.0)])

    def model(self, costs: Floats) -> Model:
        return replace(self._model, cost=costs)

    @cached_property
    def _model(self) -> Model:
        limits, moving, model = self._limits, self.moving, self._limits.system.model
        row_count, count = limits.system.row_count, len(moving)
        owners, signs = moving % limits.half, limits.signs[moving]
        is_bound = owners >= row_count
        bounds = moving[is_bound]
        rows = np.where(is_bound, row_count + np.cumsum(is_bound) - 1, owners)

        entries = model.matrix.by_column
        columns = np.concatenate([entries.owners(), owners[is_bound] - row_count, self.column_count + np.arange(count)])
        order = np.argsort(columns, kind="stable")
        by_column = Compressed(
            np.searchsorted(columns[order], np.arange(self.column_count + count + 1)).astype(np.int32),
            np.concatenate([entries.indices, rows[is_bound], rows])[order].astype(np.int32),
            np.concatenate([entries.values, np.ones(len(bounds)), -signs])[order],
        )
        values = limits.values.copy()
        values[bounds] = signs[is_bound] * np.inf
        parts, is_upper = limits.split(values), signs[is_bound] > 0
        # Crossed sides have to meet before the row can move. They meet at the one that stays, if any does.
        lower_moves = np.isin(np.arange(row_count), moving)
        row_lower = np.where(lower_moves, np.minimum(parts["row_lower"], parts["row_upper"]), parts["row_lower"])
        row_upper = np.maximum(row_lower, parts["row_upper"])
        return replace(
            model,
            maximize=False,
            constant=0.0,
            matrix=Matrix(row_count + len(bounds), by_column),
            row_lower=np.concatenate([row_lower, np.where(is_upper, -np.inf, limits.values[bounds])]),
            row_upper=np.concatenate([row_upper, np.where(is_upper, limits.values[bounds], np.inf)]),
            lower=np.concatenate([parts["lower"], np.zeros(count)]),
            upper=np.concatenate([parts["upper"], np.full(count, np.inf)]),
            is_integer=np.concatenate([model.is_integer, np.zeros(count, dtype=bool)]),
            row_names=Names(numbered([("r", row_count + len(bounds))], 0)),
            column_names=Names(numbered([("c", self.column_count + count)], 0)),
            decimals=Decimals(),
        )


def short_decimal(value: float) -> Fraction:
    """For a coefficient of a further row, which need not be exact."""
    return Fraction(f"{value:.12g}")

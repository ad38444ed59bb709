"""A model from the variables and rows of a modelling library, one at a time."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from milpround_cli.adapters.prices import with_free_rows
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.models.arrays import model_from_arrays


class ModelBuilder:
    """Variables become columns in the order in which they are first met. `None` is a missing bound or side.

    `identity` tells variables apart, since == on them builds a constraint.
    """

    def __init__(self, identity: Callable[[Any], int] = id) -> None:
        self._identity = identity
        self.variables: list[Any] = []
        self._positions: dict[int, int] = {}
        self._cost: dict[int, float] = {}
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._sides: list[tuple[float | None, float | None]] = []
        self._sos: list[tuple[int, list[int], list[float]]] = []

    def column(self, variable: Any) -> int:
        position = self._positions.setdefault(self._identity(variable), len(self.variables))
        if position == len(self.variables):
            self.variables.append(variable)
        return position

    def set_cost(self, terms: Iterable[tuple[Any, float]]) -> None:
        self._cost = {self.column(variable): coefficient for variable, coefficient in terms}

    def add_row(self, terms: Iterable[tuple[Any, float]], lower: float | None, upper: float | None) -> None:
        for variable, coefficient in terms:
            self._columns.append(self.column(variable))
            self._coefficients.append(coefficient)
        self._starts.append(len(self._columns))
        self._sides.append((lower, upper))

    def add_sos(self, kind: int, members: Iterable[tuple[Any, float]]) -> None:
        weights = {self.column(variable): weight for variable, weight in members}
        self._sos.append((kind, list(weights), list(weights.values())))

    def model(
        self,
        bounds: Sequence[tuple[float | None, float | None]],
        integer: Sequence[bool],
        row_names: Sequence[str] | None,
        column_names: Sequence[str] | None,
        **keywords: Any,
    ) -> Model:
        """`bounds` and `integer` are those of `variables`. `keywords` go to `model_from_arrays`."""
        from scipy.sparse import csr_array

        count = len(self.variables)
        matrix = csr_array((self._coefficients, self._columns, self._starts), (len(self._sides), count), dtype=float)
        lower, upper = _ends(bounds)
        if self._sos:
            keywords["sos"] = self._sos
        return model_from_arrays(
            [self._cost.get(position, 0.0) for position in range(count)],
            matrix,
            *_ends(self._sides),
            lower=lower,
            upper=upper,
            integer=integer,
            row_names=_if_usable(row_names),
            column_names=_if_usable(column_names),
            **keywords,
        )

    def row_prices(self, prices: Floats) -> list[float]:
        """One for each row that was added, from those of the model's rows."""
        return with_free_rows(prices, *_ends(self._sides)).tolist()


def _ends(intervals: Sequence[tuple[float | None, float | None]]) -> tuple[list[float], list[float]]:
    return (
        [-math.inf if lower is None else lower for lower, _ in intervals],
        [math.inf if upper is None else upper for _, upper in intervals],
    )


def _if_usable(names: Sequence[str] | None) -> Sequence[str] | None:
    """The libraries allow names that a model does not, such as one name twice. Numbers then take their place."""
    if names is None or len(set(names)) < len(names):
        return None
    return names if all(name and name.isprintable() and name == name.strip() for name in names) else None

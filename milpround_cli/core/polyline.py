"""The points of a piecewise-linear function: floats for work on all of them, and exact numbers on demand."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from milpround_cli.core.sparse import Floats, Mask

Point = tuple[Fraction, Fraction]

# Gurobi takes a piece for a jump if it is narrower than this.
_NARROW = 1e-6


class Polyline(Sequence[Point]):
    """It behaves as the tuple of its points. A piece has the number of the point at which it starts."""

    def __init__(self, numbers: Sequence[str | Fraction]) -> None:
        """Each point's x and then its y, as a decimal's text or as a fraction."""
        self._numbers = numbers
        floats = np.fromiter(map(float, numbers), np.float64, len(numbers))
        self.x: Floats = floats[0::2].copy()
        self.y: Floats = floats[1::2].copy()

    @classmethod
    def of(cls, points: Iterable[Point]) -> "Polyline":
        return points if isinstance(points, Polyline) else cls([number for point in points for number in point])

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, index: Any) -> Any:
        places = range(len(self))[index]
        if isinstance(places, range):
            return tuple(map(self.__getitem__, places))
        return self._exact(2 * places), self._exact(2 * places + 1)

    def __eq__(self, other: object) -> bool:
        return tuple(self) == tuple(other) if isinstance(other, Polyline | tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self))

    def _exact(self, place: int) -> Fraction:
        number = self._numbers[place]
        return Fraction(Decimal(number)) if isinstance(number, str) else number

    def _directions(self, floats: Floats, axis: int) -> Floats:
        """The sign of each piece's change. Rounding keeps order, so only equal floats need a closer look."""
        signs, numbers = np.sign(np.diff(floats)), self._numbers
        for piece in np.flatnonzero(signs == 0).tolist():
            place = 2 * piece + axis
            if numbers[place] != numbers[place + 2]:
                change = self._exact(place + 2) - self._exact(place)
                signs[piece] = (change > 0) - (change < 0)
        return signs

    @cached_property
    def x_directions(self) -> Floats:
        return self._directions(self.x, 0)

    @cached_property
    def is_vertical(self) -> Mask:
        return np.asarray(self.x_directions == 0)

    @cached_property
    def is_jump(self) -> Mask:
        """The vertical pieces and those that Gurobi takes for such. It refuses a function that is narrow for longer."""
        is_narrow = np.diff(self.x) < _NARROW
        if is_narrow.all() or (is_narrow[:-2] & is_narrow[1:-1] & is_narrow[2:]).any():
            return self.is_vertical
        return np.asarray(self.is_vertical | (is_narrow & (np.diff(self.y) != 0)))

    def without_repeats(self) -> "Polyline":
        if not self.is_vertical.any() or not (is_repeat := self.is_vertical & (self._directions(self.y, 1) == 0)).any():
            return self
        kept = np.flatnonzero(np.concatenate([[True], ~is_repeat]).repeat(2))
        return Polyline([self._numbers[place] for place in kept.tolist()])

    def extended(self, first: Point, last: Point) -> "Polyline":
        return Polyline([*first, *self._numbers, *last])

"""Points that need more digits than floats have, as a balance near 1e12 does to be met within 1e-6."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from milpround_cli.core.sparse import Floats


class LongPoint(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of the nearest floats that also holds the decimals. Copies keep them, and arithmetic drops them."""

    decimals: Mapping[int, Fraction]

    def __array_finalize__(self, source: object) -> None:
        self.decimals = getattr(source, "decimals", {})

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> Any:
        return with_decimals, (np.asarray(self), decimals_of(self))


def with_decimals(values: Floats, decimals: Mapping[int, Fraction]) -> Floats:
    """`decimals` is what the floats lose, as in `model.Decimals`."""
    if not decimals:
        return values
    point = values.view(LongPoint)
    point.decimals = decimals
    return point


def decimals_of(point: Floats) -> dict[int, Fraction]:
    """Without those whose float has been changed or cut off since."""
    if not isinstance(point, LongPoint) or point.ndim != 1:
        return {}
    values = point.tolist()
    return {at: number for at, number in point.decimals.items() if at < len(values) and float(number) == values[at]}


def point_of(numbers: Sequence[Fraction]) -> Floats:
    """Each number must be a decimal."""
    values = [float(number) for number in numbers]
    lost = {at: number for at, number in enumerate(numbers) if Fraction(repr(values[at])) != number}
    return with_decimals(np.array(values, dtype=np.float64), lost)

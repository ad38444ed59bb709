"""linopy's labelled arrays as plain ones. Each entry has a number, its label, which is -1 where it is masked."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from milpround_cli.adapters.indexed_names import Entries
from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Side
from milpround_cli.core.model import INFINITE_SIDE
from milpround_cli.core.sparse import Floats

MISSING = -1


def flat(array: Any, labels: Any) -> NDArray[Any]:
    """One value for each label, in the same order. linopy does not always keep the dimensions in one order."""
    return np.ravel(array.variable.set_dims(dict(labels.sizes)).values)


def entries(name: object, labels: Any, places: NDArray[Any]) -> Entries:
    return Entries(name, [labels.get_index(dimension) for dimension in labels.dims], places)


def filled(labels: Any, places: NDArray[Any], values: NDArray[Any]) -> Any:
    """An array with the coordinates of `labels`, which is NaN outside `places`."""
    numbers = np.full(labels.size, np.nan)
    numbers[places] = values
    return type(labels)(numbers.reshape(labels.shape), labels.coords, labels.dims)


def joined(parts: Sequence[NDArray[Any]]) -> Floats:
    return np.concatenate([np.zeros(0), *parts])


def side(number: float) -> Side:
    return Fraction(repr(float(number))) if abs(number) < INFINITE_SIDE else math.copysign(math.inf, number)


def require_sides(lower: Floats, upper: Floats, names: Sequence[str], what: str) -> None:
    """NaN is what a gap in the data leaves, so the message says where it is."""
    for is_wrong, cause in (
        (np.isnan(lower) | np.isnan(upper), "NaN"),
        ((lower >= INFINITE_SIDE) | (upper <= -INFINITE_SIDE), "infinite, and no number meets it"),
    ):
        if is_wrong.any():
            raise InputError(f"{what} of {names[int(is_wrong.argmax())]} is {cause}")

"""Names such as `demand[north,dusk]` for the entries of arrays. Each is written only when it is asked for."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray


class Entries:
    """Some entries of one array. `axes` hold its coordinates, and `places` count its entries in the given `order`."""

    def __init__(self, name: object, axes: Sequence[Iterable[Any]], places: NDArray[Any], order: str = "C") -> None:
        self.places = places
        self._name, self._axes, self._order = _printable(name).strip() or "_", axes, order

    def names(self, chosen: slice = slice(None)) -> Iterator[str]:
        places = self.places[chosen]
        if not self._axes or not len(places):
            return iter([self._name] * len(places))
        indices = np.unravel_index(places, [len(axis) for axis in self._texts], order=self._order)  # type: ignore[call-overload]
        parts = (axis[index] for axis, index in zip(self._texts, indices, strict=True))
        return (f"{self._name}[{text}]" for text in map(",".join, zip(*parts, strict=True)))

    @cached_property
    def _texts(self) -> list[NDArray[Any]]:
        return [np.array(distinct([_coordinate(value) for value in axis]), dtype=object) for axis in self._axes]


class IndexedNames(Sequence[str]):
    def __init__(self, arrays: Sequence[Entries]) -> None:
        self._arrays = arrays
        self._starts = [0, *accumulate(len(array.places) for array in arrays)]

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        position = range(len(self))[index]
        number = bisect_right(self._starts, position) - 1
        offset = position - self._starts[number]
        return next(self._arrays[number].names(slice(offset, offset + 1)))

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(array.names() for array in self._arrays)


def distinct(texts: Sequence[str]) -> list[str]:
    """A text that occurs more than once gets its position too."""
    counts = Counter(texts)
    return [text if counts[text] == 1 else f"{text}#{position}" for position, text in enumerate(texts)]


def _coordinate(value: Any) -> str:
    return ",".join(map(_printable, value)) if isinstance(value, tuple) else _printable(value)


def _printable(value: object) -> str:
    text = str(value)
    return text if text.isprintable() else repr(text)[1:-1]

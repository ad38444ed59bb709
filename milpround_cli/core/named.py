"""An array with one value for each row or column, which answers to their names too."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from milpround_cli.core.sparse import Floats


class NamedValues(np.ndarray[Any, np.dtype[np.float64]]):
    """`values["demand"]` and `dict(values)` work beside `values[3]`. Slices and arithmetic give plain arrays."""

    _names: Sequence[str] = ()

    def keys(self) -> Sequence[str]:
        return self._names

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self._names)}

    def __getitem__(self, key: Any) -> Any:
        plain = np.asarray(self)
        return float(plain[self._positions[key]]) if isinstance(key, str) else plain[key]

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> Any:
        return with_names, (np.asarray(self), list(self._names))


def with_names(values: Floats, names: Sequence[str]) -> NamedValues:
    named = values.view(NamedValues)
    named._names = names
    return named

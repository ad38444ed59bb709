"""NumPy's scalars as Python's, so that no option brings its narrow arithmetic into a run, or its type into a report."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
Record = TypeVar("Record")


def plain(value: Any) -> Any:
    """A NumPy scalar, or an array of no dimensions, as a bool, int, float or str. Anything else stays as it is."""
    numpy = sys.modules.get("numpy")
    if numpy is None or not isinstance(value, numpy.generic | numpy.ndarray) or value.ndim:
        return value
    if value.dtype.kind == "f":
        # A float32 stands for its shortest decimal, as any float does. A whole number keeps all its digits.
        return float(value) if float(value).is_integer() else float(numpy.format_float_scientific(value[()]))
    return value.item() if value.dtype.kind in "biuUO" else value


def with_plain_arguments(function: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    @wraps(function)
    def call(*positional: Any, **named: Any) -> Answer:
        return function(*map(plain, positional), **{name: plain(value) for name, value in named.items()})

    return call


def with_plain_fields(record: type[Record]) -> type[Record]:
    """For a dataclass of options."""
    record.__init__ = with_plain_arguments(record.__init__)  # type: ignore[method-assign]
    return record

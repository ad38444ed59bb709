"""Frozen dataclasses that cost little to define, for the modules that every run imports.

The standard decorator compiles up to six methods for each class, which came to a tenth of a short run. This one
registers the fields in the same way, so `replace`, `fields` and type checkers work as usual, and shares the methods.
"""

import dataclasses
from typing import TYPE_CHECKING, Any

__all__ = ["dataclass"]


def _init(self: Any, *positional: Any, **named: Any) -> None:
    fields = self.__dataclass_fields__
    values = dict(zip(fields, positional, strict=False), **named)
    if len(values) < len(positional) + len(named) or not named.keys() <= fields.keys():
        raise TypeError(f"{type(self).__name__}() got an unknown or repeated argument, or too many")
    if len(values) < len(fields):
        for name, field in fields.items():
            if name not in values:
                values[name] = _default(self, field)
    self.__dict__.update(values)


def _default(self: Any, field: "dataclasses.Field[Any]") -> Any:
    if field.default is not dataclasses.MISSING:
        return field.default
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    raise TypeError(f"{type(self).__name__}() needs the argument {field.name!r}")


def _values(self: Any) -> tuple[Any, ...]:
    return tuple(getattr(self, name) for name in self.__dataclass_fields__)


def _repr(self: Any) -> str:
    return (
        f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in self.__dataclass_fields__)})"
    )


def _eq(self: Any, other: Any) -> Any:
    return _values(self) == _values(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_values(self))


def _refuse_change(self: Any, name: str, value: Any = None) -> None:
    raise dataclasses.FrozenInstanceError(f"cannot change the field {name!r}")


def _dataclass(*, frozen: bool, eq: bool = True) -> Any:
    def define(cls: Any) -> Any:
        # Without a docstring, the standard decorator would take its time to write one.
        cls.__doc__ = cls.__doc__ or cls.__name__
        dataclasses.dataclass(cls, init=False, repr=False, eq=False)
        is_plain = all(field.init and field.compare and not field.kw_only for field in dataclasses.fields(cls))
        if not frozen or not is_plain or hasattr(cls, "__post_init__"):
            raise TypeError(f"{cls.__name__} needs the standard decorator")
        cls.__init__, cls.__repr__, cls.__setattr__, cls.__delattr__ = _init, _repr, _refuse_change, _refuse_change
        if eq:
            cls.__eq__, cls.__hash__ = _eq, _hash
        return cls

    return define


if TYPE_CHECKING:
    from dataclasses import dataclass
else:
    dataclass = _dataclass

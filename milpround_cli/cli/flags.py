"""How a command declares its flags. The parsers, the help and the man pages all read these declarations."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from milpround_cli.errors import InputError

MAIN = "Main options"
Given = str | bool | list[str] | None


class Kind:
    """A kind of value. `convert` raises ValueError for text that is not of this kind."""

    def __init__(self, metavar: str, wanted: str, convert: Callable[[str], Any], choices: tuple[str, ...] = ()) -> None:
        self.metavar = metavar
        self.wanted = wanted
        self.convert = convert
        self.choices = choices

    def read(self, text: str, name: str) -> Any:
        try:
            return self.convert(text)
        except ValueError:
            raise InputError(f"{name} must be {self.wanted}, not '{text}'") from None


def restricted(metavar: str, wanted: str, parse: Callable[[str], Any], allows: Callable[[Any], bool]) -> Kind:
    def convert(text: str) -> Any:
        value = parse(text)
        if not allows(value):
            raise ValueError(text)
        return value

    return Kind(metavar, wanted, convert)


def number(metavar: str, condition: str = "", allows: Callable[[float], bool] = lambda _: True) -> Kind:
    wanted = f"a number {condition}" if condition else "a finite number"
    return restricted(metavar, wanted, float, lambda value: math.isfinite(value) and allows(value))


def positive(metavar: str) -> Kind:
    return number(metavar, "above 0", lambda value: value > 0)


def nonnegative(metavar: str) -> Kind:
    return number(metavar, "of at least 0", lambda value: value >= 0)


def whole(least: int, most: int = 2**31 - 1) -> Kind:
    return restricted("N", f"a whole number from {least} to {most}", int, lambda value: least <= value <= most)


def choice(*choices: str) -> Kind:
    return Kind("|".join(choices), f"one of {', '.join(choices)}", lambda text: choices[choices.index(text)], choices)


def path(metavar: str) -> Kind:
    return restricted(metavar, "a path", str, bool)


class Flag:
    """An option, or a switch if it has no `kind`. Its long name comes first."""

    def __init__(self, names: str, kind: Kind | None, description: str, default: Any, group: str) -> None:
        self.names = names.split()
        self.kind = kind
        self.description = description
        self.default = default
        self.group = group

    @property
    def usage(self) -> str:
        names = ", ".join(sorted(self.names, key=lambda name: name.startswith("--")))
        return names if self.kind is None else f"{names} {self.kind.metavar}"

    @property
    def help(self) -> str:
        has_default = self.kind is not None and self.default is not None
        return f"{self.description} Default: {self.default}." if has_default else self.description

    def value(self, given: Given) -> Any:
        if self.kind is None:
            return bool(given)
        return self.default if given is None else self.kind.read(str(given), self.names[0])


class Operand:
    """A positional argument. Only the last may be optional or repeated."""

    def __init__(self, kind: Kind, help: str, is_optional: bool, is_repeated: bool) -> None:
        self.kind = kind
        self.help = help
        self.is_optional = is_optional
        self.is_repeated = is_repeated

    @property
    def usage(self) -> str:
        name = self.kind.metavar
        return f"{name}..." if self.is_repeated else f"[{name}]" if self.is_optional else name

    def value(self, given: Given) -> Any:
        if isinstance(given, list):
            return [self.kind.read(text, self.kind.metavar) for text in given]
        name = "the first argument" if self.kind.choices else self.kind.metavar
        return None if given is None else self.kind.read(str(given), name)


# These three return `Any`, so that an attribute can be annotated with the type of its parsed value.
def option(names: str, kind: Kind, help: str, default: Any = None, group: str = MAIN) -> Any:
    return Flag(names, kind, help, default, group)


def switch(names: str, help: str, group: str = MAIN) -> Any:
    return Flag(names, None, help, False, group)


def operand(kind: Kind, help: str, *, is_optional: bool = False, is_repeated: bool = False) -> Any:
    return Operand(kind, help, is_optional, is_repeated)


class Arguments:
    """A command line. A subclass declares the flags and operands; an instance holds their values by the same names."""

    command: ClassVar[str]
    summary: ClassVar[str]

    def __init__(self, given: Mapping[str, Given]) -> None:
        declared: dict[str, Flag | Operand] = {**self.operands(), **self.flags()}
        for name, declaration in declared.items():
            setattr(self, name, declaration.value(given.get(name)))
        self.validate()

    def validate(self) -> None:
        """Refuse flags that contradict each other."""

    @classmethod
    def usage(cls) -> str:
        return " ".join(operand.usage for operand in cls.operands().values())

    @classmethod
    def flags(cls) -> dict[str, Flag]:
        """In the order of the help: the main ones, then group by group."""
        flags = {name: value for name, value in cls._attributes().items() if isinstance(value, Flag)}
        groups = [MAIN, *(flag.group for flag in flags.values())]
        return dict(sorted(flags.items(), key=lambda item: groups.index(item[1].group)))

    @classmethod
    def operands(cls) -> dict[str, Operand]:
        return {name: value for name, value in cls._attributes().items() if isinstance(value, Operand)}

    @classmethod
    def _attributes(cls) -> dict[str, Any]:
        return {name: getattr(cls, name) for ancestor in cls.__mro__ for name in vars(ancestor)}

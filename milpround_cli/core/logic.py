"""Logical constraints, as the modeller wrote them. Columns are positions in the model, and numbers are exact."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, inf
from typing import Literal, TypeAlias

from milpround_cli.core.polyline import Point, Polyline
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Mask

FunctionKind: TypeAlias = Literal["min", "max", "abs", "and", "or"]
LogicKind: TypeAlias = Literal[
    "indicator", "sos1", "sos2", "semicontinuous", "semiinteger", "min", "max", "abs", "and", "or", "pwl"
]
Side: TypeAlias = Fraction | float  # a float is ±inf
Terms: TypeAlias = tuple[tuple[int, Fraction], ...]  # each column once, with a coefficient that is not zero


@dataclass(frozen=True)
class Indicator:
    """If `binary` takes `value`, then lower ≤ terms ≤ upper.

    With the arrow `<-` the row implies the value, and with `<->` each implies the other. Those two arrows need a row
    of integer columns and integer coefficients, for only such a row has an opposite.
    """

    name: str
    binary: int
    value: int
    terms: Terms
    lower: Side
    upper: Side
    arrow: Literal["->", "<-", "<->"] = "->"

    @property
    def kind(self) -> LogicKind:
        return "indicator"

    @property
    def columns(self) -> tuple[int, ...]:
        return self.binary, *(column for column, _ in self.terms)


@dataclass(frozen=True)
class Sos:
    """At most one member is not zero (`sos1`), or at most two neighbours (`sos2`). They stand by rising weight."""

    name: str
    kind: Literal["sos1", "sos2"]
    columns: tuple[int, ...]
    weights: tuple[Fraction, ...]

    @property
    def width(self) -> int:
        return 1 if self.kind == "sos1" else 2


@dataclass(frozen=True)
class Semi:
    """The column, whose name this has, is zero or lies from `lower` to `upper`. Its bounds in the model span both."""

    name: str
    kind: Literal["semicontinuous", "semiinteger"]
    column: int
    lower: Side
    upper: Side

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.column,)


@dataclass(frozen=True)
class Function:
    """`result` equals the function of the operands. MIN and MAX may have a constant among them."""

    name: str
    kind: FunctionKind
    result: int
    operands: tuple[int, ...]
    constant: Fraction | None = None

    @property
    def columns(self) -> tuple[int, ...]:
        return self.result, *self.operands


@dataclass(frozen=True)
class Piecewise:
    """(operand, result) lies on the line through `points`: two or more, each unlike the last, with x never falling.

    The first and last pieces go on without end unless they are upright. At a jump, every value in between is allowed,
    or with `only_listed` just its points.
    """

    name: str
    result: int
    operand: int
    points: Sequence[Point]
    only_listed: bool = False

    @cached_property
    def line(self) -> Polyline:
        return Polyline.of(self.points)

    @property
    def is_upright(self) -> Mask:
        """The pieces on which the operand does not tell the result. With `only_listed`, they hold only their ends."""
        return self.line.is_jump if self.only_listed else self.line.is_vertical

    @property
    def kind(self) -> LogicKind:
        return "pwl"

    @property
    def columns(self) -> tuple[int, ...]:
        return self.result, self.operand


Logical: TypeAlias = Indicator | Sos | Semi | Function | Piecewise


def counts(logic: Iterable[Logical]) -> dict[LogicKind, int]:
    """How many there are of each kind that occurs."""
    return dict(Counter(constraint.kind for constraint in logic))


def summary(logic: Iterable[Logical]) -> str:
    """Such as "3 indicator constraints, 1 SOS1 constraint"."""
    nouns = {
        "indicator": "indicator constraint",
        "semicontinuous": "semi-continuous column",
        "semiinteger": "semi-integer column",
    }
    return ", ".join(
        f"{count} {nouns.get(kind, f'{kind.upper()} constraint')}{'s' * (count != 1)}"
        for kind, count in counts(logic).items()
    )


def binaries(constraint: Logical) -> tuple[int, ...]:
    """The columns that must be integer and within 0 and 1 for the constraint to have a meaning."""
    if isinstance(constraint, Indicator):
        return (constraint.binary,)
    return constraint.columns if constraint.kind in ("and", "or") else ()


def integers(constraint: Logical) -> tuple[int, ...]:
    """The columns that must be integer for the constraint to have a meaning, the binaries among them."""
    is_reversed = isinstance(constraint, Indicator) and constraint.arrow != "->"
    return constraint.columns if is_reversed or constraint.kind == "semiinteger" else binaries(constraint)


def opposite_sides(indicator: Indicator) -> list[tuple[Side, Side]]:
    """The ranges in which an indicator's row of integers is false: the one below it, then the one above."""
    below: list[tuple[Side, Side]] = [] if indicator.lower == -inf else [(-inf, Fraction(ceil(indicator.lower) - 1))]
    return below if indicator.upper == inf else [*below, (Fraction(floor(indicator.upper) + 1), inf)]


def renumbered(constraint: Logical, new: Callable[[int], int]) -> Logical:
    """The same constraint in a model where each column has a `new` position."""
    if isinstance(constraint, Indicator):
        terms = tuple((new(column), coefficient) for column, coefficient in constraint.terms)
        return replace(constraint, binary=new(constraint.binary), terms=terms)
    if isinstance(constraint, Sos):
        return replace(constraint, columns=tuple(map(new, constraint.columns)))
    if isinstance(constraint, Semi):
        return replace(constraint, column=new(constraint.column))
    if isinstance(constraint, Function):
        return replace(constraint, result=new(constraint.result), operands=tuple(map(new, constraint.operands)))
    return replace(constraint, result=new(constraint.result), operand=new(constraint.operand))

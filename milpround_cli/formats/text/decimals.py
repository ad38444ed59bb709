"""Arrays of floats that remember the decimals from which they were rounded."""

import decimal
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats, Mask

# In place of an exponent: the mantissa is too long for 64 bits, and its place holds an index into `long`, plus one.
LONG = -(2**15)
# Sums and products in this context are never rounded.
EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


class Listed(Mapping[int, Fraction]):
    """The decimals mantissa·10^exponent of an array's positions, in ten bytes each. A mantissa of 0 lists nothing."""

    def __init__(self, mantissas: NDArray[np.int64], exponents: NDArray[np.int16], long: Sequence[tuple[int, int]]):
        self.mantissas = mantissas
        self.exponents = exponents
        self.long = long
        self._count = int(np.count_nonzero(mantissas))

    @classmethod
    def of(cls, numbers: Mapping[int, Fraction]) -> "Listed":
        if isinstance(numbers, Listed):
            return numbers
        if not numbers:
            return _NOTHING
        mantissas = np.zeros(max(numbers) + 1, np.int64)
        mantissas[list(numbers)] = np.arange(1, len(numbers) + 1)
        return cls(mantissas, np.full(len(mantissas), LONG, np.int16), [as_scaled(one) for one in numbers.values()])

    def scaled(self, position: int) -> tuple[int, int] | None:
        if not 0 <= position < len(self.mantissas) or self.mantissas[position] == 0:
            return None
        mantissa, exponent = int(self.mantissas[position]), int(self.exponents[position])
        return self.long[mantissa - 1] if exponent == LONG else (mantissa, exponent)

    def __getitem__(self, position: int) -> Fraction:
        scaled = self.scaled(position)
        if scaled is None:
            raise KeyError(position)
        return as_fraction(*scaled)

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self.mantissas).tolist())

    def __len__(self) -> int:
        return self._count


_NOTHING = Listed(np.zeros(0, np.int64), np.zeros(0, np.int16), ())


def taken(numbers: Mapping[int, Fraction], is_taken: Mask) -> Mapping[int, Fraction]:
    """The decimals of `array[is_taken]`."""
    if not numbers:
        return numbers
    listed = Listed.of(numbers)
    places = np.flatnonzero(is_taken[: len(listed.mantissas)])
    return Listed(listed.mantissas[places], listed.exponents[places], listed.long)


def only_where(numbers: Mapping[int, Fraction], is_kept: Mask) -> Mapping[int, Fraction]:
    """These keep their positions."""
    if not numbers:
        return numbers
    listed = Listed.of(numbers)
    return Listed(listed.mantissas * is_kept[: len(listed.mantissas)], listed.exponents, listed.long)


def as_fraction(mantissa: int, exponent: int) -> Fraction:
    return Fraction(mantissa * 10**exponent) if exponent >= 0 else Fraction(mantissa, 10**-exponent)


def as_scaled(number: Fraction) -> tuple[int, int]:
    """The mantissa and the exponent of a decimal."""
    places = number.denominator.bit_length() - 1
    mantissa, remainder = divmod(number.numerator * 10**places, number.denominator)
    if remainder:
        raise ValueError(f"{number} is not a decimal")
    while places and mantissa % 10 == 0:
        mantissa, places = mantissa // 10, places - 1
    return mantissa, -places


@dataclass(frozen=True, eq=False)
class Numbers:
    """`listed` is empty or as long as `values`."""

    values: Floats
    listed: Listed

    def take(self, chosen: NDArray[Any]) -> "Numbers":
        """Index by a mask or by positions."""
        listed = self.listed
        if listed:
            listed = Listed(listed.mantissas[chosen], listed.exponents[chosen], listed.long)
        return Numbers(self.values[chosen], listed)

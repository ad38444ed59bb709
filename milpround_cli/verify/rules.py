"""How far a point may be off."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction

from milpround_cli.core.errors import InputError
from milpround_cli.core.records import dataclass
from milpround_cli.formats.text.limits import MAX_DIGITS, quoted

Tolerance = Fraction | float | str


@dataclass(frozen=True)
class Rule:
    """A relative rule multiplies the tolerance of a row or bound by max(1, |side|, scale).

    A row's scale is the sum of its positive terms, and a bound's is the size of the value.
    """

    tolerance: Fraction
    is_relative: bool = False


DEFAULT_RULE = Rule(Fraction(1, 10**6))
MIPLIB_RULE = Rule(Fraction(1, 10**4), is_relative=True)


def absolute_rule(tolerance: Tolerance) -> Rule:
    """A float stands for its shortest decimal, so 1e-6 is exactly a millionth."""
    if isinstance(tolerance, Fraction):
        if 0 <= tolerance <= 10**30:
            return Rule(tolerance)
    else:
        try:
            number = Decimal(str(tolerance))
            if 0 <= number <= 10**30 and abs(int(number.as_tuple().exponent)) <= MAX_DIGITS:
                return Rule(Fraction(number))
        except InvalidOperation:
            pass
    raise InputError(f"the tolerance must be a number from 0 to 1e30, not {quoted(str(tolerance))}")

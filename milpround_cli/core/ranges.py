"""The values that options may take, for the command line and the public functions alike."""

import math
import os
from collections.abc import Callable
from typing import Any

from milpround_cli.core.errors import InputError

_SHIFTS = {"": 0, "K": 10, "M": 20, "G": 30, "T": 40}
_LONGEST_DECIMAL = 400  # places; no double needs more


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


def choices(metavar: str, *allowed: str) -> Kind:
    """Any of them, with commas between."""

    def convert(text: str) -> list[str]:
        return [allowed[allowed.index(word.strip())] for word in text.split(",")]

    return Kind(metavar, allowed[0] if len(allowed) == 1 else f"one or more of {', '.join(allowed)}", convert, allowed)


def path(metavar: str) -> Kind:
    return restricted(metavar, "a path", str, bool)


def _bytes(text: str) -> int:
    digits = text.upper().removesuffix("B").removesuffix("I")
    unit = digits[-1:] if digits[-1:] in _SHIFTS else ""
    return int(digits.removesuffix(unit)) << _SHIFTS[unit]


def _tolerance(text: str) -> str:
    """The verifier takes the digits as they were typed."""
    digits, _, exponent = text.lower().partition("e")
    if not 0 <= float(text) <= 1e30 or len(digits) + abs(int(exponent or 0)) > _LONGEST_DECIMAL:
        raise ValueError(text)
    return text


def _share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def weighted_pattern(text: str) -> tuple[str, float]:
    """PATTERN or PATTERN=WEIGHT. An = within brackets, or before a wildcard, belongs to the name."""
    pattern, sign, weight = text.rpartition("=")
    if not sign or set(weight) & set(")]}*?"):
        pattern, weight = text, "1"
    if not pattern:
        raise ValueError(text)
    return pattern, WEIGHT.convert(weight)


def _blocks(text: str) -> str:
    """The file is read late, or never, so a mistyped path must show now."""
    if text not in ("auto", "runs") and (not os.path.exists(text) or os.path.isdir(text)):
        raise ValueError(text)
    return text


ABSOLUTE_GAP = nonnegative("G")
ALPHA = positive("A")
BLOCKS = Kind("auto|runs|FILE.dec", "auto, runs or a .dec file that exists", _blocks, ("auto", "runs"))
DELTA = positive("D")
FORMAT = choice("mps", "lp")
GAP = nonnegative("G")
IGNORE = choices(
    "CODE,...",
    *("big_m", "coefficient_range", "tiny_coefficient", "huge_value", "rounded_fraction", "duplicate_row"),
    *("redundant_row", "empty_row", "impossible_row", "unused_column", "crossed_bounds", "unbounded_direction"),
    "separate_parts",
)
ITERATIONS = whole(1, 2**62)
LISTED = 5000
MAX_LISTED = whole(0)
MAX_SIZE = restricted("SIZE", "a size such as 500M or 20G", _bytes, lambda size: size > 0)
METHOD = choice("auto", "guaranteed", "paper")
COMM_RATE = COMP_RATE = RATE = number("P", "above 0 and at most 1", lambda rate: 0 < rate <= 1)
PATTERN = restricted("PATTERN", "a name or a pattern", str, bool)
RELATIVE_TOLERANCE = number("T", "of at least 0 and below 1", lambda share: 0 <= share < 1)
# What each option that needs a repair is for.
REPAIR_OPTIONS = {
    "keep": "says what a repair may not change",
    "relax": "says what a repair may change",
    "spread": "chooses among repairs",
    "repaired": "names the file for a repaired model",
}
RELAX = restricted(
    "PATTERN[=WEIGHT]",
    "a name or a pattern, with a weight from 1e-9 to 1e9 after any =",
    str,
    lambda text: bool(weighted_pattern(text)),
)
SEED = whole(0, 2**63 - 1)
SOLUTIONS = whole(1, 100_000)
TARGET = number("OBJECTIVE")
THREADS = whole(1, 4096)
TIME_LIMIT = positive("SECONDS")
TOLERANCE = Kind("T", "a number of at least 0 and at most 1e30", _tolerance)
WEIGHT = number("WEIGHT", "from 1e-9 to 1e9", lambda weight: 1e-9 <= weight <= 1e9)
WORSE_BY = restricted("SHARE", "a share of at least 0, such as 0.02 or 2%", _share, lambda share: 0 <= share < math.inf)
XI = number("X", "of at least 0 and below 1", lambda xi: 0 <= xi < 1)

"""What the reader of any solution layout fills in."""

import math
import re
from typing import NoReturn

from milpround_cli.errors import InputError
from milpround_cli.formats._values import Values, parse_float
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.names import name_table
from milpround_cli.formats.points import Solution
from milpround_cli.model import Model


def parse_count(word: bytes) -> int:
    if not word.isdigit() or len(word) > 10:
        raise InputError(f"expected a count or an index, found {quoted(word)}")
    return int(word)


class Collector:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.names = name_table(model.column_names)
        self.values = Values(self.names)
        self.stated_objective: float | None = None
        self.warnings: list[str] = []

    def has_column(self, name: bytes) -> bool:
        return self.names.position(name) >= 0

    def assign_value(self, name: object, value: object) -> None:
        self.values.assign(str(name).encode(errors="surrogatepass"), str(value).encode(errors="replace"))

    def state_objective(self, text: bytes) -> None:
        """The stated objective decides nothing, so one that cannot be read only gives a warning."""
        number = parse_float(text.strip())
        if number is not None and math.isfinite(number):
            self.stated_objective = number
        else:
            self.warnings.append(f"the stated objective {quoted(text.strip())} is not a finite number")

    def refuse(self, line: bytes) -> NoReturn:
        """Say why a line is not a column and its value."""
        words = line.rsplit(maxsplit=1)
        if len(words) == 2 and re.fullmatch(rb"\(obj:.*", words[1]):
            words = words[0].rsplit(maxsplit=1)
        if len(words) == 2 and (self.has_column(words[0]) or parse_float(words[1]) is not None):
            self.values.assign(*words)
        raise InputError(f"expected the name of a column and its value, found {quoted(line)}")

    def require_columns(self, count: int) -> None:
        if count != len(self.names):
            raise InputError(f"the solution is for {count} columns, but the model has {len(self.names)}")

    def solution(self, layout: str, omits_zeros: bool = False) -> Solution:
        numbers, is_named = self.values.release()
        return Solution(
            numbers.values,
            is_named,
            numbers.listed or {},
            self.stated_objective,
            layout,
            omits_zeros,
            tuple(self.warnings),
        )

"""The logical constraints that a reader has gathered, and the rules that hold for them in every format."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import inf
from typing import Literal, NamedTuple, cast

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Function, FunctionKind, Indicator, Logical, Piecewise, Semi, Side, Sos, binaries
from milpround_cli.core.polyline import Polyline
from milpround_cli.core.sparse import Compressed
from milpround_cli.formats.models.draft import Draft, DraftColumns, Remarks, unsupported
from milpround_cli.formats.models.extension import exact_side, exact_terms, overwritten
from milpround_cli.formats.models.jumps import Jumps
from milpround_cli.formats.text.decimals import Numbers
from milpround_cli.formats.text.limits import INFINITE_FROM, MAX_DIGITS, quoted

Arrow = Literal["->", "<-", "<->"]

_NO_ROW = ("->", -inf, inf)
FUNCTIONS = ("min", "max", "abs", "and", "or")
NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
is_number = re.compile(NUMBER, re.ASCII).fullmatch
# Finite and within the limits at a glance, so that its exact value can wait until it is needed.
PLAIN_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE](?:-\d\d?|\+?0?\d))?"
is_plain_number = re.compile(PLAIN_NUMBER, re.ASCII).fullmatch


class Condition(NamedTuple):
    """It makes a row of the draft an indicator constraint."""

    row: int
    binary: int
    value: int
    arrow: Arrow
    line: int


@lru_cache(maxsize=4096)
def finite_number(text: str) -> Fraction:
    if is_plain_number(text):
        return Fraction(int(text) if text.isdigit() else Decimal(text))
    if not is_number(text):
        raise InputError(f"expected a finite number, found {quoted(text)}")
    digits, _, exponent = text.lower().replace("d", "e").partition("e")
    if len(digits) > MAX_DIGITS + 2 or len(exponent.lstrip("+-0")) > 3:
        raise InputError(f"the number {quoted(text)} has more digits, or a larger exponent, than the limit")
    number = Fraction(Decimal(f"{digits}e{exponent or 0}"))
    if abs(number) >= INFINITE_FROM:
        raise InputError(f"expected a finite number, found {quoted(text)} (1e30 is infinite)")
    return number


def checked_number(text: str) -> str | Fraction:
    """A finite number as a `Polyline` takes it."""
    return text if is_plain_number(text) else finite_number(text)


def unsupported_function(word: str) -> InputError:
    known = "MIN, MAX, ABS, AND, OR and PWL"
    return InputError(unsupported(f"general constraints other than {known}, such as the nonlinear {quoted(word)},"))


class LogicDraft:
    """The `add_*` methods raise errors without a line. An empty name is filled in at the end."""

    def __init__(self, remarks: Remarks, jumps: Jumps | None, deadline: Deadline) -> None:
        self._jumps = jumps
        self.conditions: list[Condition] = []
        self._deadline = deadline
        self._remarks = remarks
        self._constraints: list[Logical] = []
        self._semis: dict[int, Fraction | None] = {}
        self._whole: set[int] = set()

    def add_semi(self, column: int, threshold: Fraction | None = None, is_integer: bool = False) -> None:
        """The range starts at the column's lower bound, or at Xpress's `threshold`. Then that bound holds too."""
        self._semis[column] = threshold
        if is_integer:
            self._whole.add(column)

    def add_set(self, name: str, width: int, members: list[tuple[int, Fraction]], line: int | None) -> None:
        label = f"the set {quoted(name)}" if name else "an SOS"
        if len({column for column, _ in members}) < len(members):
            raise InputError(f"{label} holds a column twice")
        members = sorted(members, key=lambda member: member[1])
        weights = tuple(weight for _, weight in members)
        if width == 2 and any(left == right for left, right in pairwise(weights)):
            self._remarks.add("{} has equal weights, so those members keep the order in which they stand", label, line)
        columns = tuple(column for column, _ in members)
        self._constraints.append(Sos(name, "sos1" if width == 1 else "sos2", columns, weights))

    def add_function(self, name: str, kind: str, result: int, operands: list[int], constants: list[Fraction]) -> None:
        if constants and kind not in ("min", "max"):
            raise InputError(f"{kind.upper()} takes columns, not numbers")
        if kind == "abs" and len(operands) != 1:
            raise InputError("ABS takes one column")
        if kind in ("min", "max") and not operands and not constants:
            raise InputError(f"{kind.upper()} needs a column or a number")
        constant = (min if kind == "min" else max)(constants, default=None)
        self._constraints.append(Function(name, cast(FunctionKind, kind), result, tuple(operands), constant))

    def add_piecewise(
        self, name: str, result: int, operand: int, line: Polyline, slopes: tuple[Fraction, Fraction] | None = None
    ) -> None:
        """CPLEX gives the `slopes` before the first point and after the last."""
        if slopes is not None and line:
            (first_x, first_y), (last_x, last_y) = line[0], line[-1]
            line = line.extended((first_x - 1, first_y - slopes[0]), (last_x + 1, last_y + slopes[1]))
        line = line.without_repeats()
        if len(line) < 2:
            raise InputError("a piecewise-linear constraint needs two different points")
        if np.any(line.x_directions < 0):
            raise InputError("the points of a piecewise-linear constraint must stand in the order of their x values")
        only_listed = slopes is None and self._jumps != "between" and bool(line.is_jump.any())
        if only_listed and self._jumps is None:
            text = (
                "the piecewise-linear constraint {} has a jump, and the file does not show who wrote it; only the "
                "listed points are allowed there, as in Gurobi, while Xpress allows the values between"
            )
            self._remarks.add(text, quoted(name) if name else "with no name")
        self._constraints.append(Piecewise(name, result, operand, line, only_listed))

    def applied_to(self, draft: Draft, dropped_rows: Iterable[int] = ()) -> Draft:
        """The rows of indicator constraints become free, and each column gets the bounds that its part demands."""
        indicators = list(self._indicators(draft))
        columns = self._with_binaries(draft.columns, [*indicators, *self._constraints])
        columns.is_integer[list(self._whole)] = True
        for condition, indicator in zip(self.conditions, indicators, strict=True):
            _require_opposite(indicator, columns, condition.line)
        columns, semis = self._with_semis(columns)
        freed = [*dropped_rows, *(condition.row for condition in self.conditions)]
        rows = replace(
            draft.rows,
            lower=_changed(draft.rows.lower, dict.fromkeys(freed, -inf)),
            upper=_changed(draft.rows.upper, dict.fromkeys(freed, inf)),
        )
        logic = (*_named([*indicators, *self._constraints]), *semis)
        self._check_ends(columns, logic)
        return replace(draft, rows=rows, columns=columns, logic=logic)

    def _check_ends(self, columns: DraftColumns, logic: Iterable[Logical]) -> None:
        for curve in (one for one in logic if isinstance(one, Piecewise)):
            stops_below = curve.is_upright[0] and _at(columns.lower, curve.operand) < curve.line[0][0]
            if stops_below or (curve.is_upright[-1] and _at(columns.upper, curve.operand) > curve.line[-1][0]):
                text = (
                    "the piecewise-linear constraint {} starts or ends with a jump, so it allows no x beyond that; "
                    "Gurobi and Xpress refuse it unless a bound says so too"
                )
                self._remarks.add(text, quoted(curve.name))

    def _indicators(self, draft: Draft) -> Iterator[Indicator]:
        rows = draft.rows
        terms = draft_terms(draft, [condition.row for condition in self.conditions])
        for row, binary, value, arrow, _ in self.conditions:
            self._deadline.require_time()
            kept = tuple(term for term in terms[row] if term[1])
            yield Indicator(
                rows.names.name(row), binary, value, kept, _at(rows.lower, row), _at(rows.upper, row), arrow
            )

    def _with_binaries(self, columns: DraftColumns, logic: list[Logical]) -> DraftColumns:
        lower: dict[int, Side] = {}
        upper: dict[int, Side] = {}
        is_integer = columns.is_integer.copy()
        for column in sorted({column for constraint in logic for column in binaries(constraint)}):
            if _at(columns.lower, column) < 0:
                lower[column] = 0.0
            if _at(columns.upper, column) > 1:
                upper[column] = 1.0
            if column in lower or column in upper or not is_integer[column]:
                text = "column {} is made binary, as its logical constraint demands; Gurobi does the same"
                self._remarks.add(text, quoted(columns.names.name(column)))
            is_integer[column] = True
        return replace(
            columns, lower=_changed(columns.lower, lower), upper=_changed(columns.upper, upper), is_integer=is_integer
        )

    def _with_semis(self, columns: DraftColumns) -> tuple[DraftColumns, list[Semi]]:
        semis = []
        lower: dict[int, Side] = {}
        upper: dict[int, Side] = {}
        for column, threshold in self._semis.items():
            name, low, high = columns.names.name(column), _at(columns.lower, column), _at(columns.upper, column)
            if threshold is None and low > 0:
                lower[column] = 0.0
            if threshold is None and high < 0:
                upper[column] = 0.0
            start = low if threshold is None else threshold
            if start > high:
                self._remarks.add("the semi-continuous column {} has an empty range, so it can only be 0", quoted(name))
            semis.append(
                Semi(name, "semiinteger" if columns.is_integer[column] else "semicontinuous", column, start, high)
            )
        return replace(columns, lower=_changed(columns.lower, lower), upper=_changed(columns.upper, upper)), semis


def draft_terms(draft: Draft, rows: list[int]) -> dict[int, tuple[tuple[int, Fraction], ...]]:
    if not rows:
        return {}
    entries = draft.entries
    by_column = Compressed(entries.starts, entries.indices, entries.numbers.values)
    return exact_terms(by_column, entries.numbers.listed, rows)


def _require_opposite(indicator: Indicator, columns: DraftColumns, line: int) -> None:
    is_whole = (columns.is_integer[column] and value.denominator == 1 for column, value in indicator.terms)
    if indicator.arrow != "->" and not all(is_whole):
        raise InputError(
            f"the indicator constraint {quoted(indicator.name)} has the arrow {indicator.arrow}, which needs integer "
            "columns and coefficients: the opposite of any other row is a strict inequality",
            line=line,
        )


def _named(logic: list[Logical]) -> Iterator[Logical]:
    taken, seen = {constraint.name for constraint in logic}, set()
    for number, constraint in enumerate(logic, 1):
        # An indicator with no finite side says nothing, like any free row.
        if isinstance(constraint, Indicator) and (constraint.arrow, constraint.lower, constraint.upper) == _NO_ROW:
            continue
        if not constraint.name or constraint.name in seen:
            name = f"{constraint.name or constraint.kind.upper()}#{number}"
            while name in taken:
                name += "_"
            taken.add(name)
            constraint = replace(constraint, name=name)
        seen.add(constraint.name)
        yield constraint


def _at(numbers: Numbers, position: int) -> Side:
    return exact_side(numbers.values, numbers.listed, position)


def _changed(numbers: Numbers, changes: dict[int, Side]) -> Numbers:
    return overwritten(numbers.values, numbers.listed, changes) if changes else numbers

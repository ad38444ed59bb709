"""Checks a certificate of infeasibility in exact decimal arithmetic. It shares no code with the provers.

docs/proofs.md states the rules that this file applies.
"""

import decimal
import json
import os
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.certificate import MAX_BYTES, MAX_DIGITS, SIGNATURE, VERSION
from milpround_cli.formats.text.limits import quoted, size_text
from milpround_cli.formats.text.source import Source, opened
from milpround_cli.verify.long_sums import LongSums, Summands, Terms, added, common_divisor
from milpround_cli.verify.rules import absolute_rule

# With this precision no sum or product is rounded, and the trap would tell if one were.
_EXACT = decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_EXACT.traps[decimal.Inexact] = True
_ZERO, _ONE, _INFINITY = Decimal(0), Decimal(1), Decimal("Infinity")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]{1,3})?")
_STATEMENT = re.compile(r"^[ \t]*([^\s#].*)", re.MULTILINE)
_MOST_DEPTH = 100_000
# Large models and proofs repeat few numbers.
_remembered = lru_cache(maxsize=1024)


@dataclass(frozen=True)
class CertificateVerdict:
    status: Literal["infeasible", "undecided"]
    reason: str | None = None  # why it does not hold
    line: int | None = None  # of the first bad step
    steps: int = 0  # that hold
    rows: tuple[str, ...] = ()  # the model's rows that it names


class _BadStepError(Exception):
    pass


class _Range(NamedTuple):
    """lower ≤ terms·z ≤ upper. At whole integers the sum is a multiple of `grid`, unless that is zero."""

    terms: Terms
    grid: Decimal
    lower: Decimal = -_INFINITY
    upper: Decimal = _INFINITY

    def within(self, is_upper: bool, value: Decimal) -> "_Range":
        if is_upper:
            return _Range(self.terms, self.grid, self.lower, min(self.upper, value))
        return _Range(self.terms, self.grid, max(self.lower, value), self.upper)

    def beyond(self, is_upper: bool, value: Decimal) -> "_Range":
        """Holds every value that `within` leaves out."""
        if self.grid:
            value = _floor(value, self.grid) + self.grid if is_upper else -_floor(-value, self.grid) - self.grid
        return self.within(not is_upper, value)


def check_certificate(
    model: Model,
    source: str | os.PathLike[str] | Source,
    tolerance: Fraction | float | str = 1e-6,
    deadline: Deadline | None = None,
) -> CertificateVerdict:
    """`infeasible` only if the steps show that no point with whole integers is within `tolerance` of the model."""
    allowed, deadline = absolute_rule(tolerance).tolerance, deadline or Deadline()
    content = bytearray()
    with opened(source, deadline) as file:
        for chunk in file.chunks():
            content += chunk
            if len(content) > MAX_BYTES:
                return CertificateVerdict("undecided", f"the certificate is larger than {size_text(MAX_BYTES)}")
    with decimal.localcontext(_EXACT):
        return _check(_Checker(model, _as_decimal(allowed)), content.decode(errors="replace").rstrip(), deadline)


def _check(checker: "_Checker", text: str, deadline: Deadline) -> CertificateVerdict:
    first, last = text.lstrip()[:100].partition("\n")[0].strip(), text[text.rfind("\n") + 1 :].strip()
    if first.split() != f"{SIGNATURE} {VERSION}".split():
        return CertificateVerdict("undecided", f"it starts with {quoted(first)}, not with '{SIGNATURE} {VERSION}'")
    if last != "end":
        return CertificateVerdict("undecided", "the certificate is cut off: its last line is not 'end'")
    statements = _STATEMENT.finditer(text)
    next(statements)
    for statement in statements:
        deadline.require_time()
        try:
            checker.take(statement[1], is_last=statement.end() == len(text))
        except _BadStepError as error:
            line = text.count("\n", 0, statement.start()) + 1
            return CertificateVerdict("undecided", f"line {line}: {error}", line, checker.steps)
    if not checker.is_proven:
        return CertificateVerdict("undecided", "the certificate has no steps")
    return CertificateVerdict("infeasible", steps=checker.steps, rows=tuple(checker.rows))


class _Checker:
    def __init__(self, model: Model, tolerance: Decimal) -> None:
        self.steps = 0
        self.is_proven = False
        self.rows: dict[str, None] = {}
        self._model, self._tolerance, self._stated_tolerance = model, tolerance, tolerance
        self._places = {"row": _places(model.row_names), "column": _places(model.column_names)}
        # The bounds of a column are known by its position; all else by its label.
        self._known: dict[int | str, _Range] = {}
        self._columns: dict[str, int] = {}
        self._stated_rows: dict[int, _Range] = {}  # a row may be declared under many labels
        self._is_integer: list[bool] = model.is_integer.tolist()
        self._sums = LongSums(self._end)
        self._undo: list[tuple[int | str, _Range | None]] = []
        self._open: list[tuple[int, int | str, _Range]] = []  # the length of `_undo`, and what holds once refuted
        # Each entry's position among the columns, under which its listed decimal stands.
        self._positions = model.matrix.with_values(np.arange(model.matrix.nonzeros, dtype=float)).by_row

    def take(self, statement: str, is_last: bool) -> None:
        # Each label may stand twice in a sum, which bounds the work for one line.
        most_words = 100 + 4 * (len(self._known) + len(self._columns))
        if len(words := statement.split(None, most_words)) > most_words:
            raise _BadStepError("it has more terms than there are rows and columns to sum")
        match words:
            case ["end"]:
                if not is_last or not self.is_proven:
                    raise _BadStepError("the proof is not complete" if is_last else "text follows the end")
            case _ if self.is_proven:
                raise _BadStepError("the proof is complete, but the text goes on")
            case ["tolerance", value]:
                self._stated_tolerance = _number(value)
            case [("row" | "column") as kind, label, _, *_]:
                self._declare(kind, label, statement.split(None, 2)[2])
            case ["assume", label, ("<=" | ">=") as sense, value, *terms]:
                self._assume(label, sense == "<=", _number(value), terms)
            case ["refute", *pairs]:
                self._refute(pairs)
            case ["bound", label, ("<=" | ">=") as sense, value, *pairs]:
                self._derive(self._column(label), sense == "<=", _number(value), pairs)
            case _:
                raise _BadStepError(f"{quoted(statement.strip())} is no step")

    def _declare(self, kind: str, label: str, text: str) -> None:
        try:
            name = json.loads(text) if text.startswith('"') else None
        except ValueError:
            name = None
        if name is None:
            raise _BadStepError(f"{quoted(text)} is no quoted name")
        if (place := self._places[kind].get(name)) is None:
            raise _BadStepError(f"the model has no {kind} {quoted(name)}")
        self._require_new(label)
        if kind == "column":
            self._columns[label] = place
            self._bounds(place)
            return
        if place not in self._stated_rows:
            self._stated_rows[place] = self._row(place)
        self._known[label] = self._stated_rows[place]
        self.rows[name] = None

    def _row(self, place: int) -> _Range:
        model, (starts, columns, positions) = self._model, self._positions
        entries, decimals = slice(starts[place], starts[place + 1]), model.decimals
        values, listed = model.matrix.by_column.values, decimals.entries
        terms = [
            (column, _stated(values, listed, int(position)))
            for column, position in zip(columns[entries].tolist(), positions[entries].tolist(), strict=True)
        ]
        for column, _ in terms:
            self._bounds(column)
        lower = _stated(model.row_lower, decimals.row_lower, place)
        return self._widened(terms, lower, _stated(model.row_upper, decimals.row_upper, place))

    def _bounds(self, column: int) -> None:
        if column not in self._known:
            model = self._model
            lower = _stated(model.lower, model.decimals.lower, column)
            upper = _stated(model.upper, model.decimals.upper, column)
            self._known[column] = self._widened([(column, _ONE)], lower, upper)

    def _widened(self, terms: Terms, lower: Decimal, upper: Decimal) -> _Range:
        grid = self._grid(terms)
        return _Range(terms, grid, *_widened_ends(lower, upper, grid, self._tolerance))

    def _grid(self, terms: Terms) -> Decimal:
        is_integer = self._is_integer
        if len(terms) == 1:
            return abs(terms[0][1]) if is_integer[terms[0][0]] else _ZERO
        if not terms or not all(is_integer[column] for column, _ in terms):
            return _ZERO
        return common_divisor({value for _, value in terms})

    def _assume(self, label: str, is_upper: bool, value: Decimal, words: list[str]) -> None:
        key: int | str
        if words:
            self._require_new(label)
            terms = [(self._column(name), coefficient) for coefficient, name in _pairs(words)]
            key, subject = label, _Range(terms, self._grid(terms))
        else:
            key = self._column(label)
            subject = self._known[key]
        if len(self._open) >= _MOST_DEPTH:
            raise _BadStepError(f"more than {_MOST_DEPTH} assumptions are open")
        self._open.append((len(self._undo), key, subject.beyond(is_upper, value)))
        self._set(key, subject.within(is_upper, value))

    def _derive(self, column: int, is_upper: bool, value: Decimal, words: list[str]) -> None:
        bounds = self._known[column]
        self._put(column, bounds.beyond(is_upper, value))
        self._require_contradiction(words)
        self.steps += 1
        if self._open:
            self._undo.append((column, bounds))
        self._put(column, bounds.within(is_upper, value))

    def _set(self, key: int | str, value: _Range) -> None:
        self._undo.append((key, self._known.get(key)))
        self._put(key, value)

    def _put(self, key: int | str, value: _Range) -> None:
        self._known[key] = value
        if isinstance(key, int):
            self._sums.note_change(key)

    def _end(self, column: int, is_upper: bool) -> Decimal:
        bounds = self._known[column]
        return bounds.upper if is_upper else bounds.lower

    def _refute(self, words: list[str]) -> None:
        self._require_contradiction(words)
        self.steps += 1
        if not self._open:
            self.is_proven = True
            return
        length, subject, otherwise = self._open.pop()
        while len(self._undo) > length:
            key, before = self._undo.pop()
            if before is None:
                del self._known[key]
            else:
                self._put(key, before)
        self._set(subject, otherwise)

    def _require_contradiction(self, words: list[str]) -> None:
        known, excess = self._known, _ZERO
        summands: Summands = []
        for multiplier, label in _pairs(words):
            if (summand := known.get(self._columns.get(label, label))) is None:
                raise _BadStepError(f"{quoted(label)} is not known here")
            if multiplier:
                side = summand.upper if multiplier > 0 else summand.lower
                if side.is_infinite():
                    raise _BadStepError(f"{quoted(label)} has no {'upper' if multiplier > 0 else 'lower'} side")
                excess -= multiplier * side
                summands.append((multiplier, summand.terms))
        if (least := self._sums.least(summands)) is None:
            ends = ((column, self._end(column, value < 0)) for column, value in added(summands).items() if value)
            name = quoted(self._model.column_names[next(column for column, end in ends if end.is_infinite())])
            raise _BadStepError(f"the column {name} does not cancel, and lacks the bound that the sum needs")
        excess += least
        if excess <= 0:
            cause = f"the sum is no contradiction: it has {float(-excess) + 0.0:.6g} to spare"
            if self._stated_tolerance < self._tolerance:
                cause += f" (the certificate was written for the smaller tolerance {float(self._stated_tolerance):g})"
            raise _BadStepError(cause)

    def _column(self, label: str) -> int:
        if label not in self._columns:
            raise _BadStepError(f"{quoted(label)} is no declared column")
        return self._columns[label]

    def _require_new(self, label: str) -> None:
        if label in self._known or label in self._columns:
            raise _BadStepError(f"the label {quoted(label)} is in use")


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _pairs(words: list[str]) -> list[tuple[Decimal, str]]:
    if len(words) % 2:
        raise _BadStepError("a sum must be pairs of a number and a label")
    return list(zip(map(_number, words[::2]), words[1::2], strict=True))


@_remembered
def _number(word: str) -> Decimal:
    if len(word) > MAX_DIGITS or not _NUMBER.fullmatch(word):
        raise _BadStepError(f"{quoted(word)} is no decimal of at most {MAX_DIGITS} characters")
    return Decimal(word)


def _stated(values: Floats, listed: Mapping[int, Fraction], position: int) -> Decimal:
    """The model's number, as its file wrote it."""
    return _as_decimal(listed[position]) if listed and position in listed else _shortest(values.item(position))


@_remembered
def _shortest(value: float) -> Decimal:
    return Decimal(repr(value))


@_remembered
def _widened_ends(lower: Decimal, upper: Decimal, grid: Decimal, tolerance: Decimal) -> tuple[Decimal, Decimal]:
    return -_floor(tolerance - lower, grid), _floor(upper + tolerance, grid)


def _as_decimal(number: Fraction) -> Decimal:
    places = number.denominator.bit_length()
    scaled, rest = divmod(number.numerator * 10**places, number.denominator)
    if rest:
        raise InputError(f"a certificate is checked on decimals, and {number} is none")
    return Decimal(scaled).scaleb(-places).normalize()


def _floor(value: Decimal, grid: Decimal) -> Decimal:
    """The largest multiple of `grid` that is at most `value`."""
    if not grid or value.is_infinite():
        return value
    rest = value % grid  # with the sign of `value`
    return value - rest - (grid if rest < 0 else 0)

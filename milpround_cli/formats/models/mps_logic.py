"""The sections of an MPS file that hold logical constraints."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.polyline import Polyline
from milpround_cli.formats.models._mps import Records
from milpround_cli.formats.models.draft import Draft, Remarks
from milpround_cli.formats.models.jumps import jumps_in
from milpround_cli.formats.models.logic_draft import (
    FUNCTIONS,
    Arrow,
    Condition,
    LogicDraft,
    checked_number,
    finite_number,
    is_number,
    is_plain_number,
    unsupported_function,
)
from milpround_cli.formats.text.limits import quoted

_ARROWS: dict[str, Arrow] = {"IF": "->", "OI": "<-", "FF": "<->"}
_NONLINEAR = ("POLY", "POW", "EXP", "EXPA", "LOG", "LOGA", "LOGISTIC", "SIN", "COS", "TAN", "NORM", "NL")
# These solvers start a semi-continuous range at 1 unless a bound says otherwise, and the others at 0.
_CPLEX_OR_XPRESS = re.compile(rb"^\* (ENCODING=|FICO Xpress)", re.MULTILINE)


class Record(NamedTuple):
    text: str
    line: int


def with_logic(
    draft: Draft,
    records: Records,
    lines: dict[str, list[tuple[str, int]]],
    head: bytes,
    remarks: Remarks,
    deadline: Deadline,
) -> Draft:
    sections = {section: list(map(Record._make, found)) for section, found in lines.items()}
    reader = _Reader(draft, head, remarks, deadline)
    for column, has_lower in records.semis:
        starts_at_one = not has_lower and _CPLEX_OR_XPRESS.search(head) is not None
        if not has_lower and not starts_at_one and draft.columns.lower.values[column] == 0:
            text = "the semi-continuous column {} has no lower bound, so its range starts at 0; CPLEX and Xpress take 1"
            remarks.add(text, quoted(draft.columns.names.name(column)))
        reader.logic.add_semi(column, Fraction(1) if starts_at_one else None)
    for name, width, start, stop, line in records.marked_sets:
        reader.logic.add_set(name.decode(), width, [(at, Fraction(at - start + 1)) for at in range(start, stop)], line)
    reader.read_indicators(sections.get("INDICATORS", []))
    reader.read_sets(sections.get("SOS", []))
    reader.read_sets(sections.get("SETS", []))
    reader.read_functions(sections.get("GENCONS", []))
    reader.read_sloped(sections.get("PWLNAM", []), sections.get("PWLCON", []))
    return reader.logic.applied_to(draft)


class _Reader:
    def __init__(self, draft: Draft, head: bytes, remarks: Remarks, deadline: Deadline) -> None:
        self.logic = LogicDraft(remarks, jumps_in(head), deadline)
        self._deadline = deadline
        self._rows, self._columns = draft.rows.names, draft.columns.names
        is_fixed = self._rows.has_blanks() or self._columns.has_blanks()
        self._is_free = not is_fixed
        # Where names hold blanks, only the first blank after a record's type, or two in a row, part the fields.
        self._gap = re.compile(r"\s{2,}|(?i:(?<=^(?:S[12]|IF|OI|FF)))\s" if is_fixed else r"\s+", re.ASCII)

    def read_indicators(self, records: list[Record]) -> None:
        for record in records:
            with self._at(record):
                kind, *fields = self._fields(record)
                if kind.upper() not in _ARROWS or len(fields) != 3 or finite_number(fields[2]) not in (0, 1):
                    raise InputError("an indicator record needs IF, a row, a binary column, and 0 or 1")
                if (row := self._rows.position(fields[0].encode())) < 0:
                    raise InputError(f"the row {quoted(fields[0])} is not declared in ROWS as L, G or E")
                binary, value = self._column(fields[1]), int(finite_number(fields[2]))
                self.logic.conditions.append(Condition(row, binary, value, _ARROWS[kind.upper()], record.line))

    def read_sets(self, records: list[Record]) -> None:
        """Xpress may declare all sets first, since each of its members names its set."""
        sets: list[tuple[str, int, list[tuple[int, Fraction]], Record]] = []
        by_name: dict[str, list[tuple[int, Fraction]]] = {}
        for record in records:
            with self._at(record):
                fields = self._fields(record)
                if self._starts_set(record, fields, by_name):
                    # lp_solve and CBC write "S1 SOS name priority".
                    has_keyword = len(fields) > 2 and fields[1] == "SOS"
                    name = "".join(fields[2:3] if has_keyword else fields[1:2])
                    sets.append((name, int(fields[0][1]), [], record))
                    by_name[name] = sets[-1][2]
                    if has_keyword:  # lp_solve starts each member with that word too
                        by_name["SOS"] = sets[-1][2]
                elif not sets:
                    raise InputError("a set must start with a record S1 or S2")
                elif len(fields) in (3, 5):
                    if fields[0] not in by_name:
                        raise InputError(f"the set {quoted(fields[0])} is not declared")
                    pairs = zip(fields[1::2], fields[2::2], strict=True)
                    by_name[fields[0]] += [(self._column(name), finite_number(weight)) for name, weight in pairs]
                else:
                    sets[-1][2].append(self._member(fields, len(sets[-1][2]) + 1))
        for name, width, members, record in sets:
            with self._at(record):
                self.logic.add_set(name, width, members, record.line)

    def _starts_set(self, record: Record, fields: list[str], sets: dict[str, list[tuple[int, Fraction]]]) -> bool:
        """A set or a column may be called S1, and then its records start like a new set."""
        if fields[0].upper() not in ("S1", "S2"):
            return False
        if len(fields) in (3, 5):
            return not (fields[0] in sets and self._has_column(fields[1]))
        is_member = self._has_column(fields[0]) and len(fields) <= 2 and is_number(fields[-1]) is not None
        return not (is_member and sets and record.text[:2].isspace())

    def _member(self, fields: list[str], rank: int) -> tuple[int, Fraction]:
        if len(fields) == 1 and ":" in fields[0] and not self._has_column(fields[0]):
            fields = fields[0].rsplit(":", 1)
        if len(fields) > 2:
            raise InputError("a member of a set needs a column and its weight")
        return self._column(fields[0]), finite_number(fields[1]) if len(fields) == 2 else Fraction(rank)

    def read_functions(self, records: list[Record]) -> None:
        groups: list[list[Record]] = []
        for record in records:
            # The lines under a constraint's first are indented further, so its columns may be called MAX or OR.
            is_first = not groups or (_indent(record) <= _indent(groups[0][0]) and self._names_function(record))
            groups += [[]] * is_first
            groups[-1].append(record)
        for first, *body in groups:
            with self._at(first):
                word, name, *_ = *first.text.split(maxsplit=1), ""
                if word.lower() not in (*FUNCTIONS, "pwl"):
                    raise unsupported_function(word)
                if not body:
                    raise InputError(f"{word.upper()} needs the lines with its columns")
                if word.lower() == "pwl":
                    self._read_piecewise(name.strip(), body)
                else:
                    self._read_function(name.strip(), word.lower(), body)

    def _names_function(self, record: Record) -> bool:
        word = record.text.split()[0]
        return word.lower() in (*FUNCTIONS, "pwl") or word.upper() in _NONLINEAR

    def _read_function(self, name: str, kind: str, body: list[Record]) -> None:
        columns: list[int] = []
        constants = []
        for record in body:
            with self._at(record):
                word = record.text.strip()
                if columns and is_number(word) and not self._has_column(word):
                    constants.append(finite_number(word))
                else:
                    columns.append(self._column(word))
        self.logic.add_function(name, kind, columns[0], columns[1:], constants)

    def _read_piecewise(self, name: str, body: list[Record]) -> None:
        with self._at(body[0]):
            operand, result = map(self._column, self._exactly(body[0], 2, "the columns x and y"))
        numbers = [number for record in body[1:] for number in self._point(record, 2, "the two numbers of a point")]
        self.logic.add_piecewise(name, result, operand, Polyline(numbers))

    def _point(self, record: Record, count: int, what: str) -> Sequence[str | Fraction]:
        """The last two of a record's `count` fields."""
        self._deadline.require_time()
        fields = record.text.split()
        if len(fields) == count and self._is_free and is_plain_number(fields[-2]) and is_plain_number(fields[-1]):
            return fields[-2:]
        with self._at(record):
            return list(map(checked_number, self._exactly(record, count, what)[-2:]))

    def read_sloped(self, declarations: list[Record], point_records: list[Record]) -> None:
        """CPLEX's piecewise-linear constraints."""
        points: dict[str, list[str | Fraction]] = {self._fields(record)[0]: [] for record in declarations}
        for record in point_records:
            numbers, name = self._point(record, 3, "a name and the two numbers of a point"), self._fields(record)[0]
            if name not in points:
                cause = f"the piecewise-linear constraint {quoted(name)} is not declared in PWLNAM"
                raise InputError(cause, line=record.line)
            points[name] += numbers
        for record in declarations:
            with self._at(record):
                name, result, operand, before, after = self._exactly(record, 5, "a name, y, x and two slopes")
                if name not in points:
                    raise InputError(f"the piecewise-linear constraint {quoted(name)} is declared twice")
                slopes, line = (finite_number(before), finite_number(after)), Polyline(points.pop(name))
                self.logic.add_piecewise(name, self._column(result), self._column(operand), line, slopes)

    @contextmanager
    def _at(self, record: Record) -> Iterator[None]:
        self._deadline.require_time()
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, line=error.line or record.line) from None

    def _fields(self, record: Record) -> list[str]:
        return self._gap.split(record.text.strip())

    def _exactly(self, record: Record, count: int, what: str) -> list[str]:
        if len(fields := self._fields(record)) != count:
            raise InputError(f"expected {what}, found {quoted(record.text.strip())}")
        return fields

    def _has_column(self, name: str) -> bool:
        return self._columns.position(name.encode()) >= 0

    def _column(self, name: str) -> int:
        if (column := self._columns.position(name.encode())) < 0:
            raise InputError(f"the column {quoted(name)} is not declared in COLUMNS")
        return column


def _indent(record: Record) -> int:
    return len(record.text) - len(record.text.lstrip())

"""The sections of an LP file that hold logical constraints. Indicators stand among the rows, which the kernel reads."""

import re
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.polyline import Polyline
from milpround_cli.formats.models._lp import Statements
from milpround_cli.formats.models.draft import Draft, Remarks
from milpround_cli.formats.models.jumps import jumps_in
from milpround_cli.formats.models.logic_draft import (
    FUNCTIONS,
    NUMBER,
    PLAIN_NUMBER,
    Condition,
    LogicDraft,
    draft_terms,
    finite_number,
    is_number,
    unsupported_function,
)
from milpround_cli.formats.text.limits import quoted


def _name(group: str) -> str:
    """As in the kernel, an index in brackets may hold a colon. The lookahead keeps the match from backtracking."""
    return rf"(?=(?P<{group}>(?:\[[^\s\[\]<>=]*\]|\([^\s()<>=]*\)|->|[^\s<>=:])+))(?P={group})"


_COLUMN, _RESULT = _name("column"), _name("result")
_LABEL = rf"(?:{_name('label')}\s*:(?!:)\s*)?"
_POINT = rf"\(\s*({NUMBER})\s*,\s*({NUMBER})\s*\)"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{text})\s*", re.ASCII | re.IGNORECASE)


_SET = _pattern(rf"{_LABEL}S([12])\s*::")
_MEMBER = _pattern(rf"{_COLUMN}\s*:\s*({NUMBER})(?![^\s,]),?")
_SEMI = _pattern(rf"{_COLUMN}(?:\s*(?:>=?|=>)\s*({NUMBER})(?!\S))?")
_FUNCTION = _pattern(rf"{_LABEL}{_RESULT}\s*=\s*(\w+)\s*(?=[(:])")
_SLOPED = _pattern(rf"{_LABEL}{_RESULT}\s*=\s*{_COLUMN}\s+({NUMBER})")
_OPERAND = _pattern(r"(?:\[[^\s\[\]]*\]|\([^\s()]*\)|[^\s,()])+")
_WORD, _NEXT_POINT, _SLOPE = _pattern(r"\S+"), _pattern(_POINT), _pattern(rf"({NUMBER})(?!\S)")
_PLAIN_POINTS = _pattern(rf"(?:\(\s*{PLAIN_NUMBER}\s*,\s*{PLAIN_NUMBER}\s*\)\s*){{1,1000}}")
_BLANK_MARKS = str.maketrans("(,)", "   ")
_OPEN, _CLOSE, _COMMA, _COLON = map(_pattern, (r"\(", r"\)", ",", ":"))


class _Text:
    """The lines of one section, and a place in them."""

    def __init__(self, statements: Statements) -> None:
        self._numbers, lines = [], []
        while not statements.is_at_header():
            self._numbers.append(statements.line)
            lines.append(statements.take_line().decode().partition("\\")[0].replace("\x1a", " ") + "\n")
        self._starts = list(accumulate(map(len, lines), initial=0))
        self._text = "".join(lines)
        self.place = 0

    def is_over(self) -> bool:
        return self.place == len(self._text)

    def line_at(self, place: int) -> int:
        return self._numbers[min(bisect_right(self._starts, place), len(self._numbers)) - 1]

    def peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self._text, self.place)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := self.peek(pattern):
            self.place = found.end()
        return found

    def require(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        if found := self.take(pattern):
            return found
        rest = self._text[self.place : self.place + 200].partition("\n")[0].strip()
        cause = f"expected {what}, found {quoted(rest) if rest else 'the end of the section'}"
        raise InputError(cause, line=self.line_at(self.place))


class LogicReader:
    def __init__(self, statements: Statements, remarks: Remarks, head: bytes, deadline: Deadline) -> None:
        self._statements = statements
        self._column = statements.logic_column
        self._logic = LogicDraft(remarks, jumps_in(head), deadline)
        self._deadline = deadline
        self._is_from_xpress = b"\\FICO Xpress" in head

    def read(self, section: str) -> None:
        read_statement: Callable[[_Text], None] = {
            "sos": self._read_set,
            "semi": lambda text: self._read_semi(text, False),
            "semi_integer": lambda text: self._read_semi(text, True),
            "general_constraints": self._read_function,
            "piecewise": self._read_sloped,
        }[section]
        text = _Text(self._statements)
        while not text.is_over():
            self._deadline.require_time()
            start = text.place
            try:
                read_statement(text)
            except InputError as error:
                raise InputError(error.cause, line=error.line or text.line_at(start)) from None

    def applied_to(self, draft: Draft) -> Draft:
        self._logic.conditions += map(Condition._make, self._statements.conditions)
        sets = self._statements.set_rows
        terms = draft_terms(draft, [row for row, _, _ in sets])
        for row, width, line in sets:
            # Xpress writes a set as the row "x + 2 y = S1". In any other file that is more likely a slip.
            is_column = draft.columns.names.position(f"S{width}".encode()) >= 0 and not self._is_from_xpress
            if is_column or len({weight for _, weight in terms[row]}) < len(terms[row]):
                raise InputError(
                    f"expected a number, found 'S{width}'; a column cannot stand on the right-hand side, "
                    "and a set in Xpress's form needs weights that differ",
                    line=line,
                )
            self._logic.add_set(draft.rows.names.name(row), width, list(terms[row]), line)
        return self._logic.applied_to(draft, [row for row, _, _ in sets])

    def _read_set(self, text: _Text) -> None:
        line = text.line_at(text.place)
        name, width = text.require(_SET, "a set such as 'name: S1:: x:1 y:2'").groups()
        members = []
        while not text.is_over() and not text.peek(_SET):
            self._deadline.require_time()
            column, weight = text.require(_MEMBER, "a column with its weight, such as 'x:1'").groups()
            members.append((self._column(column), finite_number(weight)))
        self._logic.add_set(name or "", int(width), members, line)

    def _read_semi(self, text: _Text, is_integer: bool) -> None:
        name, threshold = text.require(_SEMI, "the name of a column").groups()
        self._logic.add_semi(self._column(name), finite_number(threshold) if threshold else None, is_integer)

    def _read_function(self, text: _Text) -> None:
        name, result, word = text.require(_FUNCTION, "a constraint such as 'name: r = MAX ( x , y )'").groups()
        kind = word.lower()
        if kind not in (*FUNCTIONS, "pwl"):
            raise unsupported_function(word)
        column, words = self._column(result), self._read_operands(text)
        operands = [self._column(word) for word in words if not is_number(word)]
        constants = [finite_number(word) for word in words if is_number(word)]
        if kind != "pwl":
            self._logic.add_function(name or "", kind, column, operands, constants)
        elif len(operands) != 1 or constants:
            raise InputError("PWL takes one column")
        else:
            text.take(_COLON)
            self._logic.add_piecewise(name or "", column, operands[0], self._read_points(text))

    def _read_operands(self, text: _Text) -> list[str]:
        text.require(_OPEN, "an opening bracket")
        words: list[str] = []
        while not text.take(_CLOSE):
            if words:
                text.require(_COMMA, "a comma or a closing bracket")
            # Writers put blanks around the commas, since a name may hold one.
            word = text.peek(_WORD)
            is_column = word is not None and self._statements.has_column(word[0].rstrip())
            words.append(text.require(_WORD if is_column else _OPERAND, "a column or a number")[0].rstrip())
        return words

    def _read_sloped(self, text: _Text) -> None:
        example = "a constraint such as 'name: y = x 0.5 (0, 0) (1, 2) 3'"
        name, result, operand, before = text.require(_SLOPED, example).groups()
        points = self._read_points(text)
        slopes = finite_number(before), finite_number(text.require(_SLOPE, "a point, or the slope after the last")[1])
        self._logic.add_piecewise(name or "", self._column(result), self._column(operand), points, slopes)

    def _read_points(self, text: _Text) -> Polyline:
        numbers: list[str | Fraction] = []
        while not numbers or text.peek(_OPEN):
            self._deadline.require_time()
            if plain := text.take(_PLAIN_POINTS):
                numbers += plain[0].translate(_BLANK_MARKS).split()
            else:
                numbers += map(finite_number, text.require(_NEXT_POINT, "a point such as '(1, 2.5)'").groups())
        return Polyline(numbers)

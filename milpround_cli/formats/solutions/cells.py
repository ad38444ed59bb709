"""Numbers as a spreadsheet shows them, in whichever locale."""

import re

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions.collector import Collector
from milpround_cli.formats.text.limits import quoted

_TRUTHS = {"true": "1", "false": "0"}
_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[.,'’ ])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))([.,])\d*)?", re.ASCII
)
_ACCOUNTANTS_NEGATIVE = re.compile(r"\((\d[\d.,'’ ]*)\)|(\d[\d.,'’ ]*)-", re.ASCII)
_TYPESET = str.maketrans("−－．０１２３４５６７８９", "--.0123456789")
_OTHER_MARK = {".": ",", ",": "."}


def _normal(cell: str) -> str:
    text = _TRUTHS.get(cell.lower(), cell).translate(_TYPESET)
    negative = _ACCOUNTANTS_NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def is_number(cell: str) -> bool:
    cell = _normal(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


class CellNumbers:
    """Hands a table's numbers to the collector. One such as 1,234 waits until others have shown the decimal mark."""

    def __init__(self, collector: Collector, delimiter: str) -> None:
        self._collector = collector
        self._delimiter = delimiter
        self._marks: set[str] = set()  # the decimal marks that were seen
        self._waiting: list[tuple[bytes | None, str, int]] = []

    def add(self, name: bytes | None, cell: str, line: int) -> None:
        """With no name, the cell states the objective."""
        text = _normal(cell)
        plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
        if plain and grouped:
            self._waiting.append((name, text, line))
            return
        mark = None
        if grouped:
            text, mark = text.replace(grouped["group"], ""), grouped[2] or _OTHER_MARK.get(grouped["group"])
        elif plain:
            mark = plain[1] or plain[2]
        if mark:
            self._marks.add(mark)
        self._hand_over(name, text.replace(",", ".") if mark else text, line)

    def finish(self) -> None:
        # Semicolons are what a spreadsheet uses where the comma is the decimal mark.
        usual = ".," if self._delimiter == ";" else "."
        is_mixed = len({text[-4] for _, text, _ in self._waiting}) > 1
        for name, text, line in self._waiting:
            sign = text[-4]
            if len(self._marks) == 1:
                is_decimal = sign in self._marks
            elif sign in usual and not self._marks and not is_mixed:
                is_decimal = True
            else:
                readings = f"{text.replace(sign, '')} or {text.replace(sign, '.')}"
                cause = f"{quoted(text)} could be {readings}: save the numbers with a decimal point, and no other mark"
                raise InputError(cause, line=line)
            self._hand_over(name, text.replace(sign, "." if is_decimal else ""), line)

    def _hand_over(self, name: bytes | None, text: str, line: int) -> None:
        try:
            if name is None:
                self._collector.state_objective(text.encode())
            else:
                self._collector.assign(name, text.encode())
        except InputError as error:
            raise InputError(error.cause, line=line) from None

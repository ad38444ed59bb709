"""GCG's .dec format, which names the rows of each block of a model."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Indices
from milpround_cli.formats.text.names import name_table
from milpround_cli.formats.text.source import opened

NO_BLOCK = -1
_SETTINGS = ("NBLOCKS", "PRESOLVED", "CONSDEFAULTMASTER", "INCOMPLETE")
# What each section lists, and whether a block's number follows its keyword.
_SECTIONS = {
    **dict.fromkeys(("BLOCK", "BLOCKCONS", "BLOCKCONSS"), ("row", True)),
    **dict.fromkeys(("MASTERCONS", "MASTERCONSS"), ("row", False)),
    **dict.fromkeys(("BLOCKVAR", "BLOCKVARS"), ("column", True)),
    **dict.fromkeys(("MASTERVAR", "MASTERVARS", "STATICVAR", "STATICVARS"), ("column", False)),
    **dict.fromkeys(("LINKINGVAR", "LINKINGVARS"), ("column", False)),
}
_LARGEST_NUMBER = 2**31 - 1


class Decomposition(NamedTuple):
    """The block of each row and of each column, or `NO_BLOCK`: for master rows, and for all that is not listed."""

    rows: Indices
    columns: Indices


def read_decomposition(path: str | os.PathLike[str], model: Model, deadline: Deadline | None = None) -> Decomposition:
    reader = _Reader(model)
    with opened(path, deadline) as source:
        text = b"".join(source.chunks()).decode()
        for number, line in enumerate(text.split("\n"), 1):
            source.deadline.require_time()
            try:
                reader.read(line, number)
            except InputError as error:
                raise InputError(error.cause, source.name, number) from None
        return reader.finish()


class _Listing:
    """Where the file has put the rows, or the columns."""

    def __init__(self, names: Sequence[str]) -> None:
        self.blocks = np.full(len(names), NO_BLOCK, np.int32)
        self.lines = np.zeros(len(names), np.int64)
        self._table = name_table(names)

    def position(self, name: str) -> int:
        return self._table.position(name.encode())


class _Reader:
    def __init__(self, model: Model) -> None:
        self._listings = {"row": _Listing(model.row_names), "column": _Listing(model.column_names)}
        self._settings: dict[str, int] = {}
        self._numbers: set[int] = set()
        self._awaiting: str | None = None  # a keyword whose number has yet to come
        self._kind: str | None = None
        self._block = NO_BLOCK
        self._has_begun = False

    def read(self, line: str, number: int) -> None:
        whole = line.strip(" \t\r\f\v\x1a\xa0")
        # A name may hold blanks or a backslash, or be spelled like a keyword in small letters.
        if self._awaiting is None and self._kind is not None and self._is_name(whole):
            self._place(whole, number)
            return
        words = whole.partition("\\")[0].split()
        if not self._has_begun and not (words and self._is_keyword(words[0])):
            return  # as in GCG, all before the first keyword is a comment
        for word in words:
            if self._awaiting is not None:
                self._take_number(self._awaiting, word)
            elif self._is_keyword(word):
                self._begin(word.upper())
            else:
                self._place(word, number)

    def finish(self) -> Decomposition:
        if self._awaiting is not None:
            raise InputError(f"the file ends where a number should follow {self._awaiting}")
        if "NBLOCKS" not in self._settings:
            raise InputError("this is not a .dec file of GCG: it has no NBLOCKS")
        count = self._settings["NBLOCKS"]
        # GCG counts from 1, and DIP, which shares the format, from 0.
        if self._numbers and max(self._numbers) > count - (0 in self._numbers):
            first = "0" if 0 in self._numbers else "1"
            raise InputError(f"NBLOCKS is {count}, but the blocks are numbered from {first} to {max(self._numbers)}")
        rows, columns = (listing.blocks for listing in self._listings.values())
        if (rows == NO_BLOCK).all() and (columns == NO_BLOCK).all():
            raise InputError("it puts no row or column into a block")
        return Decomposition(rows, columns)

    def _is_keyword(self, word: str) -> bool:
        return word.upper() in _SECTIONS or word.upper() in _SETTINGS

    def _is_name(self, text: str) -> bool:
        if self._kind is None or not text or (text.isupper() and self._is_keyword(text.split()[0])):
            return False
        return self._listings[self._kind].position(text) >= 0

    def _begin(self, keyword: str) -> None:
        self._kind, is_numbered = _SECTIONS.get(keyword, (None, True))
        self._awaiting, self._block, self._has_begun = keyword if is_numbered else None, NO_BLOCK, True

    def _take_number(self, keyword: str, word: str) -> None:
        if not re.fullmatch(r"\+?[0-9]{1,10}", word) or int(word) > _LARGEST_NUMBER:
            raise InputError(f"expected a whole number after {keyword}, not {word[:40]!r}")
        value, self._awaiting = int(word), None
        if keyword in _SECTIONS:
            self._block = value
            self._numbers.add(value)
        elif keyword != "NBLOCKS" and value > 1:
            raise InputError(f"{keyword} must be 0 or 1, not {value}")
        elif self._settings.setdefault(keyword, value) != value:
            raise InputError(f"{keyword} was {self._settings[keyword]}, and is now {value}")

    def _place(self, name: str, line: int) -> None:
        if self._kind is None:
            raise InputError(f"expected a keyword such as BLOCK or MASTERCONSS, not {name[:40]!r}")
        listing = self._listings[self._kind]
        position = listing.position(name)
        if position < 0:
            presolved = ": PRESOLVED 1 says that the file is for a presolved model" * self._settings.get("PRESOLVED", 0)
            raise InputError(f"the model has no {self._kind} {name[:80]!r}{presolved}")
        if listing.lines[position] and listing.blocks[position] != self._block:
            raise InputError(
                f"{self._kind} {name[:80]!r} is already in another block, on line {listing.lines[position]}"
            )
        listing.blocks[position], listing.lines[position] = self._block, line

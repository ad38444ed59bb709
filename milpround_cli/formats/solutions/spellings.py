"""A writer of LP files respells the names that the format does not allow, and its solution files do not."""

import re
import unicodedata
from collections.abc import Sequence

from milpround_cli.core.deadline import Deadline
from milpround_cli.formats.text.slices import slices

_XPRESS_ESCAPE = re.compile(r"@([0-9A-F]{2})")
_CPLEX_NUMBER = re.compile(r"#\d+$")
# What Pyomo replaces; the other writers replace some of it.
_PUNCTUATION = {code: "_" for code in range(256) if not (code < 128 and chr(code).isalnum())}
_DOCPLEX_SIGNS = str.maketrans("-+", "mp")
_CPLEX_SIGNS = str.maketrans("-+<>=*^/", "mplgeacd")


def _key(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    # A leading underscore keeps a name from being read as a number or a keyword.
    return name.translate(_PUNCTUATION).lstrip("_") or name


class Spellings:
    """Finds a column by its letters and digits: `make[chairs,1]` is `make(chairs_1)` and `make(chairs,1)#0`."""

    def __init__(self, names: Sequence[str], deadline: Deadline | None) -> None:
        self._columns: dict[str, list[int]] = {}
        for start, stop in slices(len(names), deadline):
            for column, name in enumerate(names[start:stop], start):
                if "@" in name:
                    name = _XPRESS_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), name)
                    name = name.encode("latin-1", "replace").decode(errors="replace")
                self._columns.setdefault(_key(_CPLEX_NUMBER.sub("", name) if "#" in name else name), []).append(column)

    def columns(self, name: bytes) -> list[int]:
        text = name.decode(errors="replace")
        keys = dict.fromkeys(map(_key, (text, text.translate(_DOCPLEX_SIGNS), text.translate(_CPLEX_SIGNS))))
        return [column for key in keys for column in self._columns.get(key, ())]

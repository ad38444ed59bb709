"""Where the sections of an LP file start. No keyword is reserved, so a column may have the name of one."""

import re

# A keyword before an operator is the name of a column or a row.
_ALONE = r"(?!\s*(?:[:<>=+\-*^,)]|free\b))"
_LEVEL = r"(?:\s+-?\d(?=\s*(?:\\|$)))?"  # Gurobi says how lazy the rows are
_HEADERS = {
    "objectives": r"m(?:in|ax)(?:imi[sz]e|imum)?\s+multi-objectives",
    "minimize": r"min(?:imi[sz]e|imum|i(?:m(?:iz?)?)?)?",
    "maximize": r"max(?:imi[sz]e|imum|i(?:m(?:iz?)?)?)?",
    "rows": rf"(?:subject\s*to|such\s*that|s\.t\.?)(?:\s*:)?|(?:st\.?|subject|such){_ALONE}",
    "lazy": rf"(?:lazy\s+constraints|delayed\s+rows){_LEVEL}(?:\s*:)?",
    "cuts": rf"(?:user|model)\s+cuts{_LEVEL}(?:\s*:)?",
    "bounds": rf"boun(?:ds?)?{_ALONE}",
    "general_constraints": rf"general\s+constr(?:aint)?s?|(?:gencons|g\.c\.){_ALONE}",
    "general": rf"(?:gens?|generals?|ints?|integers?){_ALONE}",
    "binary": rf"(?:bins?|binary|binaries){_ALONE}",
    "semi_integer": rf"semi(?:-|\s+)integers?|s\.i\.{_ALONE}",
    "semi": rf"semi\s*(?:-\s*)?continuous|(?:semis?|s\.c\.){_ALONE}",
    "partial": rf"partial\s+integers?|p\.i\.{_ALONE}",
    "sos": rf"sos[12]?{_ALONE}",
    "piecewise_objective": rf"pwlobj{_ALONE}",
    "piecewise": rf"pwl{_ALONE}",
    "scenario": rf"scenario{_ALONE}",
    "end": rf"end{_ALONE}",
}
# Gurobi takes these for names, as most modellers would. They start a section only where no name could be meant.
RARE_HEADERS = frozenset((b"subject", b"such", b"boun", b"gens", b"ints", b"bins"))
_LISTS = ("general", "binary", "semi", "semi_integer")
_SHORT_FORMS = (b"st", b"st.", b"gen", b"int", b"bin", b"semi", b"bound")


def _pattern(sections: list[str]) -> re.Pattern[bytes]:
    choices = "|".join(f"(?P<{section}>{_HEADERS[section]})" for section in sections)
    return re.compile(rf"(?:{choices})(?:(?<=:)|(?![^\s\x1a\\+\-]))".encode(), re.IGNORECASE)


FIRST_HEADER = _pattern(["objectives", "minimize", "maximize", "rows"])
# Past the objective, `min` and `max` are free for use as names.
LATER_HEADER = _pattern(list(_HEADERS)[3:])


class Sections:
    """The headers so far, and what they tell of the writer's habits."""

    def __init__(self) -> None:
        self._sections: list[str] = []
        self._words: list[bytes] = []

    def enter(self, header: re.Match[bytes]) -> str:
        self._sections.append(str(header.lastgroup))
        self._words.append(header[0])
        return self._sections[-1]

    def is_header(self, found: re.Match[bytes]) -> bool:
        """Judge the name of a column that stands where a header would, in a file that does not indent its statements.

        PuLP and CBC list integer columns in that way.
        """
        section, word = found.lastgroup, found[0]
        if self._sections[-1] not in _LISTS:
            return True
        if section == self._sections[-1] or (section in ("rows", "bounds") and section in self._sections):
            return False
        if word.lower() in _SHORT_FORMS and not any(seen.lower() in _SHORT_FORMS for seen in self._words):
            return False
        return any(_letter_case(word) == _letter_case(seen) for seen in self._words)


def _letter_case(word: bytes) -> tuple[bool, bool]:
    return word[:1].isupper(), word.isupper()

"""The sections of an MPS file, fixed or free. The kernel in _mps.pyx reads their records."""

import re

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.formats.models._mps import Records
from milpround_cli.formats.models.draft import Remarks, unsupported
from milpround_cli.formats.models.pulp_sense import PulpSense, with_costs_restored
from milpround_cli.formats.text._text import Lines
from milpround_cli.formats.text.limits import quoted

_ROW_SECTIONS = ("ROWS", "LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS")
_LOGIC_SECTIONS = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLNAM", "PWLCON")
_SECTIONS = (*_ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", *_LOGIC_SECTIONS, "ENDATA")
_SETTINGS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_UNSUPPORTED = {
    "REFROW": "SOS weights from a reference row",
    "QUADOBJ": "quadratic terms",
    "QUADS": "quadratic terms",
    "QMATRIX": "quadratic terms",
    "QSECTION": "quadratic terms",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cone constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "SCENARIOS": "multiple scenarios",
}
_SENSE = re.compile(r"(min|max)(imi[sz]e|imum)?", re.IGNORECASE)
_LEVEL = re.compile(r"-?\d")  # Gurobi says how lazy the rows of a section are
_TRUNCATED = "the file ends without ENDATA, so it may be truncated"


def read_mps(lines: Lines, head: bytes, deadline: Deadline, sense: PulpSense) -> Model:
    return _Reader(lines, head, deadline, sense).read()


def _first_word(line: str) -> tuple[str, str]:
    """The word in upper case, and the rest."""
    word, rest, *_ = *line.strip().split(maxsplit=1), "", ""
    return word.upper(), rest


class _Reader:
    def __init__(self, lines: Lines, head: bytes, deadline: Deadline, sense: PulpSense) -> None:
        self._lines, self._head, self._deadline = lines, head[:1024], deadline
        self._remarks = Remarks()
        self._records = Records(lines, self._remarks)
        self._section: str | None = None
        self._seen: set[str] = set()
        self._awaited: str | None = None  # a setting whose value stands on the next line
        self._name = ""
        self._maximize: bool | None = None
        self._comment_maximizes, self._pulp_sense = False, sense
        self._objective: tuple[str, int] | None = None  # OBJNAME, and its line
        self._header_indent = 0
        self._logic: dict[str, list[tuple[str, int]]] = {}  # by section: each record, and its line

    def read(self) -> Model:
        while self._section != "ENDATA":
            line = self._records.read(None if self._awaited else self._section)
            if line is None:
                raise self._lines.error(_TRUNCATED)
            self._take(line.decode().rstrip("\x1a"))
        self._check_rest()
        is_negated = False
        if self._maximize is None and self._comment_maximizes:
            self._maximize, is_negated = True, self._pulp_sense.has_negated_costs
            self._remarks.add(
                "the comment *SENSE:Maximize is obeyed, and the costs get back the sign that PuLP 4 has turned"
                if is_negated
                else "the comment *SENSE:Maximize is obeyed; most solvers ignore it and minimise"
            )
        draft = self._records.finish()
        if is_negated:
            draft = with_costs_restored(draft)
        if self._logic or self._records.semis or self._records.marked_sets:
            from milpround_cli.formats.models.mps_logic import with_logic

            draft = with_logic(draft, self._records, self._logic, self._head, self._remarks, self._deadline)
        return draft.model(self._name, bool(self._maximize), self._remarks.warnings())

    def _take(self, line: str) -> None:
        word, rest = _first_word(line)
        indent = len(line) - len(line.lstrip())
        is_indented = indent > 0
        if line.startswith("*"):
            self._comment_maximizes = line.partition(":")[2].strip().lower().startswith("max")
        elif self._awaited:
            self._set(self._awaited, line.strip())
        elif self._section in _LOGIC_SECTIONS and not self._ends_logic(word, rest, indent):
            if word:
                self._logic.setdefault(self._section, []).append((line, self._lines.number))
        elif word in _SECTIONS and (not rest or (word in _ROW_SECTIONS[1:] and _LEVEL.fullmatch(rest))):
            self._header_indent = indent
            self._enter(word)
        elif word in _SETTINGS and (self._section is None or (word != "NAME" and not is_indented)):
            self._awaited = word
            if rest or word == "NAME":
                self._set(word, rest)
        elif word in _UNSUPPORTED and not (is_indented and rest):
            raise self._lines.error(f"section {word}: {unsupported(_UNSUPPORTED[word])}")
        else:
            self._refuse(line, is_header=not is_indented and not rest)

    def _ends_logic(self, word: str, rest: str, indent: int) -> bool:
        """A record there may be one word, and a column may have the name of a section."""
        is_header = (word in _SECTIONS and not rest) or word in _UNSUPPORTED or word in _SETTINGS[1:]
        return is_header and indent <= self._header_indent

    def _refuse(self, line: str, is_header: bool) -> None:
        error = self._lines.error(
            f"the section {quoted(line.strip())} is unknown" if is_header else self._records.problem
        )
        if self._lines.read() is None:
            error.cause += f"; {_TRUNCATED}"
        raise error

    def _set(self, setting: str, value: str) -> None:
        self._awaited = None
        if setting[:7] in self._seen:
            raise self._lines.error(f"{setting} is given twice")
        self._seen.add(setting[:7])
        if setting == "NAME":
            self._name = value.removesuffix(" FREE").strip()
        elif setting == "OBJNAME":
            if "COLUMNS" in self._seen:
                raise self._lines.error("OBJNAME must come before COLUMNS")
            self._objective = value, self._lines.number
        elif _SENSE.fullmatch(value):
            self._maximize = value.lower().startswith("max")
        else:
            raise self._lines.error(f"OBJSENSE must be MIN or MAX, not {quoted(value)}")

    def _enter(self, section: str) -> None:
        if section in ("ROWS", "COLUMNS") and section in self._seen:
            raise self._lines.error(f"the section {section} appears twice")
        if section in _ROW_SECTIONS and "COLUMNS" in self._seen:
            raise self._lines.error(f"the section {section} must come before COLUMNS")
        needed = "ROWS" if section in (*_ROW_SECTIONS, "COLUMNS") else "COLUMNS"
        if section != "ROWS" and needed not in self._seen:
            raise self._lines.error(f"the section {needed} is missing before {section}")
        if section == "COLUMNS" and self._objective is not None:
            self._choose_objective(*self._objective)
        if section == "RHS":
            # Only under OBJSENSE MAX does lp_solve write the constant with the usual, opposite sign.
            self._records.keeps_sign_of_constant = b"*<meta creator='lp_solve" in self._head and not self._maximize
        self._seen.add(section)
        self._section = section

    def _choose_objective(self, name: str, line: int) -> None:
        if not self._records.choose_objective(name.encode()):
            error = self._lines.error(f"OBJNAME names {quoted(name)}, which is no N row")
            error.line = line
            raise error
        self._remarks.add("OBJNAME makes {} the objective; some solvers take the first N row", quoted(name), line)

    def _check_rest(self) -> None:
        """Some writers put quadratic terms after ENDATA. Notes and branching priorities there do no harm."""
        is_first = True
        while (line := self._records.read(None)) is not None:
            word, rest = _first_word(line.decode())
            if word in _UNSUPPORTED:
                raise self._lines.error(f"section {word} after ENDATA: {unsupported(_UNSUPPORTED[word])}")
            if word in _SECTIONS[:-1] and not rest:
                raise self._lines.error(f"the section {word} follows ENDATA: a file can hold only one model")
            if is_first and not word.startswith("*"):
                self._remarks.add("the text after ENDATA is ignored", line=self._lines.number)
                is_first = False

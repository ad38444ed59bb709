"""The sections of a CPLEX LP file. The kernel in _lp.pyx reads their statements."""

import re

from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.formats._lp import Statements
from milpround_cli.formats._text import Lines
from milpround_cli.formats.draft import Remarks, unsupported
from milpround_cli.formats.limits import quoted
from milpround_cli.model import Model

# A keyword before an operator is the name of a column or a row.
_ALONE = r"(?!\s*(?:[:<>=+\-*^]|free\b))"
_HEADERS = {
    "objectives": r"m(?:in|ax)(?:imi[sz]e|imum)?\s+multi-objectives",
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "rows": rf"(?:subject\s*to|such\s*that|s\.t\.?|lazy\s+constraints)(?:\s*:)?|st\.?{_ALONE}",
    "cuts": r"user\s+cuts",
    "bounds": rf"bounds?{_ALONE}",
    "general_constraints": rf"general\s+constr(?:aint)?s?|gencons{_ALONE}",
    "general": rf"(?:gen|generals?|int|integers?){_ALONE}",
    "binary": rf"(?:bin|binary|binaries){_ALONE}",
    "semi": rf"semi-(?:continuous|integers?)|semis?{_ALONE}",
    "sos": rf"sos[12]?{_ALONE}",
    "piecewise": rf"pwl(?:obj)?{_ALONE}",
    "scenario": rf"scenario{_ALONE}",
    "end": rf"end{_ALONE}",
}
_UNSUPPORTED = {
    "objectives": "multiple objectives",
    "general_constraints": "general constraints",
    "semi": "semi-continuous columns",
    "sos": "SOS constraints",
    "piecewise": "piecewise-linear terms",
    "scenario": "multiple scenarios",
}


def _pattern(sections: list[str]) -> re.Pattern[bytes]:
    choices = "|".join(f"(?P<{section}>{_HEADERS[section]})" for section in sections)
    return re.compile(rf"(?:{choices})(?:(?<=:)|(?![^\s\x1a\\+\-]))".encode(), re.IGNORECASE)


_FIRST_HEADER = _pattern(["objectives", "minimize", "maximize", "rows"])
# Past the objective, `min` and `max` are free for use as names.
_LATER_HEADER = _pattern(list(_HEADERS)[3:])
_MODEL_NAME = re.compile(rb"^\\\s*(?:Problem name\s*:|Model\s)(.*)|\A\\\*(.*)\*\\", re.IGNORECASE | re.MULTILINE)
_LP_SOLVE = re.compile(rb"^[ \t]*m(?:in|ax)[a-z]{0,5}[ \t]*:", re.IGNORECASE | re.MULTILINE)
# Typeset blanks, dashes and comparisons, and control characters. Real names hold them too, but only in their middle.
_DOUBTFUL = re.compile(r"[\x00-\x1f\x7f-\xa0\u2000-\u2015\u202f\u2212\u2264\u2265\u3000]")


def _check_name(name: bytes, remarks: Remarks, line: int) -> None:
    """Any word declares a column, so a character that only looks like an operator would change the model."""
    text = name.decode()
    if found := _DOUBTFUL.search(text):
        character = f"U+{ord(found[0]):04X}"
        if found[0] > "\x9f" and (found.start() == 0 or found.end() == len(text)):
            raise InputError(
                f"{quoted(text)} holds the typeset character {character}; write plain blanks and operators"
            )
        remarks.add(
            "column {} has a control or typeset character, which is read as part of its name", quoted(text), line
        )


def read_lp(lines: Lines, head: bytes, deadline: Deadline) -> Model:
    remarks = Remarks()
    statements = Statements(lines, remarks, _LATER_HEADER.match, _check_name, deadline)
    line = lines.number
    header = statements.take_header(_FIRST_HEADER.match)
    if header is None:
        if _LP_SOLVE.match(lines.current()):
            raise lines.error("a colon after the sense marks lp_solve's format, not CPLEX LP; convert it to MPS")
        statements.refuse("Minimize or Maximize")
    maximize = header.lastgroup == "maximize"
    while header.lastgroup != "end":
        _read_section(statements, str(header.lastgroup), line)
        line = lines.number
        header = statements.take_header(_LATER_HEADER.match) or statements.refuse("a section")
    _check_rest(statements, lines, remarks)
    return statements.finish().model(_model_name(head), maximize, remarks.warnings())


def _read_section(statements: Statements, section: str, line: int) -> None:
    if section in ("minimize", "maximize"):
        statements.read_objective()
    elif section in ("rows", "cuts"):
        statements.read_rows(section == "cuts")
    elif section == "bounds":
        statements.read_bounds()
    elif section in ("general", "binary"):
        statements.read_integers(section == "binary")
    elif not statements.is_at_header():
        raise InputError(unsupported(_UNSUPPORTED[section]), line=line)


def _check_rest(statements: Statements, lines: Lines, remarks: Remarks) -> None:
    first = lines.number
    has_text = False
    while not statements.is_at_header():
        if not statements.skip_line():
            if has_text:
                remarks.add("the text after End is ignored", line=first)
            return
        has_text = True
    raise lines.error("this section follows End: a file can hold only one model")


def _model_name(head: bytes) -> str:
    found = _MODEL_NAME.search(head[:4096])
    return (found[1] or found[2] or b"").decode(errors="replace").strip() if found else ""

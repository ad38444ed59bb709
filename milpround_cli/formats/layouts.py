"""The solution layouts that consist of lines, told apart by their first one."""

import re

from milpround_cli.errors import InputError
from milpround_cli.formats import printed_layouts, solver_layouts
from milpround_cli.formats._text import Lines
from milpround_cli.formats._values import parse_float
from milpround_cli.formats.collector import Collector
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.points import NoPoint, Solution
from milpround_cli.formats.source import Source, numbered

_DENIAL = re.compile(rb"=infeas=|(?!#).{0,80}\b(infeasible|no (feasible |integer )?solution)\b", re.IGNORECASE)
_OBJECTIVE = re.compile(rb"(=obj=|objective\s+value\s*:|#\s*objective\s+value\s*=)(.*)", re.IGNORECASE)
_READERS = {
    rb"Model\s+status$": solver_layouts.read_highs,
    rb"c\s+Problem:|s\s+(mip|bas|ipt)\s+\d": solver_layouts.read_glpk,
    rb"[A-Z].{1,200}?\s-\s+objective\s+value\s+\S+$": solver_layouts.read_cbc,
    rb"Columns$": printed_layouts.read_highs_table,
    rb"Problem:": printed_layouts.read_glpk_table,
}


def read_lines(text: Source, collector: Collector) -> Solution | NoPoint:
    is_model = text.kind() in ("mps", "lp")
    with numbered(text.chunks()) as lines:
        first = lines.read()
        if first is None:
            return NoPoint("the solution file is empty")
        # A column may have any name, so a line that gives it a value is never a header.
        for start, read in _READERS.items():
            if re.match(start, first) and not _names_column(first, collector):
                return read(lines, collector)
        if is_model and not _names_column(first, collector):
            raise InputError("this is a model, not a solution")
        return _names_and_values(lines, collector)


def _names_column(line: bytes, collector: Collector) -> bool:
    words = line.rsplit(maxsplit=1)
    return len(words) == 2 and collector.has_column(words[0]) and parse_float(words[1]) is not None


def _names_and_values(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """MIPLIB's layout, which is ours too, Gurobi's, SCIP's, and bare pairs."""
    layout, claims_point = "names and values", False
    line: bytes | None = lines.current()
    if not lines.current().startswith(b"=obj="):
        line = collector.values.read(lines, from_current=True)
    while line is not None:
        if stated := _OBJECTIVE.match(line):
            marker = stated[1][:1].lower()
            if marker != b"#" and claims_point:
                raise InputError("a second solution starts here: a file can hold only one")
            # Gurobi lists every column, so its comment alone is a file that was cut off.
            claims_point |= marker != b"#"
            layout = {b"=": "MIPLIB", b"#": "Gurobi"}.get(marker, "SCIP") if layout != "MIPLIB" else layout
            collector.state_objective(stated[2])
        elif _DENIAL.match(line) and collector.values.count == 0 and not _is_pair(line):
            return NoPoint(f"the solution file says {quoted(line)}")
        elif not line.startswith((b"#", b"solution status:")):
            collector.refuse(line)
        line = collector.values.read(lines)
    if collector.values.count == 0 and not (claims_point and collector.stated_objective is not None):
        return NoPoint("the solution file holds no values")
    return collector.solution(layout, omits_zeros=claims_point)


def _is_pair(line: bytes) -> bool:
    words = line.split()
    return len(words) == 2 and parse_float(words[1]) is not None and not line.startswith(b"=")

"""The solution layouts that consist of lines, told apart by their first one."""

import re
from collections.abc import Iterator
from typing import NoReturn

from milpround_cli.errors import InputError
from milpround_cli.formats._text import Lines
from milpround_cli.formats._values import parse_float
from milpround_cli.formats.collector import Collector
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.names import name_table
from milpround_cli.formats.points import NoPoint, Solution
from milpround_cli.formats.source import Source, numbered

_DENIAL = re.compile(
    rb"=infeas=|(solution status:\s*|(the )?(model|problem) is )?(integer |primal )?infeasible\b"
    rb"|no (feasible |integer )?solution",
    re.IGNORECASE,
)
_OBJECTIVE = re.compile(rb"(=obj=|objective\s+value\s*:|#\s*objective\s+value\s*=)(.*)", re.IGNORECASE)
_CBC_STATUS = re.compile(rb"(.{1,200}?)\s-\s+objective\s+value\s+(\S+)")
_CBC_DENIAL = re.compile(rb"infeasible|no\s+integer\s+solution|unbounded", re.IGNORECASE)
_GLPK_START = re.compile(rb"c\s+Problem:|s\s+(mip|bas|ipt)\s+\d")
_HIGHS_START = re.compile(rb"Model\s+status\s*(:.*)?")
_HIGHS_COLUMNS = re.compile(rb"#\s+Columns\s+(-?)(\d{1,10})(\s+sparse)?")
_REPORTS_FOR_PEOPLE = {
    re.compile(rb"Problem:"): "GLPK's printed report, with only six digits; write the solution with `glpsol -w`",
    re.compile(rb"Columns$"): "HiGHS's pretty style, with only six digits; set write_solution_style to 0",
}


def read_lines(text: Source, collector: Collector) -> Solution | NoPoint:
    is_model = text.kind() in ("mps", "lp")
    with numbered(text.chunks()) as lines:
        first = lines.read()
        if first is None:
            return NoPoint("the solution file is empty")
        # A column may have any name, so a line that gives it a value is never a header.
        if not _names_column(first, collector):
            if _HIGHS_START.fullmatch(first):
                return _highs(lines, collector)
            if _GLPK_START.match(first):
                return _glpk(lines, collector)
            if status := _CBC_STATUS.fullmatch(first):
                return _cbc(lines, collector, status)
            for start, what in _REPORTS_FOR_PEOPLE.items():
                if start.match(first):
                    raise InputError(f"this is {what}")
            if is_model:
                raise InputError("this is a model, not a solution")
        return _names_and_values(lines, collector)


def _names_column(line: bytes, collector: Collector) -> bool:
    words = line.rsplit(maxsplit=1)
    return len(words) == 2 and collector.has_column(words[0]) and parse_float(words[1]) is not None


def _refuse_value(line: bytes, collector: Collector) -> NoReturn:
    """Say why a line is not a column and its value."""
    words = re.sub(rb"\(obj:\S*$", b"", line).rsplit(maxsplit=1)
    if len(words) == 2 and (collector.has_column(words[0]) or parse_float(words[1]) is not None):
        collector.values.assign(*words)
    raise InputError(f"expected the name of a column and its value, found {quoted(line)}")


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
            _refuse_value(line, collector)
        line = collector.values.read(lines)
    if collector.values.count == 0 and not (claims_point and collector.stated_objective is not None):
        return NoPoint("the solution file holds no values")
    return collector.solution(layout, omits_zeros=claims_point)


def _is_pair(line: bytes) -> bool:
    words = line.split()
    return len(words) == 2 and parse_float(words[1]) is not None and not line.startswith(b"=")


def _rest(lines: Lines) -> Iterator[bytes]:
    return iter(lines.read, None)


def _highs(lines: Lines, collector: Collector) -> Solution | NoPoint:
    previous = b""
    for line in _rest(lines):
        if previous.startswith(b"#") and line in (b"None", b"Infeasible"):
            return NoPoint(f"HiGHS's file has no feasible solution: it says {quoted(line)}")
        if columns := _HIGHS_COLUMNS.fullmatch(line):
            break
        if (words := line.split())[0] == b"Objective":
            collector.state_objective(words[-1])
        previous = line
    else:
        raise InputError("HiGHS's file ends before its columns, so it may be truncated")
    is_sparse, count = bool(columns[1] or columns[3]), int(columns[2])
    following = collector.values.read(lines, ends_with_index=is_sparse)
    if following is not None and not following.startswith(b"#"):
        _refuse_value(following.rsplit(maxsplit=1)[0] if is_sparse else following, collector)
    if collector.values.count != count:
        raise InputError(f"HiGHS's file announces {count} values but has {collector.values.count}; it may be truncated")
    return collector.solution("HiGHS", omits_zeros=is_sparse)


def _glpk(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """Columns go by their number, in the order in which the model first names them."""
    line: bytes | None = lines.current()
    place = None  # of the value in a column's line
    while line is not None and line.split() != [b"e", b"o", b"f"]:
        words = line.split()
        if words[0] == b"s" and len(words) >= 6 and place is None:
            if words[4] not in (b"o", b"f"):
                return NoPoint(f"GLPK's file has no feasible solution: its status is {quoted(words[4])}")
            collector.require_columns(_count(words[3]))
            collector.state_objective(words[-1])
            place = 3 if words[1] == b"bas" else 2
        elif words[0] == b"j" and place is not None and len(words) > place:
            collector.values.assign_at(_count(words[1]) - 1, words[place])
        elif words[0] not in (b"c", b"i"):
            raise InputError(f"this is no line of GLPK's solution format: {quoted(line)}")
        line = lines.read()
    if place is None or collector.values.count != len(collector.names):
        raise InputError("GLPK's file does not give every column, so it may be truncated")
    if line is None:
        raise InputError("GLPK's file ends without `e o f`, so it may be truncated")
    return collector.solution("GLPK")


def _count(word: bytes) -> int:
    if not word.isdigit() or len(word) > 10:
        raise InputError(f"expected a count or an index, found {quoted(word)}")
    return int(word)


def _cbc(lines: Lines, collector: Collector, status: re.Match[bytes]) -> Solution | NoPoint:
    """Each line has an index, a name, a value and a reduced cost. The rows may come first, in the same form."""
    if _CBC_DENIAL.search(status[1]):
        return NoPoint(f"CBC's status is {quoted(status[1])}")
    collector.state_objective(status[2])
    rows = name_table(collector.model.row_names)
    leading: list[tuple[bytes, bytes]] | None = []  # lines that may all be rows
    previous = -1
    for line in _rest(lines):
        index, name, value = _cbc_fields(line)
        if leading is not None and (index <= previous or rows.position(name) < 0):
            if index > previous:
                _keep_columns(leading, collector)
            leading = None
        if leading is None:
            collector.values.assign(name, value)
        else:
            leading.append((name, value))
        previous = index
    _keep_columns(leading or [], collector)
    return collector.solution("CBC", omits_zeros=True)


def _keep_columns(pairs: list[tuple[bytes, bytes]], collector: Collector) -> None:
    """Where the index never starts again, a name that is both a row's and a column's means the column."""
    for name, value in pairs:
        if collector.has_column(name):
            collector.values.assign(name, value)


def _cbc_fields(line: bytes) -> tuple[int, bytes, bytes]:
    # CBC marks with ** what it finds infeasible.
    index, rest, *_ = *line.removeprefix(b"**").split(maxsplit=1), b"", b""
    fields = rest.rsplit(maxsplit=2)
    if len(fields) != 3:
        raise InputError(f"expected CBC's index, name, value and reduced cost, found {quoted(line)}")
    return _count(index), fields[0], fields[1]

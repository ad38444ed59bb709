"""The solution files of HiGHS, GLPK and CBC. Each reader starts with the cursor on the first line."""

import re

from milpround_cli.errors import InputError
from milpround_cli.formats._text import Lines
from milpround_cli.formats.collector import Collector, parse_count
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.names import name_table
from milpround_cli.formats.points import NoPoint, Solution

_HIGHS_COLUMNS = re.compile(rb"#\s+Columns\s+(-?)(\d{1,10})(\s+sparse)?")
_CBC_DENIAL = re.compile(rb"infeasible|no\s+integer\s+solution|unbounded", re.IGNORECASE)


def read_highs(lines: Lines, collector: Collector) -> Solution | NoPoint:
    previous = b""
    for line in iter(lines.read, None):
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
        collector.refuse(following.rsplit(maxsplit=1)[0] if is_sparse else following)
    if collector.values.count != count:
        raise InputError(f"HiGHS's file announces {count} values but has {collector.values.count}; it may be truncated")
    return collector.solution("HiGHS", omits_zeros=is_sparse)


def read_glpk(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """Columns go by their number, in the order in which the model first names them."""
    line: bytes | None = lines.current()
    place = None  # of the value in a column's line
    while line is not None and line.split() != [b"e", b"o", b"f"]:
        words = line.split()
        if words[0] == b"s" and len(words) >= 6 and place is None:
            if words[4] not in (b"o", b"f"):
                return NoPoint(f"GLPK's file has no feasible solution: its status is {quoted(words[4])}")
            collector.require_columns(parse_count(words[3]))
            collector.state_objective(words[-1])
            place = 3 if words[1] == b"bas" else 2
        elif words[0] == b"j" and place is not None and len(words) > place:
            collector.values.assign_at(parse_count(words[1]) - 1, words[place])
        elif words[0] not in (b"c", b"i"):
            raise InputError(f"this is no line of GLPK's solution format: {quoted(line)}")
        line = lines.read()
    if place is None or collector.values.count != len(collector.names):
        raise InputError("GLPK's file does not give every column, so it may be truncated")
    if line is None:
        raise InputError("GLPK's file ends without `e o f`, so it may be truncated")
    return collector.solution("GLPK")


def read_cbc(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """Each line has an index, a name, a value and a reduced cost. The rows may come first, in the same form."""
    status, _, objective = lines.current().rpartition(b"value")
    if _CBC_DENIAL.search(status):
        return NoPoint(f"CBC's file says {quoted(lines.current())}")
    collector.state_objective(objective)
    rows = name_table(collector.model.row_names)
    leading: list[tuple[bytes, bytes]] | None = []  # lines that may all be rows
    previous = -1
    for line in iter(lines.read, None):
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
    return parse_count(index), fields[0], fields[1]

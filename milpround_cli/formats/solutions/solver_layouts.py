"""The solution files of HiGHS, GLPK, CBC, Xpress and Gurobi. Each reader starts with the cursor on the first line."""

import re

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions.collector import Collector, parse_count
from milpround_cli.formats.solutions.points import NoPoint, Solution
from milpround_cli.formats.text._text import Lines
from milpround_cli.formats.text.limits import quoted
from milpround_cli.formats.text.names import name_table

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
    while (other := collector.values.read(lines, ends_with_index=is_sparse)) and not other.startswith(b"#"):
        collector.assign_line(other.rsplit(maxsplit=1)[0] if is_sparse else other)
    if collector.count != count:
        raise InputError(f"HiGHS's file announces {count} values but has {collector.count}; it may be truncated")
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
            collector.assign(name, value)
        else:
            leading.append((name, value))
        previous = index
    _keep_columns(leading or [], collector)
    return collector.solution("CBC", omits_zeros=True)


def _keep_columns(pairs: list[tuple[bytes, bytes]], collector: Collector) -> None:
    """Where the index never starts again, a name that is both a row's and a column's means the column."""
    for name, value in pairs:
        if collector.may_have_column(name):
            collector.assign(name, value)


def _cbc_fields(line: bytes) -> tuple[int, bytes, bytes]:
    # CBC marks with ** what it finds infeasible.
    index, rest, *_ = *line.removeprefix(b"**").split(maxsplit=1), b"", b""
    fields = rest.rsplit(maxsplit=2)
    if len(fields) != 3:
        raise InputError(f"expected CBC's index, name, value and reduced cost, found {quoted(line)}")
    return parse_count(index), fields[0], fields[1]


def read_python_mip(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """CBC's lines, under a heading that states the objective 0 whatever it is."""
    for line in iter(lines.read, None):
        collector.assign(*_cbc_fields(line)[1:])
    return collector.solution("python-mip", omits_zeros=True)


def read_gurobi_attributes(lines: Lines, collector: Collector) -> Solution | NoPoint:
    for line in iter(lines.read, None):
        if line.split() == [b"SECTION", b"SOLUTION"]:
            break
    else:
        return NoPoint("Gurobi's attribute file holds no solution")
    while (other := collector.values.read(lines)) and not other.startswith(b"SECTION"):
        if re.match(rb"#\s*Objective\s+value\s*=", other):
            collector.state_objective(other.partition(b"=")[2])
        elif not other.startswith(b"#"):
            collector.assign_line(other)
    return collector.solution("Gurobi") if collector.count else NoPoint("Gurobi's attribute file holds no values")


def read_xpress(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """A .slx file. Its other records give slacks, dual values and reduced costs."""
    while lines.current().startswith(b"*") and lines.read():
        pass
    for line in iter(lines.read, None):
        kind, *rest = line.split(maxsplit=1)
        if kind == b"ENDATA":
            return collector.solution("Xpress")
        if kind == b"NAME":
            collector.warnings.append("only the first of several solutions is read")
            return collector.solution("Xpress")
        if kind == b"C" and rest:
            collector.assign_line(rest[0])
        elif kind not in (b"S", b"D", b"R") and not kind.startswith(b"*"):
            raise InputError(f"this is no line of Xpress's solution format: {quoted(line)}")
    raise InputError("Xpress's file ends without ENDATA, so it may be truncated")


def read_xpress_ascii(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """A .asc file: each row, then each column, with its number, name, type, basis status and value."""
    line: bytes | None = lines.current()
    while line is not None:
        fields = re.match(rb'\d+,"(.*)","(\w)","..",([^,]*),', line)
        if fields is None:
            raise InputError(f"this is no line of Xpress's solution format: {quoted(line)}")
        if fields[2] == b"C":
            collector.assign(fields[1].strip(), fields[3].strip())
        line = lines.read()
    return collector.solution("Xpress") if collector.count else NoPoint("Xpress's file holds no values")

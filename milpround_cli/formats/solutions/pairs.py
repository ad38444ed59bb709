"""Lines of a name and a value: MIPLIB's layout, which is ours too, Gurobi's, SCIP's, and what scripts print."""

import re
from collections.abc import Callable

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions import labels
from milpround_cli.formats.solutions._values import parse_float
from milpround_cli.formats.solutions.collector import Collector
from milpround_cli.formats.solutions.points import NoPoint, Solution
from milpround_cli.formats.text._text import Lines
from milpround_cli.formats.text.limits import quoted
from milpround_cli.formats.text.source import Source, numbered

_OBJECTIVE = re.compile(rb"(=obj=|objective\s+value\s*:|#\s*objective\s+value\s*[=:])(.*)", re.IGNORECASE)
_OTHERS_ARE_ZERO = re.compile(rb"All other variables .* are 0\.")  # ends what CPLEX's `display solution` prints
# A comment, a rule, or the last line of a series that pandas prints.
_DECORATION = re.compile(rb"#|//|[-=]{3}[-=\s]*$|(Name: .*, )?dtype:")
_TRAILING_COMMENT = re.compile(rb"\s(#|//)")
# Scripts print a value as Python shows it.
_WRAPPED = re.compile(rb"""(?:np|numpy)\.\w+\((.*)\)|["'](.*)["']""")
_TRUTHS = {b"true": b"1", b"false": b"0"}
_NO_VALUE = (b"None", b"null")
_MAX_REMARKS = 30  # a file with more is no solution


def statements_of(sample: list[bytes]) -> list[bytes]:
    return [line for line in (line.strip(b" \t\f\v\x1a") for line in sample) if line]


def starts_with_pairs(sample: list[bytes], collector: Collector) -> bool:
    """A column may have any name, so a line that gives it a value is never a heading."""
    statements = [line for line in statements_of(sample) if not line.startswith(b"#")]
    first = statements[0] if statements else b""
    if re.match(rb"=obj=\s|objective\s+value:|solution\s+status:", first):
        return True
    words = first.rsplit(maxsplit=1)
    if len(words) < 2 or not collector.has_column(words[0]) or parse_float(words[1]) is None:
        return False
    # A spreadsheet's tabs may go with numbers in its own style.
    return b"\t" not in first or all(parse_float(line.split()[-1]) is not None for line in statements)


def read_with(
    read: Callable[[Lines, Collector], Solution | NoPoint], text: Source, collector: Collector
) -> Solution | NoPoint:
    """Start the reader of a layout with the cursor on the first line."""
    with numbered(text.chunks()) as lines:
        return NoPoint("the solution file is empty") if lines.read() is None else read(lines, collector)


def read_pairs(lines: Lines, collector: Collector) -> Solution | NoPoint:
    layout, lists_nonzeros = "names and values", False
    remarks: list[InputError] = []  # why each would be refused, if no value follows
    line: bytes | None = lines.current()
    if not lines.current().startswith(b"=obj="):
        line = collector.values.read(lines, from_current=True)
    while line is not None:
        if stated := _OBJECTIVE.match(line):
            marker = stated[1][:1].lower()
            if marker != b"#" and lists_nonzeros:
                raise InputError("a second solution starts here: a file can hold only one")
            # Gurobi lists every column, so its comment alone is a file that was cut off.
            lists_nonzeros |= marker != b"#"
            layout = {b"=": "MIPLIB", b"#": "Gurobi"}.get(marker, "SCIP") if layout != "MIPLIB" else layout
            collector.state_objective(stated[2])
        elif (pair := _split(line)) and collector.has_column(pair[0]) and parse_float(pair[1]) is not None:
            collector.assign(*pair)
        elif _DECORATION.match(line):
            pass
        elif _OTHERS_ARE_ZERO.fullmatch(line):
            layout, lists_nonzeros = "CPLEX table", True
        elif pair and pair[1] in _NO_VALUE:
            collector.leave_out(pair[0])
        elif collector.count == 0 and _is_denial(line, pair):
            return NoPoint(f"the solution file says {quoted(line)}")
        elif line.startswith(b"solution status:") or (pair and _read_label(*pair, collector)):
            pass
        elif _is_remark(line, pair, collector):
            remarks.append(lines.error(f"expected the name of a column and its value, found {quoted(line)}"))
            if len(remarks) > _MAX_REMARKS:
                raise remarks[0]
            if line.startswith(b"solution for:"):
                layout = "docplex"
            elif pair and parse_float(pair[1]) is not None:
                collector.warnings.append(f"line {lines.number} names no column, and is passed over: {quoted(line)}")
        elif pair and b"\t" in line and labels.is_total(pair[0].decode()) and not collector.may_have_column(pair[0]):
            pass  # a spreadsheet's sum
        elif pair and (name := _behind_index(pair[0], collector)):
            collector.assign(name, pair[1])
        elif pair and (collector.has_column(pair[0]) or parse_float(pair[1]) is not None):
            collector.assign(*pair)
        else:
            collector.assign_line(line)
        line = collector.values.read(lines)
    lists_nonzeros |= layout == "docplex"
    if collector.count == 0 and remarks and layout != "docplex":
        raise remarks[0]
    if collector.count == 0 and not (lists_nonzeros and collector.stated_objective is not None):
        return NoPoint("the solution file holds no values")
    return collector.solution(layout, omits_zeros=lists_nonzeros)


def _split(line: bytes) -> tuple[bytes, bytes] | None:
    """The parts of `name = value`, `name: value` or `name value`. A name may hold any of these signs."""
    line = _TRAILING_COMMENT.split(line, maxsplit=1)[0].rstrip().rstrip(b";,")
    words = line.rsplit(maxsplit=1)
    if len(words) == 2 and words[1].startswith(b"(obj:"):
        return None
    cut = max(line.rfind(b"="), line.rfind(b":"))
    name, value = line[:cut].rstrip(), line[cut + 1 :].strip()
    if cut <= 0 or (len(words) == 2 and len(value.split()) > 1 and parse_float(words[1]) is not None):
        if len(words) < 2:
            return None
        name, value = words
    if sign := next(filter(name.endswith, (b" ->", b" =>", b":", b"=")), None):  # of `:=` or `==`
        name = name.removesuffix(sign).rstrip()
    if wrapped := _WRAPPED.fullmatch(value):
        value = wrapped[1] or wrapped[2] or value
    value = _TRUTHS.get(value.lower(), value)
    is_quoted = len(name) > 2 and name[0] == name[-1] and name[0] in b"\"'"
    return (name[1:-1] if is_quoted else name), value.replace("−".encode(), b"-")


def _behind_index(name: bytes, collector: Collector) -> bytes | None:
    """pandas prints a number before each row of a table."""
    words = name.split()
    is_numbered = len(words) == 2 and words[0].isdigit() and not collector.may_have_column(name)
    return words[1] if is_numbered and collector.has_column(words[1]) else None


def _is_denial(line: bytes, pair: tuple[bytes, bytes] | None) -> bool:
    is_value = pair is not None and len(line.split()) == 2 and parse_float(pair[1]) is not None
    return line.startswith(b"=infeas=") or (not is_value and labels.denies_a_point(line.decode()))


def _read_label(name: bytes, value: bytes, collector: Collector) -> bool:
    """Whether this states the objective or the status."""
    label = name.decode()
    if collector.has_column(name):
        return False
    if labels.is_objective(label):
        collector.state_objective(value)
        return True
    return labels.is_status(label)


def _is_remark(line: bytes, pair: tuple[bytes, bytes] | None, collector: Collector) -> bool:
    """A title, or a line such as `Total profit = 64.5`. What may be a column, perhaps misspelled, is none."""
    is_before_values = collector.count == 0
    if pair is None:
        return is_before_values and not (collector.has_column(line) or re.search(rb"[,;|][-+.]?\d|\(obj:", line))
    name, value = pair
    if is_before_values and labels.is_name(name.decode()) and labels.is_value(value.decode()):
        return True
    if any(map(collector.has_column, (name, *line.split()[:2]))):
        return False
    if parse_float(value) is None:
        return is_before_values
    is_phrase = re.fullmatch(rb"[A-Za-z]+(\s+[A-Za-z]+)+", name) is not None and not collector.names.has_blanks()
    return (
        is_phrase
        and (is_before_values or re.search(rb"[=:]", line) is not None)
        and not collector.may_have_column(name)
    )

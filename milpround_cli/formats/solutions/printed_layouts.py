"""The tables that HiGHS, GLPK, Xpress and lp_solve print for people."""

import re

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions.collector import Collector, parse_count
from milpround_cli.formats.solutions.points import NoPoint, Solution
from milpround_cli.formats.text._text import Lines
from milpround_cli.formats.text.limits import quoted

_ROUNDED = "this layout keeps only six digits of each value, so a small violation may be its rounding"
_BASIS_MARKS = (b"*", b"B", b"NL", b"NU", b"NF", b"NS", b"BS", b"LB", b"UB", b"FX", b"FR", b"NB")
_HIGHS_TYPES = (b"Continuous", b"Integer")
_GLPK_DENIAL = re.compile(rb"EMPTY|UNDEFINED|INFEASIBLE")
_GLPK_WORD = re.compile(rb"(?:[\[,]'[^']*'|\S)+")  # an index in quotes may hold spaces
_LP_SOLVE_HEADING = re.compile(
    rb"Value of objective function:|Actual values of|Objective function limits|Dual values?(?: |$)|Improved solution"
    rb"|CPU Time for|Tableau at |Optimal solution |Relative numeric"
)


def read_highs_table(lines: Lines, collector: Collector) -> Solution | NoPoint:
    has_types = b"Type" in (lines.read() or b"").split()
    for line in iter(lines.read, b"Rows"):
        if line is None:
            raise InputError("HiGHS's table ends before its rows, so it may be truncated")
        # The index, perhaps a status, both bounds, then the value and the dual value where there are any.
        *words, name = line.split()
        if has_types and words and words[-1] in _HIGHS_TYPES:
            words.pop()
        numbers = [word for word in words[1:] if word not in _BASIS_MARKS]
        if not 2 <= len(numbers) <= 4:
            raise InputError(f"this is no line of HiGHS's table: {quoted(line)}")
        if len(numbers) == 2:
            return NoPoint("HiGHS's table holds no values")
        collector.assign(name, numbers[2])
    for line in iter(lines.read, None):
        key, _, value = line.partition(b":")
        if key == b"Model status" and b"infeasible" in value.lower():
            return NoPoint(f"HiGHS's file says {quoted(line)}")
        if key == b"Objective value":
            collector.state_objective(value)
    collector.warnings.append(_ROUNDED)
    return collector.solution("HiGHS table")


def read_glpk_table(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """It may have fewer columns than the LP file that GLPK wrote, which has a slack for each ranged row."""
    count = len(collector.names)
    for line in iter(lines.read, None):
        words = line.split()
        if words[0] == b"Status:" and _GLPK_DENIAL.search(line):
            return NoPoint(f"GLPK's file says {quoted(line)}")
        if words[0] == b"Columns:" and len(words) > 1:
            count = parse_count(words[1])
        elif words[0] == b"Objective:" and len(words) > 2:
            collector.state_objective(words[-2])
        elif words[:2] == [b"No.", b"Column"]:
            break
    lines.read()  # the rule under the heading
    for _ in range(count):
        words = _GLPK_WORD.findall(lines.read() or b"")
        if len(words) == 2:  # a long name has its line to itself
            words += (lines.read() or b"").split()
        numbers = [word for word in words[2:] if word not in _BASIS_MARKS]
        if not numbers or not words[0].isdigit():
            raise InputError("GLPK's table does not give every column, so it may be truncated")
        collector.assign(words[1], numbers[0])
    slack_count = sum(name.startswith("~r_") for name in collector.model.column_names)
    if count + slack_count < len(collector.names):
        collector.require_columns(count)
    collector.warnings.append(_ROUNDED)
    return collector.solution("GLPK table")


def read_xpress_table(lines: Lines, collector: Collector) -> Solution | NoPoint:
    for line in iter(lines.read, None):
        words = line.split()
        if words[:4] == [b"Objective", b"function", b"value", b"is"]:
            collector.state_objective(words[-1])
        elif words[0] == b"Problem" and b"infeasible" in words:
            return NoPoint(f"Xpress's file says {quoted(line)}")
        elif words[0] == b"C":
            # Its number, its name, a basis status, the value, the cost and the reduced cost.
            if len(words) < 7:
                raise InputError(f"this is no line of Xpress's table: {quoted(line)}")
            collector.assign(b" ".join(words[2:-4]), words[-3])
    if collector.count == 0:
        raise InputError("Xpress's table ends before its columns, so it may be truncated")
    collector.warnings.append(_ROUNDED)
    return collector.solution("Xpress table")


def read_lp_solve(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """What `lp_solve -S3` prints. With -i it prints each better solution, so the last one counts."""
    values: list[tuple[int, bytes]] | None = None
    is_listing = False
    objective = None
    line: bytes | None = lines.current()
    while line is not None:
        plain = b" ".join(line.split())
        if re.fullmatch(rb"This problem is (infeasible|unbounded)", plain):
            return NoPoint(f"lp_solve says {quoted(plain)}")
        if plain == b"Actual values of the variables:":
            values, is_listing = [], True
        elif _LP_SOLVE_HEADING.match(plain):
            is_listing = False
            objective = plain.split()[-1] if plain.startswith(b"Value of") else objective
        elif is_listing and values is not None:
            values.append((lines.number, line))
        line = lines.read()
    if values is None:
        return NoPoint("lp_solve's output holds no values; run it with -S3")
    for number, pair in values:
        try:
            collector.assign_line(pair)
        except InputError as error:
            raise InputError(error.cause, line=number) from None
    if objective is not None:
        collector.state_objective(objective)
    collector.warnings.append(_ROUNDED)
    return collector.solution("lp_solve")

"""The tables that HiGHS and GLPK print for people."""

import re

from milpround_cli.errors import InputError
from milpround_cli.formats._text import Lines
from milpround_cli.formats.collector import Collector, parse_count
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.points import NoPoint, Solution

_ROUNDED = "this layout keeps only six digits of each value, so a small violation may be its rounding"
_BASIS_MARKS = (b"*", b"B", b"NL", b"NU", b"NF", b"NS", b"BS", b"LB", b"UB", b"FX", b"FR", b"NB")
_HIGHS_TYPES = (b"Continuous", b"Integer")
_GLPK_DENIAL = re.compile(rb"EMPTY|UNDEFINED|INFEASIBLE")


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
        collector.values.assign(name, numbers[2])
    for line in iter(lines.read, None):
        key, _, value = line.partition(b":")
        if key == b"Model status" and b"infeasible" in value.lower():
            return NoPoint(f"HiGHS's file says {quoted(line)}")
        if key == b"Objective value":
            collector.state_objective(value)
    collector.warnings.append(_ROUNDED)
    return collector.solution("HiGHS table")


def read_glpk_table(lines: Lines, collector: Collector) -> Solution | NoPoint:
    for line in iter(lines.read, None):
        words = line.split()
        if words[0] == b"Status:" and _GLPK_DENIAL.search(line):
            return NoPoint(f"GLPK's file says {quoted(line)}")
        if words[0] == b"Columns:" and len(words) > 1:
            collector.require_columns(parse_count(words[1]))
        elif words[0] == b"Objective:" and len(words) > 2:
            collector.state_objective(words[-2])
        elif words[:2] == [b"No.", b"Column"]:
            break
    lines.read()  # the rule under the heading
    for _ in range(len(collector.names)):
        words = (lines.read() or b"").split()
        if len(words) == 2:  # a long name has its line to itself
            words += (lines.read() or b"").split()
        numbers = [word for word in words[2:] if word not in _BASIS_MARKS]
        if not numbers or not words[0].isdigit():
            raise InputError("GLPK's table does not give every column, so it may be truncated")
        collector.values.assign(words[1], numbers[0])
    collector.warnings.append(_ROUNDED)
    return collector.solution("GLPK table")

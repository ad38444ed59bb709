"""The results that Pyomo saves, as JSON or as YAML."""

import math

import numpy as np

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions import labels
from milpround_cli.formats.solutions.collector import Collector
from milpround_cli.formats.solutions.points import NoPoint, Solution
from milpround_cli.formats.text._text import Lines
from milpround_cli.formats.text.limits import quoted


class Results:
    """Takes the entries of the sections `Solver` and `Solution`, field by field."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._section = ""
        self._solutions = 0
        self._is_counted = False  # the first entry of `Solution` is no solution, but says how many follow
        self._denial: str | None = None
        self._stranger: bytes | None = None

    def start_entry(self, section: str) -> None:
        self._section, self._is_counted = section, False

    def read_field(self, key: str, value: str) -> None:
        if key in ("Objective", "Variable"):
            self._count_entry()
        if key in ("Status", "Termination condition") and labels.denies_a_point(value) and self._solutions < 2:
            self._denial = f"Pyomo's results say {quoted(value)}"

    def read_value(self, part: str, name: bytes, value: bytes) -> None:
        self._count_entry()
        if self._section != "Solution" or self._solutions > 1:
            return
        if part == "Objective":
            self._collector.state_objective(value)
        elif part == "Variable" and self._collector.may_have_column(name):
            self._collector.assign(name, value)
        elif part == "Variable":
            self._collector.ignore(name)
            self._stranger = self._stranger or name

    def _count_entry(self) -> None:
        if self._section == "Solution" and not self._is_counted:
            self._solutions, self._is_counted = self._solutions + 1, True

    def solution(self) -> Solution | NoPoint:
        collector = self._collector
        if self._denial or (collector.count == 0 and collector.stated_objective is None):
            hint = "in a script, call model.solutions.store_to(results) before results.write()"
            return NoPoint(self._denial or f"Pyomo's results hold no solution; {hint}")
        if self._solutions > 1:
            collector.warnings.append(f"only the first of {self._solutions} solutions is read")
        has_values = collector.values.count > 0
        solution = collector.solution("Pyomo", omits_zeros=True)
        # The results list the variables that the modeller has fixed, which the model's file turns into constants.
        if self._stranger is not None and not (has_values and self._has_stated_objective(solution)):
            hint = "" if has_values else "; write the model with symbolic_solver_labels=True"
            raise InputError(f"the model has no column {quoted(self._stranger)}{hint}")
        return solution

    @np.errstate(all="ignore")
    def _has_stated_objective(self, solution: Solution) -> bool:
        model, stated = self._collector.model, solution.stated_objective
        values = solution.values.copy()
        if self._collector.has_column(b"ONE_VAR_CONSTANT"):
            values[self._collector.names.position(b"ONE_VAR_CONSTANT")] = 1
        objective = float(model.cost @ values) + model.constant
        return stated is not None and math.isclose(objective, stated, rel_tol=1e-6, abs_tol=1e-6)


def read_yaml(lines: Lines, collector: Collector) -> Solution | NoPoint:
    """Pyomo prints this by itself, without quotes where YAML needs them, so a YAML parser cannot read all of it."""
    results = Results(collector)
    section = part = ""
    is_whole = False
    name: bytes | None = None  # of the objective or variable whose fields follow
    line: bytes | None = lines.current()
    while line is not None:
        if line.startswith(b"-") and line[1:2].isspace():
            results.start_entry(section)
            line, part = line[1:].lstrip(), ""
        key, _, value = (_unquoted(word) for word in line.partition(b":"))
        if line.startswith((b"#", b"---", b"...", b"```")):
            pass
        elif key == b"Value" and value and name is not None:
            if value not in (b"None", b"null"):
                results.read_value(part, name, value)
            name = None
        elif key in (b"Problem", b"Solver", b"Solution") and not value and not (part and collector.has_column(key)):
            section, part = key.decode(), ""
        elif line.endswith(b":") and part in ("Objective", "Variable") and not _starts_part(key, part, collector):
            if name is not None and part == "Variable":
                raise InputError(f"the variable {quoted(name)} has no Value")
            name = _unquoted(line[:-1])
        elif b":" not in line and part == "Variable":
            raise InputError(f"this is no line of Pyomo's results: {quoted(line)}")
        else:
            part = key.decode() if key in (b"Objective", b"Variable", b"Constraint") else part
            is_whole |= part == "Constraint"
            results.read_field(key.decode(), value.decode())
        line = lines.read()
    if part and not is_whole:
        raise InputError("Pyomo's results end before their constraints, so they may be truncated")
    return results.solution()


def _unquoted(word: bytes) -> bytes:
    word = word.strip()
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in b"\"'" else word


def _starts_part(key: bytes, part: str, collector: Collector) -> bool:
    return key in (b"Variable", b"Constraint") and (part == "Objective" or not collector.has_column(key))

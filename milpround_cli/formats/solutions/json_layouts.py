"""Solutions in JSON: those of Gurobi, docplex, Pyomo and PuLP, a report of `solve`, and plain names and values."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions import labels
from milpround_cli.formats.solutions.collector import Collector, encoded
from milpround_cli.formats.solutions.points import NoPoint, Solution
from milpround_cli.formats.text.limits import quoted
from milpround_cli.formats.text.slices import slices
from milpround_cli.formats.text.source import Source

_MAX_WRAPPINGS = 3  # of objects such as {"result": ...} around a solution


class _Object(dict[str, Any]):
    """A JSON object that remembers repeated keys."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def read_json(text: Source, collector: Collector) -> Solution | NoPoint:
    def make_object(pairs: list[tuple[str, Any]]) -> _Object:
        text.deadline.require_time()
        return _Object(pairs)

    content = b"".join(text.chunks()).decode()
    if _starts_with_records(content):
        # One entry a line. The commas keep each on its line, for a message.
        content = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", content) + "]"
    try:
        # Numbers stay text, so that they keep their digits.
        document = json.loads(
            content, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=make_object
        )
    except json.JSONDecodeError as error:
        raise InputError(_cause(error), line=error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    if isinstance(document, list) and len(document) == 1 and _gives_values(document[0], collector):
        document = document[0]
    if isinstance(document, list):
        _assign_all(document, text, collector)
        return _plain_solution(collector)
    parts = _parts(document)
    if parts & {"SolutionInfo", "Vars"}:
        return _gurobi(document, text, collector)
    if "schema" in document and str(document.get("command", "")).isalpha():
        return _report(document, text, collector)
    if "CPLEXSolution" in parts:
        return _docplex(document["CPLEXSolution"], text, collector)
    if parts >= {"Problem", "Solver"}:
        return _pyomo(document, text, collector)
    if parts >= {"parameters", "variables", "constraints"}:
        return _pulp(document, text, collector)
    return _plain(document, text, collector)


def _cause(error: json.JSONDecodeError) -> str:
    if error.msg == "Extra data":
        return "it holds more than one JSON document"
    found = error.doc[error.pos : error.pos + 1]
    if found in ("}", "]") and error.doc[: error.pos].rstrip().endswith(","):
        return "broken JSON: a trailing comma follows the last entry"
    if found == "'":
        return "JSON needs double quotes: save a Python dict with json.dump, not with print"
    return f"broken JSON: {error.msg}"


def _parts(document: _Object) -> set[str]:
    """A column may have any name, but its value is no object and no list."""
    return {key for key, value in document.items() if isinstance(value, dict | list)}


def _starts_with_records(content: str) -> bool:
    """Whether the first two lines are flat objects, and the first has a field such as `name`."""
    lines = re.match(r"\s*\{([^{}\n]*)\}[ \t]*\n\s*\{", content)
    return lines is not None and any(map(labels.is_name, re.findall(r'"(\w+)"\s*:\s*"', lines[1])))


def _paced(items: list[Any], text: Source) -> Iterator[Any]:
    for start, stop in slices(len(items), text.deadline):
        yield from items[start:stop]


def _gurobi(document: _Object, text: Source, collector: Collector) -> Solution | NoPoint:
    info, variables = document.get("SolutionInfo", {}), document.get("Vars", [])
    if not isinstance(info, dict) or not isinstance(variables, list):
        raise InputError("SolutionInfo must be an object and Vars a list")
    if info.get("SolCount") == "0" or not (variables or "ObjVal" in info):
        return NoPoint(f"Gurobi's file holds no solution (status {quoted(str(info.get('Status')))})")
    for variable in _paced(variables, text):
        if not isinstance(variable, dict) or "VarName" not in variable or "X" not in variable:
            raise InputError("each entry of Vars needs VarName and X; write the file without variable tags")
        collector.assign_value(variable["VarName"], variable["X"])
    if "ObjVal" in info:
        collector.state_objective(encoded(info["ObjVal"]))
    return collector.solution("Gurobi JSON", omits_zeros=True)


def _report(report: _Object, text: Source, collector: Collector) -> Solution | NoPoint:
    values = report.get("solution")
    if not isinstance(values, _Object):
        return NoPoint(f"the report has the status {quoted(str(report.get('status')))} and no solution")
    for name, value in _paced(values.pairs, text):
        collector.assign_value(name, value)
    if report.get("objective") is not None:
        collector.state_objective(encoded(report["objective"]))
    return collector.solution("report", omits_zeros=True)


def _part(holder: object, key: str) -> _Object:
    """An object inside another, or an empty one."""
    found = holder.get(key) if isinstance(holder, dict) else None
    return found if isinstance(found, _Object) else _Object([])


def _docplex(solution: object, text: Source, collector: Collector) -> Solution | NoPoint:
    variables = solution.get("variables", []) if isinstance(solution, dict) else None
    if not isinstance(variables, list):
        raise InputError("CPLEXSolution must be an object, and its variables a list")
    for variable in _paced(variables, text):
        if not isinstance(variable, dict) or not {"name", "value"} <= variable.keys():
            raise InputError("a variable needs a name and a value")
        name = encoded(variable["name"] or "")  # null if the modeller gave it none
        collector.assign_numbered(name, encoded(variable["value"]), str(variable.get("index")))
    if (objective := _part(solution, "header").get("objectiveValue")) is not None:
        collector.state_objective(encoded(objective))
    elif collector.count == 0:
        return NoPoint("docplex's file holds no values")
    return collector.solution("docplex JSON", omits_zeros=True)


def _pyomo(document: _Object, text: Source, collector: Collector) -> Solution | NoPoint:
    from milpround_cli.formats.solutions.pyomo import Results

    results = Results(collector)
    for section in ("Solver", "Solution"):
        entries = document.get(section)
        for entry in entries if isinstance(entries, list) else []:
            results.start_entry(section)
            for key, value in entry.items() if isinstance(entry, dict) else []:
                for name, fields in _paced(value.pairs, text) if isinstance(value, _Object) else []:
                    if isinstance(fields, dict) and fields.get("Value") is not None:
                        results.read_value(key, encoded(name), encoded(fields["Value"]))
                results.read_field(key, value if isinstance(value, str) else "")
    return results.solution()


def _pulp(problem: _Object, text: Source, collector: Collector) -> Solution | NoPoint:
    """The whole problem, as `toJson` saves it."""
    if _part(problem, "parameters").get("status") in ("-1", "-2"):
        return NoPoint("PuLP's file says that the problem is infeasible or unbounded")
    _assign_all(problem["variables"], text, collector)
    return _plain_solution(collector)


def _plain(document: _Object, text: Source, collector: Collector, depth: int = 0) -> Solution | NoPoint:
    """Names and values, perhaps under a key such as `solution`, beside the objective and the status."""
    parts = _parts(document)
    fields = {key: value for key, value in document.pairs if not collector.has_column(encoded(key))}
    described = {key for key in fields.keys() - parts if labels.is_objective(key) or labels.is_status(key)}
    for key in sorted(described):
        if labels.is_status(key) and labels.denies_a_point(str(fields[key])):
            return NoPoint(f"the solution file says {quoted(str(fields[key]))}")
        if labels.is_objective(key) and fields[key] is not None:
            collector.state_objective(encoded(fields[key]))
    values = _held_values({key: value for key, value in fields.items() if key in parts}, collector)
    if values is None and len(parts) == 1 and len(fields) == len(document) and depth < _MAX_WRAPPINGS:
        inner = document[next(iter(parts))]
        if isinstance(inner, _Object) and not any(collector.may_have_column(encoded(key)) for key in document):
            return _plain(inner, text, collector, depth + 1)
    if values is None:
        notes = described | {key for key, value in fields.items() if _is_note(key, value, collector)}
        values = _Object([pair for pair in document.pairs if pair[0] not in notes])
    elif stray := next((key for key in document if key not in parts and key not in fields), None):
        raise InputError(f"the column {quoted(stray)} stands outside the object or list that holds the other values")
    _assign_all(values, text, collector)
    return _plain_solution(collector)


def _is_note(key: str, value: object, collector: Collector) -> bool:
    """A field such as `"solver": "cbc"`."""
    return isinstance(value, str) and value[:1].isalpha() and not collector.may_have_column(encoded(key))


def _held_values(parts: dict[str, Any], collector: Collector) -> object:
    """What the objects and lists of a document give as names and values. None if they hold no such thing."""
    # pandas can save a table with its headings apart.
    if parts.keys() & {"columns", "schema"} and isinstance(rows := parts.get("data"), list):
        headings = parts.get("columns")
        if isinstance(headings, list) and all(isinstance(row, list) and len(row) == len(headings) for row in rows):
            return [dict(zip(map(str, headings), row, strict=True)) for row in rows]
        return rows
    names, values = ([parts[key] for key in parts if is_label(key)] for is_label in (labels.is_name, labels.is_value))
    if len(names) == len(values) == 1 and (pairs := _side_by_side(names[0], values[0])):
        return pairs
    holders = [key for key in parts if labels.is_name(key) or labels.is_value(key)]
    holders = holders or [key for key in parts if _gives_values(parts[key], collector)]
    if len(holders) > 1:
        raise InputError(f"the values could be under {' or '.join(map(quoted, sorted(holders)))}; keep one of them")
    return parts[holders[0]] if holders else None


def _side_by_side(names: object, values: object) -> list[tuple[Any, Any]] | None:
    """Two lists, or two columns of a table as pandas saves them, keyed by its index."""
    if isinstance(names, dict) and isinstance(values, dict) and list(names) == list(values):
        names, values = list(names.values()), list(values.values())
    if isinstance(names, list) and isinstance(values, list) and all(isinstance(name, str) for name in names):
        if len(names) != len(values):
            raise InputError(f"the file has {len(names)} names, but {len(values)} values")
        return list(zip(names, values, strict=True))
    return None


def _gives_values(part: object, collector: Collector) -> bool:
    """Whether this is an object with names of columns for keys, and no entry with a name and a value."""
    if not isinstance(part, dict) or any(map(labels.is_name, part)):
        return False
    return any(collector.has_column(encoded(key)) for key in part)


def _plain_solution(collector: Collector) -> Solution | NoPoint:
    return collector.solution("JSON") if collector.count else NoPoint("the solution file holds no values")


def _assign_all(values: object, text: Source, collector: Collector) -> None:
    """From an object, a list of pairs, or a list of objects with a name and a value. Null leaves a column out."""
    if not isinstance(values, _Object | list):
        raise InputError("the values must be an object or a list")
    for entry in _paced(values.pairs if isinstance(values, _Object) else values, text):
        if isinstance(entry, dict):
            entry = _labelled(entry, labels.is_name, "name"), _labelled(entry, labels.is_value, "value")
        if not isinstance(entry, tuple | list) or len(entry) != 2 or not isinstance(entry[0], str):
            raise InputError("each entry of this list needs the name of a column and its value")
        name, value = entry
        if isinstance(value, dict) and collector.may_have_column(encoded(name)):
            value = _labelled(value, labels.is_value, "value")
        if isinstance(value, dict | list):
            raise InputError(f"expected a number as the value of {quoted(name)}, found an object or a list")
        if value is None:
            collector.leave_out(encoded(name))
        else:
            collector.assign_value(name, int(value) if isinstance(value, bool) else value)


def _labelled(entry: dict[str, Any], is_label: Callable[[str], bool], usual: str) -> Any:
    keys = [usual] if usual in entry else list(filter(is_label, entry))
    if len(keys) != 1:
        raise InputError(f"each entry needs one field such as {usual!r}, but one has {quoted(', '.join(entry))}")
    return entry[keys[0]]

"""Solutions in JSON (Gurobi's, or a report of `solve`) and in XML (CPLEX's)."""

import json
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from milpround_cli.errors import InputError
from milpround_cli.formats.collector import Collector
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.points import NoPoint, Solution
from milpround_cli.formats.slices import slices
from milpround_cli.formats.source import Source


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
    try:
        # Numbers stay text, so that they keep their digits.
        document = json.loads(
            content, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=make_object
        )
    except json.JSONDecodeError as error:
        cause = "it holds more than one JSON document" if error.msg == "Extra data" else f"broken JSON: {error.msg}"
        raise InputError(cause, line=error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    if "SolutionInfo" in document or "Vars" in document:
        return _gurobi(document, text, collector)
    if "schema" in document and "command" in document:
        return _report(document, text, collector)
    raise InputError("this JSON is neither Gurobi's solution file nor a report of `solve`")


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
        collector.state_objective(str(info["ObjVal"]).encode(errors="replace"))
    return collector.solution("Gurobi JSON", omits_zeros=True)


def _report(report: _Object, text: Source, collector: Collector) -> Solution | NoPoint:
    values = report.get("solution")
    if not isinstance(values, _Object):
        return NoPoint(f"the report has the status {quoted(str(report.get('status')))} and no solution")
    for name, value in _paced(values.pairs, text):
        collector.assign_value(name, value)
    if report.get("objective") is not None:
        collector.state_objective(str(report["objective"]).encode(errors="replace"))
    return collector.solution("report", omits_zeros=True)


class _CplexHandler:
    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self.solutions = 0
        self.denial: str | None = None

    def start(self, element: str, attributes: dict[str, str]) -> None:
        self.solutions += element == "CPLEXSolution"
        if self.solutions != 1:
            return
        if element == "header":
            status = attributes.get("solutionStatusString", "")
            if "infeasible" in status.lower():
                self.denial = f"CPLEX's status is {quoted(status)}"
            if "objectiveValue" in attributes:
                self.collector.state_objective(attributes["objectiveValue"].encode())
        elif element == "variable":
            if "name" not in attributes or "value" not in attributes:
                raise InputError("a variable needs a name and a value")
            self.collector.assign_value(attributes["name"], attributes["value"].strip())


def _refuse_doctype(*_: object) -> None:
    raise InputError("a solution file has no DOCTYPE")


def read_xml(text: Source, collector: Collector) -> Solution | NoPoint:
    handler = _CplexHandler(collector)
    # The source has decoded the text, whatever its declaration says.
    parser = expat.ParserCreate("UTF-8")
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = handler.start, _refuse_doctype
    has_started = False
    try:
        for chunk in text.chunks():
            parser.Parse(chunk if has_started else chunk.lstrip())
            has_started = has_started or not chunk.isspace()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"broken or truncated XML: {expat.ErrorString(error.code)}", line=error.lineno) from None
    except InputError as error:
        raise error if error.path else InputError(error.cause, line=parser.CurrentLineNumber) from None
    if handler.solutions == 0:
        raise InputError("this XML is not a CPLEX solution file")
    if handler.denial or (collector.values.count == 0 and collector.stated_objective is None):
        return NoPoint(handler.denial or "CPLEX's file holds no values")
    if handler.solutions > 1:
        collector.warnings.append(f"only the first of {handler.solutions} solutions is read")
    return collector.solution("CPLEX")

"""Reports: one JSON object per model and line. report.schema.json describes them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn, TypeAlias

from milpround_cli.core.errors import InputError

Report: TypeAlias = dict[str, Any]

SCHEMA = 1
YES, NO, ERROR, UNDECIDED = 0, 1, 2, 3

_EXIT_CODES = {
    **dict.fromkeys(("granular", "bounded", "partial", "optimal", "feasible", "unbounded", "same", "clean"), YES),
    **dict.fromkeys(("not_granular", "infeasible", "violated", "no_point", "different"), NO),
    **dict.fromkeys(("undecided", "no_point_found"), UNDECIDED),
    "error": ERROR,
}
_GATE_CODES = {"passed": YES, "failed": NO, "undecided": UNDECIDED}
_NONE = type(None)
_PLAIN_TYPES = frozenset((str, int, bool, _NONE))
# What a later command relies on, with the types that it may have.
_FIELD_TYPES: dict[str, tuple[type, ...]] = {
    "command": (str,),
    "status": (str,),
    "model": (dict,),
    "model.path": (str,),
    "model.absolute_path": (str, _NONE),
    "model.sha256": (str, _NONE),
    "model.content": (str, _NONE),
    "parameters": (dict, _NONE),
    "solution": (dict, _NONE),
    "certificate_file": (str, _NONE),
    "error": (dict, _NONE),
    "error.line": (int, _NONE),
}


class Encoded(str):
    """The value of a report's field, already in JSON."""


def exit_code(report: Report, expected: str | None = None) -> int:
    """`expected` is the value of `--expect`."""
    own = code_without_gate(report, expected)
    return batch_exit_code((own, _GATE_CODES[report["gate"]["status"]])) if "gate" in report else own


def code_without_gate(report: Report, expected: str | None = None) -> int:
    status = report["status"]
    if status == "findings":
        return NO if any(finding["severity"] == "error" for finding in report["findings"]) else YES
    code = _EXIT_CODES[status]
    if expected is None or code in (ERROR, UNDECIDED):
        return code
    if code == YES or status == "infeasible":
        return YES if (code == YES) == (expected == "feasible") else NO
    # The other noes are not about feasibility. A bad point fails a test for a good one, and proves nothing else.
    return NO if expected == "feasible" and status != "not_granular" else UNDECIDED


def batch_exit_code(codes: Iterable[int]) -> int:
    return min(codes, key=(ERROR, NO, UNDECIDED, YES).index)


def fields_of(result: Any, without: tuple[str, ...] = ()) -> Report:
    """A dataclass or named tuple as plain values. What is not finite becomes None, since JSON cannot hold it."""
    names = getattr(result, "_fields", None) or result.__dataclass_fields__
    return {
        name: value if type(value := getattr(result, name)) in _PLAIN_TYPES else _plain(value)
        for name in names
        if name not in without
    }


def _plain(value: Any) -> Any:
    if type(value) is float:
        return value if math.isfinite(value) else None
    if hasattr(value, "_fields") or hasattr(value, "__dataclass_fields__"):
        return fields_of(value)
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [item if type(item) in _PLAIN_TYPES else _plain(item) for item in value]
    if hasattr(value, "item"):  # a scalar of NumPy
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report_line(report: Report) -> str:
    import json

    encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode

    def member(name: str, value: Any) -> str:
        if name == "solutions":
            return f"[{', '.join(map(report_line, value))}]"
        if name == "repair" and value:
            return report_line(value)
        return value if isinstance(value, Encoded) else encode(value)

    return "{" + ", ".join(f'"{name}": {member(name, value)}' for name, value in report.items()) + "}"


def read_reports(lines: Iterable[str], name: str) -> Iterator[Report | InputError]:
    """Each report as soon as it is whole, or what is wrong with it. Decimals stay text, so that they stay exact."""
    for number, text in _objects(lines):
        try:
            yield _parse(text)
        except InputError as error:
            yield InputError(error.cause, name, number)


def _objects(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """An object is one line, or runs from a lone brace to a lone brace, as jq prints it."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        parts = [line]
        if line.rstrip() == "{":
            for _, part in numbered:
                parts.append(part)
                if part.rstrip() == "}":
                    break
        if line.strip():
            yield number, "\n".join(parts)


def _parse(text: str) -> Report:
    import json

    try:
        report = json.loads(text, parse_float=str, parse_constant=_refuse_constant, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "a number or its nesting is too large")
        raise InputError(f"this is no report, or one that was cut off ({cause})") from None
    if not isinstance(report, dict) or "schema" not in report:
        raise InputError("this JSON is no report of milpround: it has no 'schema'")
    if report["schema"] != SCHEMA:
        raise InputError(f"this report has schema {report['schema']!r:.20}, and this version reads only {SCHEMA}")
    for field, types in _FIELD_TYPES.items():
        parent, _, name = field.rpartition(".")
        holder = (report.get(parent) or {}) if parent else report
        if not isinstance(holder.get(name), types):
            raise InputError(f"the report's '{field}' is missing or of the wrong type")
    if not all(map(_is_path, (report["model"]["path"], report["model"].get("absolute_path") or ""))):
        raise InputError("the report's model has no valid path")
    return report


def _is_path(text: str) -> bool:
    try:
        return b"\0" not in text.encode(errors="surrogateescape")
    except UnicodeError:
        return False


def _refuse_constant(text: str) -> NoReturn:
    raise InputError(f"a report cannot hold {text}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated = next(name for name, _ in pairs if fields.pop(name, _NONE) is _NONE)
        raise InputError(f"the name {repeated[:80]!r} is repeated")
    return fields

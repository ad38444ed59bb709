"""Reports as people read them. Every view is drawn from the same report that `--json` prints.

Each command has a module here with `COLUMNS` and `details(report)`, and may have a `headline` and a `batch_advice`.
It may also have `verbose_details`, and `FACTS_BEFORE_STATUS` where the status is not the answer.
"""

from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from milpround_cli.cli.reporting.cells import cell, counted, listing, seconds, table
from milpround_cli.formats.reports import YES, Report, exit_code


def about(report: Report, message: str) -> str:
    """A message with the name of its model, once."""
    name = _name(report)
    return message if message.startswith((f"{name}:", f"{name},")) else f"{name}: {message}"


def headline(report: Report) -> str:
    """The verdict in one line."""
    if report["status"] == "error":
        return report["error"]["message"]
    own = getattr(_view(report["command"]), "headline", None)
    reason = (own and own(report)) or report.get("reason")
    return f"{report['status']}: {reason}" if reason else report["status"]


def details(report: Report, expected: str | None = None, is_verbose: bool = False) -> str:
    """All that is shown of a single model."""
    view = _view(report["command"])
    facts, blocks = (view.verbose_details if is_verbose else view.details)(report)
    leading = getattr(view, "FACTS_BEFORE_STATUS", 0)
    facts = [
        ("model", _model_line(report)),
        *facts[:leading],
        ("status", _status_line(report, expected)),
        ("tolerance", report["parameters"].get("tol")),
        *facts[leading:],
        ("seconds", seconds(report)),
    ]
    return "\n\n".join([listing(facts), *filter(None, blocks)])


def summary_row(report: Report) -> tuple[str, ...]:
    is_error = report["status"] == "error"
    values = [None if is_error else column(report) for column in _view(report["command"]).COLUMNS.values()]
    return tuple(map(cell, (_name(report), report["status"], *values, seconds(report))))


def batch_advice(report: Report) -> str | None:
    """What to run next, if this report calls for it. A batch's table ends with the first such line."""
    own = getattr(_view(report["command"]), "batch_advice", None)
    return own(report) if own and report["status"] != "error" else None


def summary(command: str, rows: Sequence[Sequence[str]], statuses: Counter[str], advice: str | None) -> str:
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    models = table(["model", "status", *_view(command).COLUMNS, "seconds"], rows)
    return "\n\n".join(filter(None, (models, advice, f"{len(rows)} models: {counts}")))


def _view(command: str) -> Any:
    return import_module(f"milpround_cli.cli.reporting.{command}")


def _name(report: Report) -> str:
    return "standard input" if report["model"]["path"] == "-" else report["model"]["path"]


def _status_line(report: Report, expected: str | None) -> str:
    if expected is None:
        return report["status"]
    remark = "as expected" if exit_code(report, expected) == YES else f"expected: {expected}"
    return f"{report['status']} ({remark})"


def _model_line(report: Report) -> str:
    model = report["model"]
    if model["rows"] is None:
        return _name(report)
    sizes = [counted(model["rows"], "row"), counted(model["columns"], "column"), f"{model['integers']:,} integer"]
    sizes.append(counted(model["nonzeros"], "nonzero"))
    sizes += [f"{count:,} {kind}" for kind, count in model.get("logic", {}).items()]
    return f"{_name(report)} ({model['sense']}; {', '.join(sizes)})"

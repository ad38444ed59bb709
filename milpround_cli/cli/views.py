"""Reports as people read them. Every view is drawn from the same report that `--json` prints."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from milpround_cli.cli.terminal import printable
from milpround_cli.formats.reports import Report

Facts = list[tuple[str, Any]]

_NAMES_SHOWN = 8
_VIOLATIONS_SHOWN = 10
_STOPS = {
    "first": "the first point",
    "gap": "the gap closed",
    "target": "the target was met",
    "time_limit": "the time limit",
    "interrupt": "a signal",
    "work_limit": "the budget of work; --time-limit SECONDS searches for longer",
    "iterations": "the limit on ticks",
    "converged": "convergence",
}
_PROOFS = {
    "dual_bound": "a safe dual bound is within the gap",
    "exhaustive_search": "the search has covered every case",
    "propagation": "the rows and bounds leave a column no value",
    "farkas_certificate": "the LP relaxation has a checked Farkas certificate",
    "improving_ray": "a ray from the point improves it without end",
}
_ROUNDINGS = {
    "plain": "the plain rounding",
    "blended": "a blend with the Slater point",
    "slater": "the Slater point's rounding",
}
# The columns of a batch's table, between the status and the seconds: heading, and the way into a report.
_COLUMNS: dict[str, dict[str, Callable[[Report], Any]]] = {
    "check": {
        "xi_min": lambda report: _exact(report["xi_min"]),
        "slack": lambda report: report["slater"]["slack"],
        "blocking rows": lambda report: len(report["blocking_rows"]) or None,
    },
    "bounds": {
        "a priori loss": lambda report: report["suboptimality"]["total"],
        "a posteriori loss": lambda report: report["a_posteriori"]["total"],
        "dual bound": lambda report: _exact(report["dual_bound"]),
    },
    "solve": {
        "objective": lambda report: _exact(report["objective"]),
        "gap": lambda report: _percent(report["gap"]),
        "found by": lambda report: report["found_by"],
    },
    "verify": {
        "objective": lambda report: _exact(report["objective"]),
        "max violation": lambda report: report["max_violation"],
    },
}


def about(report: Report, message: str) -> str:
    """A message with the name of its model, once."""
    name = _name(report)
    return message if message.startswith((f"{name}:", f"{name},")) else f"{name}: {message}"


def headline(report: Report) -> str:
    """The verdict in one line."""
    if report["status"] == "error":
        return report["error"]["message"]
    if report.get("violations"):
        worst = report["violations"][0]
        return f"violated: {worst['kind']} {worst['name']} is off by {_cell(worst['amount'])}"
    reason = report.get("reason") or _PROOFS.get(report.get("proof", ""))
    return f"{report['status']}: {reason}" if reason else report["status"]


def details(report: Report) -> str:
    """All that is shown of a single model."""
    facts, blocks = _DETAILS[report["command"]](report)
    facts = [("model", _model_line(report)), ("status", report["status"]), *facts, ("seconds", _seconds(report))]
    known = [(label, _cell(value)) for label, value in facts if value is not None]
    # Two columns need no table, and importing tabulate takes longer than solving a small model.
    width = max(len(label) for label, _ in known)
    return "\n\n".join(["\n".join(f"{label:{width}}  {value}" for label, value in known), *filter(None, blocks)])


def summary_row(report: Report) -> tuple[str, ...]:
    is_error = report["status"] == "error"
    values = [None if is_error else column(report) for column in _COLUMNS[report["command"]].values()]
    return tuple(map(_cell, (_name(report), report["status"], *values, _seconds(report))))


def summary(command: str, rows: Sequence[Sequence[str]], statuses: Counter[str]) -> str:
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    return f"{table(['model', 'status', *_COLUMNS[command], 'seconds'], rows)}\n\n{len(rows)} models: {counts}"


def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    if not rows:
        return ""
    from tabulate import tabulate

    cells = [[_cell(value) for value in row] for row in rows]
    alignment = ["right" if all(map(_is_number, column)) else "left" for column in zip(*cells, strict=True)]
    return tabulate(cells, headings, disable_numparse=True, colalign=alignment)


def _check(report: Report) -> tuple[Facts, list[str]]:
    slater, bracket = report["slater"], report["xi_min_bracket"]
    ends = [
        f"{word} {_exact(bracket[end])}"
        for word, end in (("at least", "lower"), ("at most", "upper"))
        if bracket[end] is not None
    ]
    facts = [
        ("xi_min", _exact(report["xi_min"]) or ", ".join(ends) or None),
        ("xi_e", _exact(report["xi_e"])),
        ("xi", _exact(report["xi"])),
        ("Slater at xi", slater["holds"]),
        ("Slater slack", slater["slack"]),
        ("Slater at xi_e", slater["holds_at_xi_e"]),
        ("witness objective", _exact(report["witness_objective"])),
        ("blocking rows", _names(report["blocking_rows"])),
        ("blocking columns", _names(report["blocking_columns"])),
    ]
    return facts, [_sentence(report["reason"])]


def _bounds(report: Report) -> tuple[Facts, list[str]]:
    hoffman, steps, rates = report["hoffman"], report["step_sizes"], report["convergence"]
    before, after, printed = report["suboptimality"], report["a_posteriori"], report["as_printed"]
    facts = [
        ("xi", _exact(report["xi"])),
        *((name, report[name]) for name in ("alpha", "delta", "slack", "radius")),
        ("Hoffman constant", None if hoffman["value"] is None else f"{_cell(hoffman['value'])} ({hoffman['kind']})"),
        ("gamma", steps["gamma"]),
        ("beta", steps["beta"]),
        ("ticks promised", None if rates["ticks"] is None else f"{_cell(rates['ticks'])} to {rates['accuracy']:g}"),
        ("objective", _exact(report["objective"])),
        ("dual bound", _exact(report["dual_bound"])),
        ("gap", _percent(report["gap"])),
        ("blocking rows", _names(report["blocking_rows"])),
    ]
    terms = ("relaxation", "tightening", "regularization", "rounding", "total")
    rows = [
        ("phi", report["phi"], None, printed["phi"]),
        ("lambda bound", report["lambda_bound"], None, printed["lambda_bound"]),
        ("largest beta", steps["beta_max"], None, printed["beta_max"]),
        *((f"loss: {term}", before[term], after[term], printed.get(term)) for term in terms),
    ]
    rows = [row for row in rows if any(value is not None for value in row[1:])]
    fields_by_reason: dict[str, list[str]] = {}
    for field, reason in report["missing"].items():
        fields_by_reason.setdefault(reason, []).append(field)
    missing = [_sentence(f"Missing {', '.join(fields)}: {reason}") for reason, fields in fields_by_reason.items()]
    numbers = table(("", "a priori", "a posteriori", "as printed (not valid)"), rows)
    return facts, [numbers, _sentence(report["reason"]), *(missing if report["status"] == "partial" else ())]


def _solve(report: Report) -> tuple[Facts, list[str]]:
    first, agents, stages = report["first_feasible"], report["agents"], report["stages"]
    facts = [
        ("objective", _exact(report["objective"])),
        ("dual bound", _exact(report["dual_bound"])),
        ("gap", _percent(report["gap"])),
        ("proof", _PROOFS.get(report["proof"], report["proof"])),
        ("guaranteed", report["guaranteed"] if report["objective"] is not None else None),
        ("found by", report["found_by"]),
        ("first point", first and f"after {first['seconds']:.2f} s, by {first['found_by']}"),
        ("agents", agents and f"{agents['ticks']:,} ticks, {agents['messages']:,} messages, {agents['links']:,} links"),
        ("agents' point", agents and _ROUNDINGS.get(agents["rounding"])),
        ("blocking rows", _names(report["blocking_rows"])),
        ("stopped by", _STOPS.get(report["stopped_by"])),
        ("written to", None if report["solution_file"] == "-" else report["solution_file"]),
    ]
    rows = [(stage["name"], _seconds(stage), _exact(stage["objective"])) for stage in stages]
    # With one stage or one point, the lines above have said it all.
    has_story = len(rows) > 1 and report["stopped_by"] != "first"
    advice = "The model may still be feasible: --method auto searches any model."
    return facts, [
        table(("stage", "seconds", "objective"), rows) if has_story else "",
        advice if report["status"] == "not_granular" else "",
    ]


def _verify(report: Report) -> tuple[Facts, list[str]]:
    count, shown = report["violation_count"], report["violations"][:_VIOLATIONS_SHOWN]
    facts = [
        ("objective", _exact(report["objective"])),
        ("stated objective", _exact(report["stated_objective"]) if report["objective_matches"] is False else None),
        ("max violation", report["max_violation"]),
        ("violations", (f"{count}, the worst {len(shown)} below" if count > len(shown) else count) or None),
        *((opinion["reader"], opinion["status"]) for opinion in report["cross_check"] or ()),
    ]
    rows = [(violation["kind"], violation["name"], violation["amount"]) for violation in shown]
    remarks = [
        printable(f"{opinion['reader']}: {detail}")
        for opinion in report["cross_check"] or ()
        for detail in opinion["details"]
    ]
    return facts, [table(("kind", "name", "off by"), rows), "\n".join(remarks), _sentence(report["reason"])]


_DETAILS = {"check": _check, "bounds": _bounds, "solve": _solve, "verify": _verify}


def _name(report: Report) -> str:
    return "standard input" if report["model"]["path"] == "-" else report["model"]["path"]


def _model_line(report: Report) -> str:
    model = report["model"]
    if model["rows"] is None:
        return _name(report)
    sizes = "{rows:,} rows, {columns:,} columns, {integers:,} integer, {nonzeros:,} nonzeros".format(**model)
    return f"{_name(report)} ({model['sense']}; {sizes})"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "" if value is None else printable(str(value))


def _is_number(cell: str) -> bool:
    return not cell.strip("0123456789.,+-e%")


def _exact(value: float | None) -> str | None:
    return None if value is None else f"{value:.10g}"


def _percent(fraction: float | None) -> str | None:
    return None if fraction is None else f"{fraction:.2%}"


def _seconds(record: Report) -> str:
    return f"{record['seconds']:.2f}"


def _names(names: Sequence[str]) -> str | None:
    rest = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + rest or None


def _sentence(text: str | None) -> str:
    if not text:
        return ""
    import textwrap

    return textwrap.fill(
        printable(text[0].upper() + text[1:].rstrip(".") + "."), 100, break_long_words=False, break_on_hyphens=False
    )

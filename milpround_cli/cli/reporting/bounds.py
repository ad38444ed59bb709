"""The tables of `bounds`."""

from milpround_cli.cli.reporting.cells import Columns, Facts, cell, exact, names, percent, sentence, table
from milpround_cli.formats.reports import Report

# Whoever sets one of these wants to see what it does.
_ROUNDING_FLAGS = {"xi", "alpha", "delta", "accuracy", "max_delay"}
FACTS_BEFORE_STATUS = 2
COLUMNS: Columns = {
    "dual bound": lambda report: exact(report["dual_bound"]),
    "solution's gap": lambda report: (given := report.get("given")) and (percent(given["gap"]) or given["status"]),
    "a priori loss": lambda report: report["suboptimality"]["total"],
    "a posteriori loss": lambda report: report["a_posteriori"]["total"],
}


def details(report: Report) -> tuple[Facts, list[str]]:
    if _ROUNDING_FLAGS & report["parameters"].keys():
        return verbose_details(report)
    has_more = report["status"] in ("bounded", "partial")
    more = "--verbose shows how much rounding can lose, and how fast the agents converge." if has_more else ""
    facts = [*_answer(report), ("blocking rows", names(report["blocking_rows"]))]
    return facts, [sentence(text) for text in (_about_optimum(report), report["reason"])] + [more]


def _answer(report: Report) -> Facts:
    given, has_rounding = report.get("given"), report["inner_objective"] is not None
    return [
        ("dual bound", exact(report["dual_bound"])),
        ("given solution", given and _given(given)),
        ("rounded point", _with_gap(exact(report["objective"]), report["gap"]) if has_rounding else None),
    ]


def verbose_details(report: Report) -> tuple[Facts, list[str]]:
    hoffman, steps, rates = report["hoffman"], report["step_sizes"], report["convergence"]
    before, after, printed = report["suboptimality"], report["a_posteriori"], report["as_printed"]
    facts = [
        *_answer(report),
        ("xi", exact(report["xi"])),
        *((name, report[name]) for name in ("alpha", "delta", "slack", "radius")),
        ("Hoffman constant", None if hoffman["value"] is None else f"{cell(hoffman['value'])} ({hoffman['kind']})"),
        ("gamma", steps["gamma"]),
        ("beta", steps["beta"]),
        ("ticks promised", None if rates["ticks"] is None else f"{cell(rates['ticks'])} to {rates['accuracy']:g}"),
        ("blocking rows", names(report["blocking_rows"])),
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
    missing = [sentence(f"Missing {', '.join(fields)}: {reason}") for reason, fields in fields_by_reason.items()]
    numbers = table(("", "a priori", "a posteriori", "as printed (not valid)"), rows)
    return facts, [
        sentence(_about_optimum(report)),
        numbers,
        sentence(report["reason"]),
        *(missing if report["status"] == "partial" else ()),
    ]


def _given(given: Report) -> str | None:
    if given["status"] != "feasible":
        return f"{exact(given['objective'])}, violated by {cell(given['max_violation'])}"
    return _with_gap(f"{exact(given['objective'])}, feasible", given["gap"])


def _with_gap(text: str | None, gap: float | None) -> str | None:
    return text if gap is None else f"{text}, gap {percent(gap)}"


def _about_optimum(report: Report) -> str | None:
    bound, given = exact(report["dual_bound"]), report.get("given")
    if bound is None:
        reason = report["missing"].get("dual_bound")
        return None if reason is None or report["status"] == "partial" else f"There is no dual bound: {reason}"
    claim = f"No feasible point is {'above' if report['model']['sense'] == 'max' else 'below'} {bound}"
    if given and given["gap"] is not None:
        return f"{claim}, so the given solution is proven to be within {percent(given['gap'])} of the optimum"
    return claim if given else f"{claim}. --solution FILE gives the gap of a solution"

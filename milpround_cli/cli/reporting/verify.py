"""The tables of `verify`."""

from milpround_cli.cli.reporting.cells import Columns, Facts, cell, counted, exact, sentence, table
from milpround_cli.cli.reporting.terminal import printable
from milpround_cli.formats.reports import Report

_VIOLATIONS_SHOWN = 10
COLUMNS: Columns = {
    "objective": lambda report: exact(report["objective"]),
    "max violation": lambda report: report["max_violation"],
}


def details(report: Report) -> tuple[Facts, list[str]]:
    count, shown = report["violation_count"], report["violations"][:_VIOLATIONS_SHOWN]
    proof = report.get("certificate") if report["status"] == "infeasible" else None
    facts = [
        ("certificate", report.get("certificate_file")),
        ("checked", proof and f"{counted(proof['steps'], 'step')} on {counted(proof['row_count'], 'row')}"),
        ("objective", exact(report["objective"])),
        ("stated objective", exact(report["stated_objective"]) if report["objective_matches"] is False else None),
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
    return facts, [
        table(("kind", "name", "off by"), rows),
        "\n".join(remarks),
        sentence(_verdict(report)),
    ]


def headline(report: Report) -> str | None:
    if not report["violations"]:
        return _verdict(report)
    worst = report["violations"][0]
    return f"{worst['kind']} {worst['name']} is off by {cell(worst['amount'])}"


def _verdict(report: Report) -> str | None:
    if report["status"] == "infeasible":
        return "the certificate holds in exact arithmetic: no point exists, even within the tolerance"
    if report.get("certificate"):
        return f"the certificate does not hold, so the model may or may not be feasible: {report['reason']}"
    return report["reason"]

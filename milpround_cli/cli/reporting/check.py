"""The tables of `check`."""

from milpround_cli.cli.reporting.cells import Columns, Facts, exact, names, sentence
from milpround_cli.formats.reports import Report

COLUMNS: Columns = {
    "xi_min": lambda report: exact(report["xi_min"]),
    "slack": lambda report: report["slater"]["slack"],
    "blocking rows": lambda report: len(report["blocking_rows"]) or None,
}


def details(report: Report) -> tuple[Facts, list[str]]:
    slater, bracket = report["slater"], report["xi_min_bracket"]
    ends = [
        f"{word} {exact(bracket[end])}"
        for word, end in (("at least", "lower"), ("at most", "upper"))
        if bracket[end] is not None
    ]
    facts = [
        ("xi_min", exact(report["xi_min"]) or ", ".join(ends) or None),
        ("xi_e", exact(report["xi_e"])),
        ("xi", exact(report["xi"])),
        ("Slater at xi", slater["holds"]),
        ("Slater slack", slater["slack"]),
        ("Slater at xi_e", slater["holds_at_xi_e"]),
        ("witness objective", exact(report["witness_objective"])),
        ("blocking rows", names(report["blocking_rows"])),
        ("blocking columns", names(report["blocking_columns"])),
    ]
    return facts, [sentence(report["reason"])]

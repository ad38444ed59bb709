"""A repair in a table and in sentences."""

from milpround_cli.cli.reporting.cells import counted, exact, sentence, some, table
from milpround_cli.cli.reporting.conflict import conflict_blocks
from milpround_cli.formats.reports import Report

_CHANGES_SHOWN = 30
_FIRST_CHANGES_SHOWN = 2
_SIGNS = {"lower": ">=", "upper": "<=", "both": "="}


def first_changes(repair: Report) -> str:
    changes = [f"{one['name']} {one['from']:.6g} -> {one['to']:.6g}" for one in repair["changes"]]
    return some(changes, _FIRST_CHANGES_SHOWN)


def repair_blocks(repair: Report) -> list[str]:
    if repair["status"] == "blocked":
        # Earlier releases did not say whether they had checked it.
        claim = "No repair exists" if repair.get("certified") else "In unchecked floating point, no repair exists"
        return conflict_blocks(repair["blocked_by"], f"{claim}, since what may not change is itself in conflict:")
    if repair["status"] == "undecided":
        return ["No repair was found in time."]
    changes = repair["changes"]
    rows = [
        (change["name"], _limit(change), *(f"{change[end]:.12g}" for end in ("from", "to")))
        for change in changes[:_CHANGES_SHOWN]
    ]
    rest = len(changes) - len(rows)
    return [
        f"With {counted(len(changes), 'change')}, the model has a verified point:",
        table(("name", "what", "from", "to"), rows) + (f"\nand {rest:,} more; --json gives them all" if rest else ""),
        sentence(_plan(repair)),
    ]


def _plan(repair: Report) -> str | None:
    status, objective = repair.get("objective_status"), exact(repair.get("objective"))
    word = ", on HiGHS's word" * (repair.get("objective_proof") == "highs")
    return {
        "optimal": f"Its objective is {objective}, the best that these changes allow{word}",
        "feasible": f"Its objective is {objective}. These changes may allow a better one",
        "unbounded": f"With these changes the objective improves without limit{word}",
    }.get(status or "")


def _limit(change: Report) -> str:
    if change["kind"] == "bound":
        return "fixed value" if change["side"] == "both" else f"{change['side']} bound"
    return f"right-hand side of {_SIGNS[change['side']]}"

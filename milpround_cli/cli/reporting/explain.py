"""The tables of `explain`."""

import re
from collections.abc import Sequence

from milpround_cli.cli.reporting.cells import PROOFS, Columns, Facts, counted, exact, listing, sentence
from milpround_cli.cli.reporting.conflict import conflict_blocks, members, shortage, size
from milpround_cli.cli.reporting.ray import ray_headline, ray_story
from milpround_cli.cli.reporting.repair import first_changes, repair_blocks
from milpround_cli.formats.reports import Report

_LABELS_SHOWN = 6
_GROUPS_SHOWN = 12
_LIKE_ONES_SHOWN = 10
_STOPS = {
    "time_limit": "the time limit",
    "interrupt": "a signal",
    "work_limit": "too little progress; a longer --time-limit searches on",
}
_UNNAMED = {
    r"[cr]_[elu]_x\d+_": "Pyomo writes your own names with io_options={'symbolic_solver_labels': True}.",
    r"_C\d+": 'PuLP numbers the constraints that have no name. To give one: problem += x <= 4, "name".',
}
COLUMNS: Columns = {
    "conflicts": lambda report: len(report.get("conflicts") or ()) or None,
    "rows": lambda report: report["conflict"] and len(report["conflict"]["rows"]),
    "irreducible": lambda report: report["conflict"] and report["conflict"]["irreducible"],
    "changes": lambda report: report["repair"] and (len(report["repair"]["changes"]) or report["repair"]["status"]),
    "first changes": lambda report: report["repair"] and first_changes(report["repair"]),
    "repaired model": lambda report: report.get("repaired_file"),
    "conflict": lambda report: report["conflict"] and members(report["conflict"], 2),
    "unbounded": ray_headline,
}


def details(report: Report) -> tuple[Facts, list[str]]:
    # Reports of earlier versions, which a journal may hold, lack the fields that are read with `get`.
    conflict, repair, conflicts = report["conflict"], report["repair"], report.get("conflicts") or ()
    is_one = conflict is not None and len(conflicts) < 2
    facts = [
        ("conflict", size(conflict) if is_one else None),
        ("conflicts", len(conflicts) if len(conflicts) > 1 else None),
        ("proof", _proof(report) if is_one else None),
        (
            "certified",
            report["certified"] if is_one else all(one["certified"] for one in conflicts) if conflict else None,
        ),
        ("objective", "improves without limit" if report.get("ray") else exact(report["objective"])),
        ("stopped by", _STOPS.get(report["stopped_by"])),
        ("written to", _file(report, "conflict")),
        ("repaired model", _file(report, "repaired")),
        ("certificate", _file(report, "certificate")),
    ]
    if report.get("ray"):
        return facts, ["The model has a verified point, but it is unbounded.", *ray_story(report)]
    if report["status"] == "feasible":
        return facts, ["There is nothing to explain: the model has a verified point. 'milpround solve' improves on it."]
    if conflict is None:
        undecided = "Undecided: no point was found, and nothing proves that there is none."
        return facts, [undecided, *(repair_blocks(repair) if repair else ())]
    found = [*conflict_blocks(conflict), _certainty(report, conflict)] if is_one else _several(conflicts)
    advice = repair_blocks(repair) if repair else [_next_steps(report)]
    return facts, [*found, _rest(report), *advice, _naming_advice(conflict["rows"])]


def headline(report: Report) -> str | None:
    conflict, others = report["conflict"], len((report.get("conflicts") or ())[1:])
    more = f", and {counted(others, 'more conflict')}" * bool(others)
    return f"no point meets {members(conflict, _LABELS_SHOWN)}{more}" if conflict else ray_headline(report)


def batch_advice(report: Report) -> str | None:
    return "To see a conflict in full, run 'milpround explain' on that model alone." if report["conflict"] else None


def _proof(report: Report) -> str | None:
    if report["proof"] == "farkas_certificate" and report["conflict"]["integers"]:
        return "a checked Farkas sum, with sides and bounds rounded to what whole numbers can reach"
    return PROOFS.get(report["proof"])


def _file(report: Report, kind: str) -> str | None:
    path = report.get(f"{kind}_file")
    return None if path == "-" else path


def _several(conflicts: Sequence[Report]) -> list[str]:
    """The first of each group in full, and the others in a line each."""
    groups: dict[int, list[tuple[int, Report]]] = {}
    for number, conflict in enumerate(conflicts, 1):
        groups.setdefault(conflict["group"], []).append((number, conflict))
    blocks, shown = [], 0
    for (number, first), *others in list(groups.values())[:_GROUPS_SHOWN]:
        blocks += conflict_blocks(first, f"Conflict {number}: {size(first)}. No point meets all of this:")
        blocks.append(_certainty(first, first, is_brief=True))
        if others:
            lines = [(f"  {number}:", _in_brief(other)) for number, other in others[:_LIKE_ONES_SHOWN]]
            rest = f"\n  and {len(others) - len(lines):,} more" * (len(others) > len(lines))
            blocks.append(f"{counted(len(others), 'more conflict')} of the same kind:\n{listing(lines)}{rest}")
        shown += 1 + len(others)
    return [*blocks, f"--json has {counted(len(conflicts) - shown, 'more conflict')}." * (len(conflicts) > shown)]


def _in_brief(conflict: Report) -> str:
    return members(conflict, _LABELS_SHOWN) + (f" ({numbers})" if (numbers := shortage(conflict)) else "")


def _rest(report: Report) -> str:
    if not report.get("conflicts"):
        return ""
    if not report["conflicts_complete"]:
        return "The run ended before the other constraints were decided, so there may be more conflicts."
    return f"Without {'these conflicts' if len(report['conflicts']) > 1 else 'this conflict'}, the rest has a point."


def _next_steps(report: Report) -> str:
    repair = "--repair finds a small change to sides and bounds that gives a point."
    return repair if report.get("conflicts") else f"--all looks for other mistakes too.\n{repair}"


def _certainty(verdict: Report, conflict: Report, is_brief: bool = False) -> str:
    """`verdict` has the conflict's `proof`. In brief, it tells only of doubts."""
    parts = []
    if not conflict["irreducible"]:
        parts.append("This is the smallest conflict so far, and some of its rows may not be needed")
    elif len(conflict["rows"]) > 1 and not is_brief:
        parts.append("Without any one of these constraints, the others have a point")
    nouns = {"bounds": "bounds", "integers": "integer columns"}
    listed = [kind for kind in nouns if conflict[kind] and f"{kind}_minimal" in conflict]
    if doubtful := [nouns[kind] for kind in listed if not conflict[f"{kind}_minimal"]]:
        parts.append(f"Some of the {' and '.join(doubtful)} may not be needed")
    elif listed and not is_brief:
        parts.append(f"None of the {' and '.join(nouns[kind] for kind in listed)} can be spared")
    if not verdict["certified"]:
        ground = "is HiGHS's word, in" if verdict["proof"] == "highs" else "rests on a search in"
        parts.append(f"That there is no point {ground} floating point; --certified asks for a checked proof")
    return sentence(". ".join(parts))


def _naming_advice(rows: Sequence[str]) -> str:
    for pattern, advice in _UNNAMED.items():
        if any(map(re.compile(pattern).fullmatch, rows)):
            return advice
    return ""

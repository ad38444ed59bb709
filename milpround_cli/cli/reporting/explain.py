"""The tables of `explain`."""

import re
import textwrap
from collections.abc import Sequence

from milpround_cli.cli.reporting.cells import PROOFS, Columns, Facts, counted, exact, sentence, some, table
from milpround_cli.cli.reporting.terminal import printable
from milpround_cli.explain.names import families, label, labels
from milpround_cli.formats.reports import Report

# Up to this many constraints are all printed. Of more, each family shows its first and last.
_ALL_SHOWN = 16
_FAMILIES_SHOWN = 20
_LABELS_SHOWN = 6
_CHANGES_SHOWN = 30
_WIDEST_NAME = 36
_SIGNS = {"lower": ">=", "upper": "<=", "both": "="}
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
    "rows": lambda report: report["conflict"] and len(report["conflict"]["rows"]),
    "irreducible": lambda report: report["conflict"] and report["conflict"]["irreducible"],
    "changes": lambda report: report["repair"] and (len(report["repair"]["changes"]) or report["repair"]["status"]),
    "conflict": lambda report: report["conflict"] and _members(report["conflict"], 2),
}


def details(report: Report) -> tuple[Facts, list[str]]:
    conflict, repair = report["conflict"], report["repair"]
    facts = [
        ("conflict", conflict and _size(conflict)),
        ("proof", _proof(report)),
        ("certified", report["certified"] if conflict else None),
        ("objective", exact(report["objective"])),
        ("stopped by", _STOPS.get(report["stopped_by"])),
        ("written to", None if report["conflict_file"] == "-" else report["conflict_file"]),
        ("certificate", None if report["certificate_file"] == "-" else report["certificate_file"]),
    ]
    if report["status"] == "feasible":
        return facts, ["There is nothing to explain: the model has a verified point. 'milpround solve' improves on it."]
    if conflict is None:
        return facts, ["Undecided: no point was found, and nothing proves that there is none."]
    advice = _repair(repair) if repair else ["--repair finds a small change to sides and bounds that gives a point."]
    return facts, [*_conflict(conflict), sentence(_certainty(report)), *advice, _naming_advice(conflict["rows"])]


def headline(report: Report) -> str | None:
    conflict = report["conflict"]
    return conflict and f"no point meets {_members(conflict, _LABELS_SHOWN)}"


def batch_advice(report: Report) -> str | None:
    return "To see a conflict in full, run 'milpround explain' on that model alone." if report["conflict"] else None


def _proof(report: Report) -> str | None:
    if report["proof"] == "farkas_certificate" and report["conflict"]["integers"]:
        return "a checked Farkas sum, with sides and bounds rounded to what whole numbers can reach"
    return PROOFS.get(report["proof"])


def _members(conflict: Report, shown: int) -> str:
    return some(labels(conflict["rows"]) or _bound_labels(conflict["bounds"]), shown)


def _size(conflict: Report) -> str:
    kinds = [constraint["kind"] == "row" for constraint in conflict["constraints"]]
    counts = {
        "row": sum(kinds),
        "logical constraint": len(kinds) - sum(kinds),
        "bound": len(conflict["bounds"]),
        "integer column": len(conflict["integers"]),
    }
    size = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return f"{size} ({'irreducible' if conflict['irreducible'] else 'may be reducible'})"


def _conflict(conflict: Report, heading: str = "No point meets all of this:") -> list[str]:
    lines = _constraint_lines(conflict["constraints"])
    for title, items in (("bounds", _bound_labels(conflict["bounds"])), ("integer", labels(conflict["integers"]))):
        if items:
            lines += [""] * bool(lines) + _wrapped(f"{title:9}", printable(some(items, _FAMILIES_SHOWN)))
    return ["\n".join([heading, "", *(f"  {printable(line)}".rstrip() for line in lines)]), _story(conflict)]


def _constraint_lines(constraints: Sequence[Report]) -> list[str]:
    by_name: dict[str, list[Report]] = {}
    for constraint in constraints:
        by_name.setdefault(constraint["name"], []).append(constraint)
    groups = families(by_name)
    entries: list[tuple[str, str]] = []
    for family in groups[:_FAMILIES_SHOWN]:
        members = [constraint for name in family.names for constraint in by_name[name]]
        if len(constraints) <= _ALL_SHOWN or len(members) <= 3:
            entries += [_entry(member) for member in members]
        else:
            entries.append((f"{label(family)} ({len(members)} constraints), such as", ""))
            entries += [_entry(members[0], "  "), _entry(members[-1], "  ")]
    width = max((len(name) for name, text in entries if text and len(name) <= _WIDEST_NAME), default=0)
    lines = [f"{name:{width}}  {text}" for name, text in entries]
    if rest := sum(len(family.names) for family in groups[_FAMILIES_SHOWN:]):
        lines.append(f"and {rest:,} more; -o FILE.lp writes them all")
    return lines


def _entry(constraint: Report, indent: str = "") -> tuple[str, str]:
    weight = constraint["weight"]
    remark = "" if weight in (None, 1) else f"   (times {weight:.6g})"
    return f"{indent}{printable(constraint['name'])}:", constraint["text"] + remark


def _bound_labels(bounds: Sequence[Report]) -> list[str]:
    """Columns with the same bounds and like names share a label."""
    texts = {value: f"{value + 0.0:.12g}" for value in {bound["value"] for bound in bounds}}
    lowers, uppers = (
        {bound["column"]: texts[bound["value"]] for bound in bounds if bound["side"] == side}
        for side in ("lower", "upper")
    )
    columns: dict[tuple[str | None, str | None], list[str]] = {}
    for column in dict.fromkeys(bound["column"] for bound in bounds):
        columns.setdefault((lowers.get(column), uppers.get(column)), []).append(column)
    return [
        _between(lower, name, upper)
        for (lower, upper), names in columns.items()
        for name in (labels(names) if len(names) > 1 else names)
    ]


def _between(lower: str | None, name: str, upper: str | None) -> str:
    if lower == upper:
        return f"{name} = {lower}"
    if upper is None:
        return f"{name} >= {lower}"
    return f"{name} <= {upper}" if lower is None else f"{lower} <= {name} <= {upper}"


def _story(conflict: Report) -> str:
    total = conflict["sum"]
    if total is None:
        return ""
    weights = [constraint["weight"] for constraint in conflict["constraints"]]
    start = "Added up" if all(weight == 1 for weight in weights) else "Added up with their weights"
    needed, allowed = _told_apart(total["needed"], total["allowed"])
    named = {*total["needing"]["rows"], *total["allowing"]["rows"]}
    links = [name for name in conflict["rows"] if name not in named]
    if total["allowed"]:
        supply = f"{_subject(total['allowing'], 'allow')} at most {allowed}"
    else:
        rest = {"rows": links, "bounds": [bound for bound in conflict["bounds"] if bound["value"] == 0]}
        supply, links = f"{_subject(rest, 'allow')} at most 0", []
    text = f"{start}, {_subject(total['needing'], 'need')} at least {needed}, but {supply}"
    if links:
        text += f". {_subject({'rows': links, 'bounds': []}, 'link')} the two"
    return "\n".join(_wrapped("", printable(f"{text}.")))


def _subject(terms: Report, verb: str) -> str:
    """Rows and bounds with a verb that agrees with them."""
    rows, columns = terms["rows"], list(dict.fromkeys(bound["column"] for bound in terms["bounds"]))
    parts = [some(labels(rows), _LABELS_SHOWN)] if rows else []
    if columns:
        parts.append(f"the bound{'s' * (len(terms['bounds']) > 1)} on {some(labels(columns), _LABELS_SHOWN)}")
    return f"{' and '.join(parts) or 'its terms'} {verb}{'s' * (len(rows) + len(terms['bounds']) == 1)}"


def _told_apart(first: float, second: float) -> tuple[str, str]:
    texts = ((f"{first:.{digits}g}", f"{second:.{digits}g}") for digits in (9, 12))
    return next((pair for pair in texts if pair[0] != pair[1]), (repr(first), repr(second)))


def _certainty(report: Report) -> str:
    conflict, parts = report["conflict"], []
    if not conflict["irreducible"]:
        parts.append("This is the smallest conflict so far, and some of its rows may not be needed")
    elif len(conflict["rows"]) > 1:
        parts.append("Without any one of these constraints, the others have a point")
    if not report["certified"]:
        ground = "is HiGHS's word, in" if report["proof"] == "highs" else "rests on a search in"
        parts.append(f"That there is no point {ground} floating point; --certified asks for a checked proof")
    return ". ".join(parts)


def _naming_advice(rows: Sequence[str]) -> str:
    for pattern, advice in _UNNAMED.items():
        if any(map(re.compile(pattern).fullmatch, rows)):
            return advice
    return ""


def _repair(repair: Report) -> list[str]:
    if repair["status"] == "blocked":
        # Earlier releases did not say whether they had checked it.
        claim = "No repair exists" if repair.get("certified") else "In unchecked floating point, no repair exists"
        return _conflict(repair["blocked_by"], f"{claim}, since what may not change is itself in conflict:")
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
    ]


def _limit(change: Report) -> str:
    if change["kind"] == "bound":
        return "fixed value" if change["side"] == "both" else f"{change['side']} bound"
    return f"right-hand side of {_SIGNS[change['side']]}"


def _wrapped(title: str, text: str) -> list[str]:
    # Lines break between items, not inside "x <= 3".
    for sign in ("<=", ">=", "="):
        text = text.replace(f" {sign} ", f"\0{sign}\0")
    lines = textwrap.wrap(
        text,
        100,
        initial_indent=title,
        subsequent_indent=" " * len(title),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]

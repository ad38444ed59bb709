"""One conflict in lines and sentences."""

import math
import textwrap
from collections.abc import Sequence

from milpround_cli.cli.reporting.cells import counted, some
from milpround_cli.cli.reporting.terminal import printable
from milpround_cli.explain.names import families, label, labels
from milpround_cli.formats.reports import Report

# Up to this many constraints are all printed. Of more, each family shows its first and last.
_ALL_SHOWN = 16
_FAMILIES_SHOWN = 20
_LABELS_SHOWN = 6
_STEPS_SHOWN = 3
_WIDEST_NAME = 36


def members(conflict: Report, shown: int) -> str:
    return some(labels(conflict["rows"]) or _bound_labels(conflict["bounds"]), shown)


def size(conflict: Report) -> str:
    kinds = [constraint["kind"] == "row" for constraint in conflict["constraints"]]
    counts = {
        "row": sum(kinds),
        "logical constraint": len(kinds) - sum(kinds),
        "bound": len(conflict["bounds"]),
        "integer column": len(conflict["integers"]),
    }
    parts = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return f"{parts} ({'irreducible' if conflict['irreducible'] else 'may be reducible'})"


def conflict_blocks(conflict: Report, heading: str = "No point meets all of this:") -> list[str]:
    lines = _constraint_lines(conflict["constraints"])
    for title, items in (("bounds", _bound_labels(conflict["bounds"])), ("integer", labels(conflict["integers"]))):
        if items:
            lines += [""] * bool(lines) + _wrapped(f"{title:9}", printable(some(items, _FAMILIES_SHOWN)))
    listing = "\n".join([heading, "", *(f"  {printable(line)}".rstrip() for line in lines)])
    # Reports of earlier versions, which a journal may hold, lack the fields that are read with `get`.
    stories = " ".join(filter(None, (_story(conflict), _true_story(conflict)))), _steps(conflict.get("multiples", ()))
    return [listing, *("\n".join(_wrapped("", printable(story))) for story in stories)]


def shortage(conflict: Report) -> str | None:
    """The truest numbers of its sum, in a few words."""
    total = conflict.get("shortfall") or conflict["sum"]
    return total and "{} needed, {} allowed".format(*_told_apart(total["needed"], total["allowed"]))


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
    return f"{text}."


def _true_story(conflict: Report) -> str:
    if not (total := conflict.get("shortfall")):
        return ""
    needed, allowed = _told_apart(total["needed"], total["allowed"])
    further = total["further_rows"]
    names = some(labels(further), _LABELS_SHOWN)
    names = f"the {len(further):,} rows {names}" if "..." in names else names
    grounds = [f"with {names} as well"] if further else []
    grounds += ["in whole numbers"] * total["in_whole_numbers"]
    supply = _subject(total["allowing"], "allow") if total["allowed"] else "the other rows and bounds allow"
    ground = " and ".join(grounds) or "with other weights"
    return (
        f"{'That understates it' if conflict['sum'] else 'More is missing than these rows show'}. "
        f"{ground[0].upper()}{ground[1:]}, {_subject(total['needing'], 'need')} {needed}, "
        f"but {supply} only {allowed} of that: "
        f"the true shortfall is at least {total['needed'] - total['allowed']:.9g}."
    )


def _steps(multiples: Sequence[Report]) -> str:
    alike: dict[tuple[str, str], list[str]] = {}
    for multiple in multiples:
        rows = multiple["rows"]
        subject = "the integer terms of {} add up to" if len(rows) == 1 else "combined, {} leave integer terms that are"
        if multiple["has_other_terms"]:
            subject = f"with the other terms on the right, {subject}"
        alike.setdefault((subject, _miss(multiple)), []).extend(rows)
    texts = [f"{start.format(some(labels(rows), _LABELS_SHOWN))} {end}." for (start, end), rows in alike.items()]
    return " ".join(text[0].upper() + text[1:] for text in texts[:_STEPS_SHOWN])


def _miss(multiple: Report) -> str:
    step, lower, upper = multiple["step"], multiple["lower"], multiple["upper"]
    kind = "a whole number" if step == 1 else f"a multiple of {step:.12g}"
    if lower is None:
        return f"{kind}, so at most {upper:.12g} comes to at most {step * math.floor(upper / step):.12g}"
    if upper is None:
        return f"{kind}, so at least {lower:.12g} comes to at least {step * math.ceil(lower / step):.12g}"
    if lower == upper:
        return f"{kind}, and {lower:.12g} is not {kind}"
    return f"{kind}, and none lies between {lower:.12g} and {upper:.12g}"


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

"""The same model in a form that every solver reads: safe names, and no row that a format cannot state."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Literal

import numpy as np

from milpround_cli.core.logic import Indicator, Logical, Semi
from milpround_cli.core.model import INFINITE_SIDE, Model, exact
from milpround_cli.formats.models.extension import Row, exact_side, exact_terms, extended, overwritten

Format = Literal["mps", "lp"]

_LONGEST_NAME = 255  # bytes, in CPLEX, Gurobi and SCIP
_LP_LETTERS = r"""\w!"#$%&(),.;?@`'{}|~"""
_LP_KEYWORDS = (
    r"m(in|ax)(i(m(i[sz]?e?|um)?)?)?|subject(to)?|such(that)?|st\.?|s\.t\.?|boun(ds?)?|free|gens?|generals?|gencons|ints?"
    r"|integers?|bins?|binary|binaries|semis?|sos[12]?|s[12]|pwl(obj)?|end|lazy|user|scenario|delayed|model|partial"
    r"|(g\.c|s\.c|s\.i|p\.i)\."
)
# HiGHS reads a name that starts with inf or nan as a number.
_PATTERNS: dict[Format, Callable[[str], object]] = {
    "lp": re.compile(rf"(?!({_LP_KEYWORDS})$|inf|nan|e[\de]*$)[^\W\d][{_LP_LETTERS}]*", re.IGNORECASE).fullmatch,
    "mps": re.compile(
        r"(?!(name|objsense|rhs|ranges?|bounds?|q(c?matrix|section)|csection|s[12]|['\"]?marker['\"]?)$|[$*])[!-~\w]+",
        re.IGNORECASE,
    ).fullmatch,
}


def portable(model: Model, format: Format) -> tuple[Model, list[str]]:
    """The model, and comments that say what has changed. Its points are the same."""
    notes: list[str] = []
    model = _with_split_rows(_with_semi_bounds(model), format, notes)
    columns = _safe_names(model.column_names, format, "column", notes)
    labelled = [constraint for constraint in model.logic if not isinstance(constraint, Semi)]
    labels = _safe_names([*model.row_names, *(constraint.name for constraint in labelled)], format, "row", notes)
    count = model.matrix.row_count
    logic: list[Logical] = [replace(one, name=name) for one, name in zip(labelled, labels[count:], strict=True)]
    logic += [replace(one, name=columns[one.column]) for one in model.logic if isinstance(one, Semi)]
    name = " ".join("".join(letter if letter.isprintable() else " " for letter in model.name).split())[:_LONGEST_NAME]
    return replace(model, name=name, row_names=labels[:count], column_names=columns, logic=tuple(logic)), notes


def ranged_rows(model: Model) -> Iterator[tuple[int, Fraction, Fraction]]:
    """The rows whose two finite sides may differ, each with its exact upper side and width."""
    listed = model.decimals
    is_ranged = model.row_lower != model.row_upper
    is_ranged[[*listed.row_lower, *listed.row_upper]] = True
    is_ranged &= np.isfinite(model.row_lower) & np.isfinite(model.row_upper)
    for row in np.flatnonzero(is_ranged).tolist():
        upper = exact(model.row_upper, listed.row_upper, row)
        yield row, upper, upper - exact(model.row_lower, listed.row_lower, row)


def _safe_names(names: Sequence[str], format: Format, what: str, notes: list[str]) -> list[str]:
    safe, taken, seen = list(names), set(names), set()
    for position, name in enumerate(safe):
        if name in seen or not _is_safe(name, format):
            new = _stand_in(name, format)
            new += f"_{position + 1}" if new in taken else ""
            while new in taken:
                new += "_"
            taken.add(new)
            safe[position] = new
            notes.append(f"{what} {new} stands for {ascii(name[:_LONGEST_NAME])[: 2 * _LONGEST_NAME]}")
        seen.add(name)
    return safe


def _stand_in(name: str, format: Format) -> str:
    if format == "lp":
        name = re.sub(f"[^{_LP_LETTERS}]", "_", name.replace("[", "(").replace("]", ")"))
    name = re.sub(r"[^!-~\w]", "_", name).encode()[: _LONGEST_NAME - 20].decode(errors="ignore")
    return name if _is_safe(name, format) else f"_{name}"


def _is_safe(name: str, format: Format) -> bool:
    return _PATTERNS[format](name) is not None and len(name.encode()) <= _LONGEST_NAME


def _with_semi_bounds(model: Model) -> Model:
    """A file gives a semi-continuous column's range as its bounds, so a bound that says more becomes a row."""
    semis = [constraint for constraint in model.logic if isinstance(constraint, Semi)]
    if not semis:
        return model
    rows = []
    for semi in semis:
        low = exact_side(model.lower, model.decimals.lower, semi.column)
        high = exact_side(model.upper, model.decimals.upper, semi.column)
        low, high = low if low > min(semi.lower, 0) else -inf, high if high < max(semi.upper, 0) else inf
        if (low, high) != (-inf, inf):
            rows.append(Row(f"{semi.name}_bounds", ((semi.column, Fraction(1)),), low, high))
    lower = overwritten(model.lower, model.decimals.lower, {semi.column: semi.lower for semi in semis})
    upper = overwritten(model.upper, model.decimals.upper, {semi.column: semi.upper for semi in semis})
    decimals = replace(model.decimals, lower=lower.listed, upper=upper.listed)
    return extended(replace(model, lower=lower.values, upper=upper.values, decimals=decimals), rows=rows)


def _with_split_rows(model: Model, format: Format, notes: list[str]) -> Model:
    """LP has no row with two sides. MPS has none whose sides cross, or lie an infinite range apart."""
    listed = model.decimals
    uppers = {}
    for row, upper, width in ranged_rows(model):
        if width < 0 or (width > 0 and (format == "lp" or float(width) >= INFINITE_SIDE)):
            uppers[row] = upper
    logic = tuple(part for constraint in model.logic for part in _one_sided(constraint))
    if uppers or len(logic) > len(model.logic):
        notes.append("A row with two sides is written as two rows. The name of the second ends in _upper.")
    if not uppers:
        return replace(model, logic=logic)
    rows = [
        Row(f"{model.row_names[row]}_upper", terms, -inf, uppers[row])
        for row, terms in exact_terms(model.matrix.by_column, listed.entries, uppers).items()
    ]
    upper_sides = overwritten(model.row_upper, listed.row_upper, dict.fromkeys(uppers, inf))
    listed = replace(listed, row_upper=upper_sides.listed)
    return extended(replace(model, row_upper=upper_sides.values, decimals=listed, logic=logic), rows=rows)


def _one_sided(constraint: Logical) -> Iterator[Logical]:
    if (
        isinstance(constraint, Indicator)
        and constraint.arrow == "->"
        and -inf != constraint.lower != constraint.upper != inf
    ):
        yield replace(constraint, upper=inf)
        yield replace(constraint, name=f"{constraint.name}_upper", lower=-inf)
    else:
        yield constraint

"""Why a field of `bounds` is null, and what a user can do about a total."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass

import numpy as np

from milpround_cli.bounds.measured import Measured
from milpround_cli.bounds.parameters import Region
from milpround_cli.bounds.results import BoundsResult
from milpround_cli.model import Model
from milpround_cli.rounding.inner_set import DEFAULT_XI
from milpround_cli.rounding.slater import is_equality
from milpround_cli.sparse import Indices

# These add to a full answer. Their absence does not make it partial.
_EXTRAS = ("hoffman.exact", "hoffman.estimate", "slack")
_LEVERS = {
    "relaxation": "A larger --xi lowers it.",
    "tightening": "A smaller --delta lowers it.",
    "regularization": "A smaller --alpha lowers it, and slows the agents.",
    "rounding": "It is half the sum of the integer columns' |cost|, and no flag moves it.",
}


def reasons(result: BoundsResult, model: Model, region: Region, measured: Measured) -> dict[str, str]:
    box, slater = _box_reason(model, region), _slater_reason(model, region)
    small_xi = "the proof needs --xi of at least 0.5" if region.inner.xi < 0.5 else None
    dual = None if measured.dual_bound is not None else _dual_reason(measured)
    causes: dict[str, list[str | None]] = {
        "slack": ["the model has no inequality"],
        "radius": [box],
        "hoffman.exact": [box, "the model is too large, or too ill-conditioned, to go through its vertices"],
        "hoffman.estimate": ["no sampled point of the box violates a row"],
        "suboptimality.relaxation": [small_xi, box],
        "suboptimality.regularization": [box],
        "suboptimality": [slater, small_xi, box],
        "a_posteriori.relaxation": [dual],
        "a_posteriori": [slater, dual],
        "dual_bound": [dual],
        "gap": [dual],
    }
    found = {}
    for name in _null_fields(result):
        candidates = causes.get(name) or causes.get(name.partition(".")[0]) or [slater, box]
        found[name] = next((cause for cause in candidates if cause), "the value is too large for a float")
    return found


def is_partial(missing: Mapping[str, str]) -> bool:
    return any(name not in _EXTRAS for name in missing)


def advice(result: BoundsResult) -> str:
    for name, terms in (("a priori", result.suboptimality), ("a posteriori", result.a_posteriori)):
        if terms.dominant is not None and terms.total is not None:
            share = getattr(terms, terms.dominant) / terms.total if terms.total else 1.0
            is_spent = terms.dominant == "relaxation" and (result.xi or 0.0) >= DEFAULT_XI
            lever = "Only --xi moves it, which is near 1 already." if is_spent else _LEVERS[terms.dominant]
            return f"The {terms.dominant} term is {share:.0%} of the {name} total. {lever}"
    instead = " The gap to the dual bound holds all the same." if result.gap is not None else ""
    return f"There is no total: {result.missing['suboptimality.total']}.{instead}"


def _null_fields(value: object, prefix: str = "") -> Iterator[str]:
    assert is_dataclass(value)
    for field in fields(value):
        part = getattr(value, field.name)
        if is_dataclass(part):
            yield from _null_fields(part, f"{prefix}{field.name}.")
        elif part is None and field.name not in ("dominant", "kind"):
            yield prefix + field.name


def _box_reason(model: Model, region: Region) -> str | None:
    columns = np.flatnonzero(np.isinf(region.lower) | np.isinf(region.upper))
    if len(columns) == 0:
        return None
    place = _some("column", model.column_names, region.inner.columns[columns])
    return f"the box is infinite even after propagation, in {place}"


def _slater_reason(model: Model, region: Region) -> str | None:
    rows = np.flatnonzero(is_equality(region.inner.problem))
    if len(rows):
        return f"an equality cannot be tightened, as in {_some('row', model.row_names, region.inner.rows[rows])}"
    if region.slater.slack == 0:
        return "Slater's condition fails" if region.slater.is_maximal else "no point with slack was found"
    return None


def _dual_reason(measured: Measured) -> str:
    if measured.is_unbounded:
        return "the relaxation is unbounded"
    if not measured.is_solved:
        return "the relaxation was not solved within the limits"
    return "the multipliers leave a wrong sign at an infinite bound"


def _some(noun: str, names: Sequence[str], indices: Indices) -> str:
    return f"{noun} {names[int(indices[0])]}" + (f" and {len(indices) - 1:,} more" if len(indices) > 1 else "")

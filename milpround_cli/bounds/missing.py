"""Why a field of `bounds` is null, and what a user can do about a total."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace

import numpy as np

from milpround_cli.bounds.measured import RelaxationBound
from milpround_cli.bounds.parameters import Region
from milpround_cli.bounds.results import BoundsResult, BoundsStatus
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Indices
from milpround_cli.rounding.inner_set import DEFAULT_XI
from milpround_cli.rounding.slater import is_equality

# These add to a full answer. Their absence does not make it partial.
_EXTRAS = ("hoffman.exact", "hoffman.estimate", "slack")
_NO_SLACK = {True: "Slater's condition fails", False: "no point with slack was found"}
_ADVICE = {
    "relaxation": "A larger --xi lowers it.",
    "tightening": "A smaller --delta lowers it.",
    "regularization": "A smaller --alpha lowers it, and slows the agents.",
    "rounding": "It is half the sum of the integer columns' |cost|, and no flag moves it.",
}


def explained(result: BoundsResult, model: Model, region: Region, bound: RelaxationBound) -> BoundsResult:
    """The result for a granular model, with its status, its reason and the reason for each null."""
    missing = _reasons(result, model, region, bound)
    status: BoundsStatus = "partial" if any(name not in _EXTRAS for name in missing) else "bounded"
    result = replace(result, status=status, missing=missing)
    return replace(result, reason=_advice(result))


def without_theorems(is_granular: bool | None, bound: RelaxationBound) -> dict[str, str]:
    """`is_granular` is about the rows and bounds alone."""
    cause = {
        True: "rounding may break a logical constraint",
        False: "the model is not granular",
        None: "the model was not shown to be granular",
    }[is_granular]
    missing = {"suboptimality.total": cause, "a_posteriori.total": cause}
    return missing if bound.value is not None else {"dual_bound": bound.reason, **missing}


def _reasons(result: BoundsResult, model: Model, region: Region, bound: RelaxationBound) -> dict[str, str]:
    box, slater = _box_reason(model, region), _slater_reason(model, region)
    small_xi = "the proof needs --xi of at least 0.5" if region.inner.xi < 0.5 else None
    dual = None if bound.value is not None else bound.reason
    late = "the time limit passed first" if result.inner_objective is None else None
    unverified = "no rounding passed the verifier at this --tol"
    endless = "the cost has no lower bound over the columns' bounds"
    causes: dict[str, list[str | None]] = {
        "slack": ["the model has no inequality"],
        "phi": [_NO_SLACK[region.slater.is_maximal]],
        "lambda_bound": [_NO_SLACK[region.slater.is_maximal] if region.slater.slack == 0 else None],
        "radius": [box],
        "hoffman.exact": [box, "the model is too large, or too ill-conditioned, to go through its vertices"],
        "hoffman.estimate": ["no sampled point of the box violates a row"],
        "suboptimality.relaxation": [small_xi, box, endless],
        "suboptimality.regularization": [box],
        "suboptimality": [small_xi, box, endless if result.suboptimality.relaxation is None else None],
        "a_posteriori": [late, dual],
        "inner_objective": [late],
        "objective": [late, unverified],
        "dual_bound": [dual],
        "gap": [dual, late, unverified],
    }
    found = {}
    for name in _null_fields(result):
        candidates = causes.get(name) or causes.get(name.partition(".")[0]) or [slater, box]
        found[name] = next((cause for cause in candidates if cause), "the value is too large for a float")
    return found


def _advice(result: BoundsResult) -> str:
    for name, terms in (("a priori", result.suboptimality), ("a posteriori", result.a_posteriori)):
        if terms.dominant is not None and terms.total is not None:
            share = getattr(terms, terms.dominant) / terms.total if terms.total else 1.0
            is_spent = terms.dominant == "relaxation" and (result.xi or 0.0) >= DEFAULT_XI
            remedy = "Only --xi moves it, which is near 1 already." if is_spent else _ADVICE[terms.dominant]
            return f"The {terms.dominant} term is {share:.0%} of the {name} total. {remedy}{_exact_rows_note(result)}"
    instead = " The gap to the dual bound holds all the same." if result.gap is not None else ""
    return f"There is no total: {result.missing['suboptimality.total']}.{instead}"


def _exact_rows_note(result: BoundsResult) -> str:
    if not result.exact_rows:
        return ""
    rows = "the equalities" if result.slack != 0 else "all rows"
    return f" The totals are for a point that meets {rows} exactly, which --method paper does only as --delta nears 0."


def _null_fields(value: object, prefix: str = "") -> Iterator[str]:
    assert is_dataclass(value)
    for field in fields(value):
        part = getattr(value, field.name)
        if field.name in ("dominant", "kind", "given"):
            continue
        if is_dataclass(part):
            yield from _null_fields(part, f"{prefix}{field.name}.")
        elif part is None:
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
        return _NO_SLACK[region.slater.is_maximal]
    return None


def _some(noun: str, names: Sequence[str], indices: Indices) -> str:
    return f"{noun} {names[int(indices[0])]}" + (f" and {len(indices) - 1:,} more" if len(indices) > 1 else "")

"""A conflict in the modeller's own names and numbers."""

import math
from collections import Counter

import numpy as np

from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.relaxation import least_ends, sides_of, summed_row
from milpround_cli.explain.results import Bound, Conflict, Constraint, Sum, Terms
from milpround_cli.explain.system import Refutation

_TERMS_SHOWN = 5
_LOGIC_LETTERS = 200


def described(refutation: Refutation, is_irreducible: bool) -> Conflict:
    """`refutation` has only the bounds and the integer columns that take part."""
    model = refutation.system.model
    names = list(model.column_names)
    has_bounds = np.ones(len(names), dtype=bool)
    # The bounds of such a column only span what its own constraint says.
    has_bounds[[one.columns[0] for one in model.logic if one.kind.startswith("semi")]] = False
    weights, total = _sum(refutation, names)
    constraints = [
        Constraint(name, "row", _row_text(model, row, names), None if weights is None else abs(float(weights[row])))
        for row, name in enumerate(model.row_names)
    ]
    for one in model.logic:
        from milpround_cli.formats.models.logic_text import constraint_text

        text = constraint_text(one, names)
        half = _LOGIC_LETTERS // 2
        text = text if len(text) <= _LOGIC_LETTERS else f"{text[:half]} ... {text[-half:]}"
        constraints.append(Constraint(one.name, one.kind, text))
    return Conflict(
        rows=tuple(constraint.name for constraint in constraints),
        bounds=_bounds(model, names, has_bounds, has_bounds),
        integers=tuple(names[column] for column in np.flatnonzero(model.is_integer).tolist()),
        irreducible=is_irreducible,
        constraints=tuple(constraints),
        sum=total,
    )


def number(value: float) -> str:
    return f"{value + 0.0:.12g}"


def _bounds(model: Model, names: list[str], is_lower: Mask, is_upper: Mask) -> tuple[Bound, ...]:
    is_named = np.column_stack([is_lower & np.isfinite(model.lower), is_upper & np.isfinite(model.upper)])
    return tuple(
        Bound(names[column], "upper", float(model.upper[column]))
        if side
        else Bound(names[column], "lower", float(model.lower[column]))
        for column, side in np.argwhere(is_named).tolist()
    )


def _sum(refutation: Refutation, names: list[str]) -> tuple[Floats | None, Sum | None]:
    """Each row or bound, turned to ≤, either asks for some of the sum (a negative side) or allows some.

    That does not depend on the side of the sign on which the modeller has put the terms.
    """
    system, multipliers = refutation.system, refutation.multipliers
    if multipliers is None or not system.is_linear_program:
        return None, None
    model = system.model
    weights = multipliers / _unit(multipliers, multipliers * sides_of(model.problem, multipliers))
    coefficients = summed_row(system, weights)
    of_rows = weights * sides_of(model.problem, weights)
    of_bounds = -coefficients * least_ends(model.problem, coefficients)

    def part(sign: int) -> tuple[float, Terms]:
        is_row, is_bound = sign * of_rows > 0, sign * of_bounds > 0
        rows = tuple(model.row_names[row] for row in np.flatnonzero(is_row).tolist())
        bounds = _bounds(model, names, is_bound & (coefficients > 0), is_bound & (coefficients < 0))
        return float(number(abs(math.fsum([*of_rows[is_row], *of_bounds[is_bound]])))), Terms(rows, bounds)

    (needed, needing), (allowed, allowing) = part(-1), part(1)
    if not allowed < needed < math.inf:
        return None, None
    return np.array([float(number(weight)) for weight in weights]), Sum(needed, allowed, needing, allowing)


def _unit(multipliers: Floats, amounts: Floats) -> float:
    """The weight to call 1: the commonest among the rows that have a side, and of those the largest demand's."""
    order = np.argsort(amounts, kind="stable")
    order = order[amounts[order] != 0] if amounts.any() else order
    sizes = np.abs(multipliers[order]).tolist()
    commonest = Counter(f"{size:.9g}" for size in sizes).most_common(1)[0][0]
    return next(size for size in sizes if f"{size:.9g}" == commonest)


def _row_text(model: Model, row: int, names: list[str]) -> str:
    starts, columns, values = model.matrix.by_row
    first, end = int(starts[row]), int(starts[row + 1])

    def term(entry: int) -> str:
        size = abs(float(values[entry]))
        return f"{'-' if values[entry] < 0 else '+'} {'' if size == 1 else number(size) + ' '}{names[columns[entry]]}"

    if end - first <= _TERMS_SHOWN:
        terms = [term(entry) for entry in range(first, end)]
    else:
        terms = [term(first), term(first + 1), f"+ ({end - first - 3:,} more)", term(end - 1)]
    text = " ".join(terms).removeprefix("+ ") or "0"
    lower, upper = float(model.row_lower[row]), float(model.row_upper[row])
    if lower == upper:
        return f"{text} = {number(lower)}"
    if math.isinf(upper):
        return f"{text} >= {number(lower)}"
    return f"{text} <= {number(upper)}" if math.isinf(lower) else f"{number(lower)} <= {text} <= {number(upper)}"

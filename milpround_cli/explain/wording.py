"""A conflict in the modeller's own names and numbers."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Literal

import numpy as np

from milpround_cli.core.model import Model, Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.names import stem
from milpround_cli.explain.relaxation import least_ends, sides_of, summed_row
from milpround_cli.explain.results import Bound, Conflict, Constraint, Multiple, Sum, Terms
from milpround_cli.explain.system import Refutation, SmallConflict, System
from milpround_cli.formats.models.row_text import number, row_texts

_SIDES: tuple[Literal["lower", "upper"], ...] = ("lower", "upper")


def described(found: SmallConflict) -> Conflict:
    """Its refutation has only the bounds and the integer columns that take part."""
    refutation, model = found.refutation, found.refutation.system.model
    names = list(model.column_names)
    has_bounds = np.ones(len(names), dtype=bool)
    # The bounds of such a column only span what its own constraint says.
    has_bounds[[one.columns[0] for one in model.logic if one.kind.startswith("semi")]] = False
    sizes: Iterable[float | None] = repeat(None)
    total = None
    if refutation.multipliers is not None and refutation.system.is_linear_program:
        weights = in_readable_units(model.problem, refutation.multipliers)
        if (total := sum_of(refutation.system, weights, names)) is not None:
            sizes = [float(number(size)) for size in np.abs(weights).tolist()]
    texts = row_texts(model, np.arange(model.matrix.row_count), names)
    constraints = list(map(Constraint, model.row_names, repeat("row"), texts, sizes))
    constraints += _logical_constraints(model, names) if model.logic else []
    bounds = _bounds(model, names, has_bounds, has_bounds)
    return Conflict(
        rows=tuple(constraint.name for constraint in constraints),
        bounds=bounds,
        integers=tuple(names[column] for column in np.flatnonzero(model.is_integer).tolist()),
        irreducible=found.is_irreducible,
        constraints=tuple(constraints),
        sum=total,
        shortfall=found.shortfall,
        multiples=_multiples(refutation) if model.is_integer.any() else (),
        bounds_minimal=refutation.has_minimal_bounds or not bounds,
        integers_minimal=refutation.has_minimal_integers or not model.is_integer.any(),
        certified=found.is_certified,
        proof=refutation.proof if found.is_certified or refutation.is_mere_word else "highs",
    )


def grouped(conflicts: Sequence[Conflict]) -> tuple[Conflict, ...]:
    """Each with the number of its group. Conflicts are alike if their names differ only in their indices."""
    numbers: dict[tuple[str, ...], int] = {}
    names = (conflict.rows or [bound.column for bound in conflict.bounds] for conflict in conflicts)
    groups = [numbers.setdefault(tuple(sorted(map(stem, own))), len(numbers) + 1) for own in names]
    return tuple(replace(conflict, group=group) for conflict, group in zip(conflicts, groups, strict=True))


def _multiples(refutation: Refutation) -> tuple[Multiple, ...]:
    from milpround_cli.explain.multiples import multiples

    return multiples(refutation)


def _logical_constraints(model: Model, names: list[str]) -> Iterator[Constraint]:
    from milpround_cli.formats.models.logic_text import short_text

    return (Constraint(one.name, one.kind, short_text(one, names), None) for one in model.logic)


def _bounds(model: Model, names: Sequence[str], is_lower: Mask, is_upper: Mask) -> tuple[Bound, ...]:
    is_named = np.column_stack([is_lower & np.isfinite(model.lower), is_upper & np.isfinite(model.upper)])
    columns, sides = (places.tolist() for places in np.nonzero(is_named))
    values = np.column_stack([model.lower, model.upper])[is_named].tolist()
    return tuple(map(Bound, [names[column] for column in columns], [_SIDES[side] for side in sides], values))


def sum_of(system: System, weights: Floats, names: Sequence[str] = ()) -> Sum | None:
    """Each row or bound, turned to ≤, either asks for some of the sum (a negative side) or allows some.

    That does not depend on the side of the sign on which the modeller has put the terms.
    `names` are the columns' names, if they are at hand.
    """
    model, problem, coefficients = system.model, system.model.problem, summed_row(system, weights)
    names = names or model.column_names
    of_rows = weights * sides_of(problem, weights)
    of_bounds = -coefficients * least_ends(problem, coefficients)

    def part(sign: int) -> tuple[float, Terms]:
        is_row, is_bound = sign * of_rows > 0, sign * of_bounds > 0
        rows = tuple(model.row_names[row] for row in np.flatnonzero(is_row).tolist())
        bounds = _bounds(model, names, is_bound & (coefficients > 0), is_bound & (coefficients < 0))
        total = math.fsum(of_rows[is_row].tolist() + of_bounds[is_bound].tolist())
        return float(number(abs(total))), Terms(rows, bounds)

    (needed, needing), (allowed, allowing) = part(-1), part(1)
    return Sum(needed, allowed, needing, allowing) if allowed < needed < math.inf else None


def in_readable_units(problem: Problem, multipliers: Floats) -> Floats:
    return multipliers / _unit(multipliers, multipliers * sides_of(problem, multipliers))


def _unit(multipliers: Floats, amounts: Floats) -> float:
    """The weight to call 1: the commonest among the demands, or else the rows with a side; of those the largest's."""
    order = np.argsort(amounts, kind="stable")
    counted = amounts < 0 if (amounts < 0).any() else amounts > 0
    order = order[counted[order]] if counted.any() else order
    sizes = np.abs(multipliers[order]).tolist()
    counts: Counter[str] = Counter()
    for size, count in Counter(sizes).items():
        counts[f"{size:.9g}"] += count
    commonest = counts.most_common(1)[0][0]
    return next(size for size in sizes if f"{size:.9g}" == commonest)

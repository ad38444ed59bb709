"""Where a conflict's whole numbers move in steps that pass over a limit: 20 hours are no multiple of 8."""

import math
from fractions import Fraction

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Side, Terms
from milpround_cli.core.model import Model
from milpround_cli.explain.results import Multiple
from milpround_cli.explain.system import Refutation, System
from milpround_cli.formats.models.extension import exact_side, exact_terms
from milpround_cli.proof.exact import Effort, whole_multiple

# Of a longer conflict nobody reads each row's steps.
_MOST_ROWS, _MOST_NONZEROS = 200, 20_000
_OPERATIONS = 200_000


def multiples(conflict: Refutation) -> tuple[Multiple, ...]:
    system, model = conflict.system, conflict.system.model
    if system.row_count > _MOST_ROWS or system.nonzeros > _MOST_NONZEROS:
        return ()
    rows = exact_terms(model.matrix.by_column, model.decimals.entries, range(system.row_count))
    tolerance = Fraction(system.tolerance)
    found = tuple(filter(None, (_of_row(model, row, terms, tolerance) for row, terms in rows.items())))
    return found or (_of_equations(system) if (model.row_lower == model.row_upper).sum() > 1 else ())


def _of_row(model: Model, row: int, terms: Terms, tolerance: Fraction) -> Multiple | None:
    listed, steps = model.decimals, []
    lower, upper = (
        exact_side(model.row_lower, listed.row_lower, row),
        exact_side(model.row_upper, listed.row_upper, row),
    )
    is_pure = True
    for column, value in terms:
        if model.is_integer[column] and model.lower[column] < model.upper[column]:
            steps.append(value)
            continue
        ends = (
            value * exact_side(model.lower, listed.lower, column),
            value * exact_side(model.upper, listed.upper, column),
        )
        lower, upper, is_pure = lower - max(ends), upper - min(ends), is_pure and ends[0] == ends[1]
    if not steps or lower > upper:
        return None
    step = abs(steps[0] / whole_multiple(dict(enumerate(steps)))[0])
    names, has_others = (model.row_names[row],), len(steps) < len(terms)
    if math.isfinite(lower) and math.isfinite(upper):
        has_none = math.floor((upper + tolerance) / step) < math.ceil((lower - tolerance) / step)
        return Multiple(names, float(step), float(lower), float(upper), has_others) if has_none else None
    side: Side = lower if math.isfinite(lower) else upper
    if not is_pure or not math.isfinite(side) or -tolerance <= side - step * round(side / step) <= tolerance:
        return None
    least, most = (float(end) if math.isfinite(end) else None for end in (lower, upper))
    return Multiple(names, float(step), least, most, has_others)


def _of_equations(system: System) -> tuple[Multiple, ...]:
    from milpround_cli.proof.divisibility import find_indivisible
    from milpround_cli.proof.farkas import SafeRows

    rows = SafeRows(system.tolerant, Deadline())
    if (found := find_indivisible(rows, Effort(_OPERATIONS, Deadline()))) is None:
        return ()
    # The first equation counts once.
    unit, names = found.multipliers[min(found.multipliers)], system.model.row_names
    step, value = math.gcd(*found.terms.values()) / abs(unit), float(found.value / unit)
    return (
        Multiple(
            tuple(names[row] for row in sorted(found.multipliers)), float(step), value, value, bool(found.other_columns)
        ),
    )

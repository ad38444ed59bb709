"""Bounds that a model's rows and logical constraints prove together, for every point that passes at the tolerance."""

from dataclasses import replace
from math import inf, isnan

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.proof.box import implied_box
from milpround_cli.transform.logic import SwitchedRows

# Each round carries a bound through one more MAX or MIN that a row leads to. Longer chains are left to branching.
_MOST_ROUNDS = 50
_ROUNDING = 2.0**-49


def proven_box(
    rows: SwitchedRows, fixed: dict[int, int], cutoff: float, deadline: Deadline
) -> tuple[Floats, Floats] | None:
    """For the points with these `fixed` binaries whose objective is at most `cutoff`. None if there are none."""
    problem, tolerance = rows.stacked, rows.tolerance
    lower, upper = _widened(problem.lower, problem.upper, tolerance)
    lower, upper = (
        np.where(problem.is_integer, np.ceil(lower), lower),
        np.where(problem.is_integer, np.floor(upper), upper),
    )
    lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
    row_lower, row_upper = _widened(problem.row_lower, problem.row_upper, tolerance)
    for _ in range(_MOST_ROUNDS):
        deadline.require_time()
        is_on, sides = rows.are_on(lower, upper), row_upper.copy()
        sides[rows.first :][~is_on] = inf
        active = replace(problem, row_lower=row_lower, row_upper=sides, lower=lower, upper=upper)
        box = implied_box(active, deadline, integers=True, cutoff=cutoff)
        if box.is_empty:
            return None
        lower, upper = box.lower, box.upper
        is_capped, is_switched = _apply_caps(rows, lower, upper), _switch_off(rows, lower, upper)
        if (lower > upper).any():
            return None
        if not is_capped and not is_switched and (rows.are_on(lower, upper) == is_on).all():
            break
    return lower, upper


def _widened(lower: Floats, upper: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The margin covers what the floats have lost of the decimals."""
    margin = tolerance * (1 + _ROUNDING)
    return lower - margin - _ROUNDING * np.abs(lower), upper + margin + _ROUNDING * np.abs(upper)


def _apply_caps(rows: SwitchedRows, lower: Floats, upper: Floats) -> bool:
    """True if a bound moved far enough to be worth another round."""
    has_moved, tolerance = False, rows.tolerance
    for column, sign, options in rows.disjunctions.caps:
        most = -inf
        for operand, factor, constant in options:
            term = factor and factor * float(upper[operand] if factor > 0 else lower[operand])
            value = term + constant + _ROUNDING * (abs(term) + abs(constant)) + tolerance * (1 + _ROUNDING)
            most = inf if isnan(value) else max(most, value)
        if rows.stacked.is_integer[column]:
            most = np.floor(most)
        bounds = upper if sign > 0 else lower
        if most < sign * bounds[column]:
            has_moved |= bool(sign * bounds[column] - most > 0.1 * (1 + abs(most)))
            bounds[column] = sign * most
    return has_moved


def _switch_off(rows: SwitchedRows, lower: Floats, upper: Floats) -> bool:
    """Fix the last free binary of each row that no point of the box meets. True if there was one."""
    has_fixed = False
    for row in np.flatnonzero(rows.cannot_hold(lower, upper) & ~rows.are_off(lower, upper)).tolist():
        binaries, free = rows.disjunctions.switched[row].switch.binaries, rows.free_binaries(row, lower, upper)
        if len(free) == 1 and all(upper[column] == 0 for column, _ in binaries if column != free[0][0]):
            column, sign = free[0]
            lower[column] = upper[column] = sign > 0
            has_fixed = True
    return has_fixed

"""A point of decimals beside an LP's optimum, for when nothing may be missed and the optimum is a third.

It is a point of the equations' lattice in very small units, near one that keeps clear of the other sides.
"""

from collections.abc import Sequence
from fractions import Fraction

from milpround_cli.proof.exact import Effort, End, Sparse, solve_exactly, whole_multiple
from milpround_cli.proof.hermite import whole_solutions
from milpround_cli.proof.reduced_basis import reduced

_CLEARANCE = Fraction(1, 10**20)
_PLACES = 50
_SIDE = -1


def decimal_point(
    rows: Sequence[Sparse], lower: Sequence[End], upper: Sequence[End], cost: Sparse, effort: Effort
) -> list[Fraction] | None:
    """The arguments are those of `solve_exactly`. The point is likely to pass, and the verifier has the last word."""
    lower, upper, count, scale = list(lower), list(upper), len(lower) - len(rows), 10**_PLACES
    if not effort.allows(count**3 // 4) or (inside := _inner_optimum(rows, lower, upper, cost, effort)) is None:
        return None
    forms = [*({column: Fraction(1)} for column in range(count)), *rows]
    held = ((form, low) for form, low, up in zip(forms, lower, upper, strict=True) if low is not None and low == up)
    equations = [whole_multiple(form | {_SIDE: scale * side}) for form, side in held if form]
    sides = [equation.pop(_SIDE, 0) for equation in equations]
    if (found := whole_solutions(equations, sides, range(count), effort)) is None:
        return None
    aim = [round(scale * value) for value in inside]
    offset = reduced(found.basis, [one - other for one, other in zip(found.origin, aim, strict=True)], effort)[1]
    return [Fraction(one + other, scale) for one, other in zip(aim, offset, strict=True)]


def _inner_optimum(
    rows: Sequence[Sparse], lower: list[End], upper: list[End], cost: Sparse, effort: Effort
) -> list[Fraction] | None:
    """It keeps clear of every end that it can. The others become equations in `lower` and `upper`."""
    count = len(lower) - len(rows)
    for _ in lower:
        insets = [
            _CLEARANCE if low is None or up is None else min(_CLEARANCE, (up - low) / 2)
            for low, up in zip(lower, upper, strict=True)
        ]
        inner_lower = [low if low is None else low + inset for low, inset in zip(lower, insets, strict=True)]
        inner_upper = [up if up is None else up - inset for up, inset in zip(upper, insets, strict=True)]
        outcome = solve_exactly(rows, inner_lower, inner_upper, cost, effort)
        if outcome is None or outcome.status != "infeasible":
            return outcome.point if outcome and outcome.status == "optimal" else None
        # The ends in the Farkas sum leave each other no room. A positive number stands for an upper one.
        pushes = {count + row: multiplier for row, multiplier in outcome.multipliers.items()}
        for row, multiplier in outcome.multipliers.items():
            for column, term in rows[row].items():
                pushes[column] = pushes.get(column, 0) - multiplier * term
        for place, push in pushes.items():
            if push:
                lower[place] = upper[place] = (upper if push > 0 else lower)[place]
    return None

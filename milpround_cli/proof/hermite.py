"""Equations in whole numbers, made triangular by changes of variables that keep integers whole (Hermite)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from milpround_cli.proof.exact import Effort

Whole = dict[int, int]  # a sparse vector


class Triangle(NamedTuple):
    values: Whole  # of the new variables that the equations determine
    pivots: list[tuple[int, int]]  # each equation with the variable that it adds
    is_solvable: bool  # False if the last pivot's value would not be whole


class Solutions(NamedTuple):
    """Each is the origin plus whole multiples of the basis."""

    origin: list[int]
    basis: list[list[int]]


def triangulate(equations: dict[int, Whole], sides: Whole, effort: Effort) -> Triangle | None:
    """It rewrites `equations` in the new variables, those without a side too. None if it takes long."""
    holders: defaultdict[int, set[int]] = defaultdict(set)
    for row, equation in equations.items():
        for column in equation:
            holders[column].add(row)
    values: Whole = {}
    pivots: list[tuple[int, int]] = []
    for row, side in sides.items():
        equation = equations[row]
        free = [column for column in equation if column not in values]
        while len(free) > 1:
            # A step of Euclid's algorithm, on whole columns.
            pivot = min(free, key=lambda column: (abs(equation[column]), len(holders[column])))
            if not effort.allows(len(free) * len(holders[pivot]) * (1 + equation[pivot].bit_length() // 200) // 4):
                return None
            for column in free:
                if column != pivot and (factor := equation[column] // equation[pivot]):
                    for other in holders[pivot]:
                        if entry := equations[other].pop(column, 0) - factor * equations[other][pivot]:
                            equations[other][column] = entry
                        (holders[column].add if entry else holders[column].discard)(other)
            free = [column for column in free if column in equation]
        if free:
            known = sum(entry * values[column] for column, entry in equation.items() if column in values)
            values[free[0]], rest = divmod(side - known, equation[free[0]])
            pivots.append((row, free[0]))
            if rest:
                return Triangle(values, pivots, False)
    return Triangle(values, pivots, True)


def whole_solutions(
    equations: Sequence[Whole], sides: Sequence[int], columns: Sequence[int], effort: Effort
) -> Solutions | None:
    """None if there are none, or if it takes long. An equation that depends on earlier ones is not checked."""
    # Each column rides along as an equation without a side, which then gives it in the new variables.
    riders = [{column: 1} for column in columns]
    triangle = triangulate(dict(enumerate([*map(dict, equations), *riders])), dict(enumerate(sides)), effort)
    if triangle is None or not triangle.is_solvable:
        return None
    origin = [sum(term * triangle.values.get(new, 0) for new, term in rider.items()) for rider in riders]
    return Solutions(origin, [[rider.get(new, 0) for rider in riders] for new in columns if new not in triangle.values])

"""The best continuous values for a point's integers, from the rows that they switch on and with no big M."""

from dataclasses import replace
from math import inf

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Decimals, Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.continuous_values import ContinuousValues, Verifier
from milpround_cli.transform.logic import SwitchedRows


def completed(rows: SwitchedRows, point: Floats, verified: Verifier, deadline: Deadline) -> Floats | None:
    """`point` has the helper columns. It may break rows that a relaxation left out, or suffer from a guessed M."""
    if rows.stacked.is_integer.all():
        return None
    values = ContinuousValues(problem_at(rows, point), Decimals(), rows.tolerance, verified)
    return values.within_the_sides(point, deadline)


def problem_at(rows: SwitchedRows, point: Floats) -> Problem:
    """With the switched rows that the point's binaries switch on."""
    sides = rows.stacked.row_upper.copy()
    sides[rows.first :][~rows.are_on(point, point)] = inf
    return replace(rows.stacked, row_upper=sides)

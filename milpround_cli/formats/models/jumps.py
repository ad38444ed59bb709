"""What a jump of a piecewise-linear function means in a file, and how to write one so that it keeps its meaning.

In CPLEX's syntax a jump holds the values between its points. Gurobi's syntax is also Xpress's, and there Gurobi allows
only the listed points and Xpress the values between. So the start of the file has to tell who wrote it.
"""

import re
from fractions import Fraction
from typing import Literal

from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Logical, Piecewise
from milpround_cli.core.model import Model
from milpround_cli.core.polyline import Point
from milpround_cli.formats.text.limits import INFINITE_FROM, MAX_DIGITS

Jumps = Literal["listed", "between"]

_NOTES: dict[Jumps, str] = {
    "listed": "A jump of a PWL constraint allows only the listed points, as in Gurobi.",
    "between": "A jump of a PWL constraint allows the values between its points, as in Xpress.",
}
_MARKS: list[tuple[Jumps, bytes]] = [
    *((jumps, rb"^[\\*] *" + re.escape(note.encode())) for jumps, note in _NOTES.items()),
    ("between", rb"^[\\*] *FICO Xpress"),
    ("listed", rb"\\ LP format - for model browsing"),
    # Gurobi does not sign an MPS file, but it calls every objective OBJ and pads the names of the other rows.
    ("listed", rb"^NAME(?: \S.*| )?\n(?:OBJSENSE MAX\n)?ROWS\n N  OBJ\n(?: [LGE]  \S.{7}|COLUMNS\n    \S.{7,}  \S)"),
]


def jumps_in(head: bytes) -> Jumps | None:
    """For Gurobi's syntax. None if the start of the file does not tell."""
    head = head.replace(b"\r\n", b"\n")
    return next((jumps for jumps, mark in _MARKS if re.search(mark, head, re.MULTILINE)), None)


def sloped_form(constraint: Logical) -> tuple[Fraction, tuple[Point, ...], Fraction] | None:
    """CPLEX's two slopes and the points between them, for a function that Gurobi would misread and CPLEX can state."""
    if not isinstance(constraint, Piecewise) or constraint.only_listed or not constraint.line.is_jump.any():
        return None
    line = constraint.line
    if line.is_vertical[0] or line.is_vertical[-1]:
        return None
    (first_width, before), (last_width, after) = _width_and_slope(*line[:2]), _width_and_slope(*line[-2:])
    if not (_is_decimal(before) and _is_decimal(after)):
        return None
    # The reader turns each slope into a piece of width 1.
    return before, line[int(first_width == 1) : len(line) - (last_width == 1)], after


def jump_notes(model: Model) -> list[str]:
    """The comment by which `jumps_in` knows the meaning of the functions that are written in Gurobi's syntax."""
    jumping = (one for one in model.logic if isinstance(one, Piecewise) and one.line.is_jump.any())
    notes = {_NOTES["listed" if one.only_listed else "between"] for one in jumping if sloped_form(one) is None}
    if len(notes) > 1:
        raise InputError("one file cannot hold both kinds of jump that the model's piecewise-linear constraints have")
    return list(notes)


def _width_and_slope(left: Point, right: Point) -> tuple[Fraction, Fraction]:
    return right[0] - left[0], (right[1] - left[1]) / (right[0] - left[0])


def _is_decimal(number: Fraction) -> bool:
    """Whether a file can hold it."""
    return abs(number) < INFINITE_FROM and pow(10, MAX_DIGITS // 2, number.denominator) == 0

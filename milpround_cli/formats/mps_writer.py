"""Write a model as MPS, so that it reads back to the same decimals."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.formats._writing import MpsRecords
from milpround_cli.formats.decimals import EXACT, as_scaled
from milpround_cli.formats.limits import quoted
from milpround_cli.formats.names import name_table
from milpround_cli.formats.slices import slices
from milpround_cli.model import Model, exact


def mps_chunks(model: Model, deadline: Deadline | None = None) -> Iterator[bytes]:
    """The file in pieces. It is free MPS, and fixed MPS too where names and numbers are short enough."""
    rows, columns = name_table(model.row_names), name_table(model.column_names)
    if rows.has_blanks() or columns.has_blanks():
        raise InputError("free MPS cannot hold names with blanks")
    objective = "COST"
    while rows.position(objective.encode()) >= 0:
        objective += "_"
    records = MpsRecords(model, rows, columns, objective.encode())
    sense = "OBJSENSE\n    MAX\n" if model.maximize else ""
    yield f"{f'NAME          {model.name}'.rstrip()}\n{sense}ROWS\n N  {objective}\n".encode()
    yield from (records.row_records(*part) for part in slices(len(rows), deadline))
    yield b"COLUMNS\n"
    yield from (records.column_records(*part) for part in slices(len(columns), deadline, model.matrix.by_column.starts))
    yield b"RHS\n"
    if model.constant != 0:
        yield _record("RHS", objective, -(model.decimals.constant or Fraction(repr(float(model.constant)))))
    yield from (records.side_records(*part) for part in slices(len(rows), deadline))
    yield from _ranges(model, deadline)
    yield b"BOUNDS\n"
    yield from (records.bound_records(*part) for part in slices(len(columns), deadline))
    yield b"ENDATA\n"


def _ranges(model: Model, deadline: Deadline | None) -> Iterator[bytes]:
    is_ranged = model.row_lower != model.row_upper
    is_ranged[[*model.decimals.row_lower, *model.decimals.row_upper]] = True
    is_ranged &= np.isfinite(model.row_lower) & np.isfinite(model.row_upper)
    header = b"RANGES\n"
    for row in np.flatnonzero(is_ranged).tolist():
        if deadline is not None:
            deadline.require_time()
        name = model.row_names[row]
        width = exact(model.row_upper, model.decimals.row_upper, row) - exact(
            model.row_lower, model.decimals.row_lower, row
        )
        if width < 0:
            raise InputError(f"MPS cannot hold the row {quoted(name)}, whose lower side is above its upper one")
        if width > 0:
            yield header + _record("RANGE", name, width)
            header = b""


def _record(set_name: str, row: str, number: Fraction) -> bytes:
    mantissa, exponent = as_scaled(number)
    return f"    {set_name:8}  {row:8}  {Decimal(mantissa).scaleb(exponent, EXACT)}\n".encode()

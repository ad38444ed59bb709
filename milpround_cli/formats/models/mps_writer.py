"""Write a model as MPS, so that it reads back to the same decimals."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Function, Indicator, Piecewise, Semi, Sos
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Mask
from milpround_cli.formats.models.extension import Row, extended
from milpround_cli.formats.models.jumps import jump_notes, sloped_form
from milpround_cli.formats.models.logic_text import number_text
from milpround_cli.formats.models.portable import portable, ranged_rows
from milpround_cli.formats.text._writing import MpsRecords
from milpround_cli.formats.text.limits import quoted
from milpround_cli.formats.text.names import name_table
from milpround_cli.formats.text.slices import slices

_INDICATOR_TYPES = {"->": "IF", "<-": "OI", "<->": "FF"}


def mps_chunks(model: Model, deadline: Deadline | None = None) -> Iterator[bytes]:
    """The file in pieces. It is free MPS, and fixed MPS too where names and numbers are short enough."""
    model, notes = portable(model, "mps")
    yield "".join(f"* {note}\n" for note in (*jump_notes(model), *notes)).encode()
    indicators = [one for one in model.logic if isinstance(one, Indicator)]
    if indicators:
        model = extended(model, rows=[Row(one.name, one.terms, one.lower, one.upper) for one in indicators])
    rows, columns = name_table(model.row_names), name_table(model.column_names)
    objective = "COST"
    while rows.position(objective.encode()) >= 0:
        objective += "_"
    records = MpsRecords(model, rows, columns, objective.encode(), _semi_columns(model))
    sense = "OBJSENSE\n    MAX\n" if model.maximize else ""
    yield f"{f'NAME          {model.name}'.rstrip()}\n{sense}ROWS\n N  {objective}\n".encode()
    yield from (records.row_records(*part) for part in slices(len(rows), deadline))
    yield b"COLUMNS\n"
    yield from (records.column_records(*part) for part in slices(len(columns), deadline, model.matrix.by_column.starts))
    yield b"RHS\n"
    if model.constant != 0:
        yield _record("RHS", objective, -model.exact_constant)
    yield from (records.side_records(*part) for part in slices(len(rows), deadline))
    yield from _ranges(model, deadline)
    yield b"BOUNDS\n"
    yield from (records.bound_records(*part) for part in slices(len(columns), deadline))
    yield from ("".join(f"{line}\n" for line in section).encode() for section in _logic_sections(model))
    yield b"ENDATA\n"


def _semi_columns(model: Model) -> Mask:
    is_semi = np.zeros(model.matrix.column_count, np.bool_)
    is_semi[[constraint.column for constraint in model.logic if isinstance(constraint, Semi)]] = True
    return is_semi


def _logic_sections(model: Model) -> Iterator[list[str]]:
    names = model.column_names
    taken = set(names) if model.logic else set()
    sets, indicators, general = ["SOS"], ["INDICATORS"], ["GENCONS"]
    sloped, sloped_points = ["PWLNAM"], ["PWLCON"]
    for one in model.logic:
        if isinstance(one, Sos):
            sets.append(f" S{one.width} {one.name}")
            members = zip(one.columns, one.weights, strict=True)
            sets += [f"    {names[column]:8}  {number_text(weight)}" for column, weight in members]
        elif isinstance(one, Indicator):
            indicators.append(f" {_INDICATOR_TYPES[one.arrow]} {one.name:8}  {names[one.binary]:8}  {one.value}")
        elif isinstance(one, Function):
            general += [f" {one.kind.upper()} {one.name}", *(f"    {names[column]}" for column in one.columns)]
            general += [] if one.constant is None else [f"    {_unlike_any_name(one.constant, taken)}"]
        elif form := sloped_form(one):
            before, points, after = form
            fields = one.name, *(names[column] for column in one.columns), number_text(before), number_text(after)
            sloped.append(f" {'  '.join(fields)}")
            sloped_points += [f" {one.name}  {number_text(x)}  {number_text(y)}" for x, y in points]
        elif isinstance(one, Piecewise):
            general += [f" PWL {one.name}", f"    {names[one.operand]}  {names[one.result]}"]
            general += [f"    {number_text(x)}  {number_text(y)}" for x, y in one.points]
    return (section for section in (sets, indicators, general, sloped, sloped_points) if len(section) > 1)


def _unlike_any_name(constant: Fraction, names: set[str]) -> str:
    """Numbers and columns share the lines of a MAX, and a column may be called 3."""
    text = number_text(constant)
    while text in names:
        text = f"{'-' * (constant < 0)}0{text.removeprefix('-')}"
    return text


def _ranges(model: Model, deadline: Deadline | None) -> Iterator[bytes]:
    header = b"RANGES\n"
    for row, _, width in ranged_rows(model):
        if deadline is not None:
            deadline.require_time()
        name = model.row_names[row]
        if width < 0:
            raise InputError(f"MPS cannot hold the row {quoted(name)}, whose lower side is above its upper one")
        if width > 0:
            yield header + _record("RANGE", name, width)
            header = b""


def _record(set_name: str, row: str, number: Fraction) -> bytes:
    return f"    {set_name:8}  {row:8}  {number_text(number)}\n".encode()

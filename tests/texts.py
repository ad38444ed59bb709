"""Models from text, and what a model says in exact numbers."""

import math
from fractions import Fraction
from pathlib import Path

from milpround_cli.core.model import exact
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.text.source import Source

CASES = Path(__file__).parent / "formats" / "cases"
SOLUTIONS = Path(__file__).parent / "formats" / "solutions"
INSTANCES = Path(__file__).parent.parent / "instances"


def model_of(text, **options):
    return read_model(Source(text.encode() if isinstance(text, str) else text), **options)


def lp(rows="", objective="x", rest=""):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd\n"


def mps(rows=" L r", columns=" x r 1", rest=""):
    return f"NAME t\nROWS\n N cost\n{rows}\nCOLUMNS\n{columns}\n{rest}\nENDATA\n"


def number(model, array, position):
    values = getattr(model, array)
    if math.isinf(values[position]):
        return float(values[position])
    return exact(values, getattr(model.decimals, array), position)


def columns_of(model):
    """name: (cost, lower, upper, is integer)"""
    return {
        name: (*(number(model, array, at) for array in ("cost", "lower", "upper")), bool(model.is_integer[at]))
        for at, name in enumerate(model.column_names)
    }


def rows_of(model):
    """name: (lower, {column: coefficient}, upper)"""
    rows = [(number(model, "row_lower", at), {}, number(model, "row_upper", at)) for at in range(len(model.row_names))]
    entries = model.matrix.by_column
    for at, (row, column) in enumerate(zip(entries.indices, entries.owners(), strict=True)):
        rows[row][1][model.column_names[column]] = exact(entries.values, model.decimals.entries, at)
    return dict(zip(model.row_names, rows, strict=True))


def content(model):
    constant = model.decimals.constant or Fraction(repr(model.constant))
    return model.maximize, constant, columns_of(model), rows_of(model)

"""What must hold whatever bytes a reader gets: a sound result, or a refusal in one printable line."""

from pathlib import Path

import numpy as np
from texts import CASES, SOLUTIONS, content, model_of

from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import binaries, integers
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.solutions.files import solution_from_point, solution_from_text
from milpround_cli.verify import verify

LOGIC = Path(__file__).parent / "logic"
MODEL = read_model(SOLUTIONS / "model.mps")
SAMPLES = {
    "mps": sorted([*CASES.glob("*.mps"), *LOGIC.glob("*/*.mps")]),
    "lp": sorted([*CASES.glob("*.lp"), *LOGIC.glob("*/*.lp")]),
    "solution": sorted(path for path in SOLUTIONS.iterdir() if path.stem != "model"),
}


def read(kind, data):
    """`kind` is a key of SAMPLES. None for a refusal."""
    try:
        return solution_from_text(MODEL, data) if kind == "solution" else model_of(data, format=kind)
    except InputError as error:
        assert error.path
        assert error.cause.isprintable()
        return None


def check(kind, data):
    """As `read`, and what was read must be sound."""
    if (found := read(kind, data)) is None:
        return None
    if kind == "solution":
        verdict = verify(MODEL, found)
        assert (verdict.status == "violated") == bool(verdict.violations)
    else:
        _check_model(found)
    return found


def _check_model(model):
    starts, indices, values = model.matrix.by_column
    assert starts[0] == 0 and starts[-1] == len(indices) == len(values) and (np.diff(starts) >= 0).all()
    assert ((indices >= 0) & (indices < model.matrix.row_count)).all()
    assert values.all() and np.isfinite(values).all() and np.isfinite(model.cost).all()
    assert (model.lower < np.inf).all() and (model.upper > -np.inf).all()
    _, _, columns, rows = content(model)
    assert (len(rows), len(columns)) == (model.matrix.row_count, model.matrix.column_count)
    assert sum(len(row[1]) for row in rows.values()) == len(values)
    for constraint in model.logic:
        assert all(0 <= column < len(columns) for column in constraint.columns)
        assert all(model.is_integer[column] for column in integers(constraint))
        assert all(model.lower[column] >= 0 and model.upper[column] <= 1 for column in binaries(constraint))
    if model.logic:
        verdict = verify(model, solution_from_point(model, np.ones(len(columns))))
        assert (verdict.status == "violated") == bool(verdict.violations)

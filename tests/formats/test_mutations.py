"""Whatever the bytes, a reader gives a sound result or a clear refusal."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from texts import CASES, SOLUTIONS, content, model_of

from milpround_cli.errors import InputError
from milpround_cli.formats.models import read_model
from milpround_cli.formats.solutions import solution_from_text
from milpround_cli.verify import verify

PIECES = [
    *(b"\n", b" ", b"\t", b"\r", b"\xff", b"\xc3", b"\x1a", b"*", b"$", b"\\", b":", b"[", b"(", b"-", b"e", b'"'),
    *(b"<=", b"=", b" inf ", b"1e30", b"1e-999", b"9" * 25, b" 0 ", b"x", b"'MARKER'", b"\nEnd\n", b"\nRANGES\n"),
]  # fmt: skip
MODEL = read_model(SOLUTIONS / "model.mps")


@st.composite
def mutated(draw, paths):
    data = draw(st.sampled_from(paths)).read_bytes()
    for _ in range(draw(st.integers(1, 4))):
        start, other = (draw(st.integers(0, len(data))) for _ in range(2))
        piece = draw(st.sampled_from([*PIECES, data[other : other + 40]]) | st.binary(max_size=3))
        data = data[:start] + piece + data[start + draw(st.sampled_from([0, 0, 1, 5, 30])) :]
    return data


def check_refusal(error):
    assert error.path
    assert error.cause.isprintable()


def check_model(data, format):
    try:
        model = model_of(data, format=format)
    except InputError as error:
        check_refusal(error)
        return
    starts, indices, values = model.matrix.by_column
    assert starts[0] == 0 and starts[-1] == len(indices) == len(values) and (np.diff(starts) >= 0).all()
    assert ((indices >= 0) & (indices < model.matrix.row_count)).all()
    assert values.all() and np.isfinite(values).all() and np.isfinite(model.cost).all()
    assert (model.lower < np.inf).all() and (model.upper > -np.inf).all()
    _, _, columns, rows = content(model)
    assert (len(rows), len(columns)) == (model.matrix.row_count, model.matrix.column_count)
    assert sum(len(row[1]) for row in rows.values()) == len(values)


@settings(max_examples=300)
@given(mutated(sorted(CASES.glob("*.mps"))))
def test_mutated_mps(data):
    check_model(data, "mps")


@settings(max_examples=300)
@given(mutated(sorted(CASES.glob("*.lp"))))
def test_mutated_lp(data):
    check_model(data, "lp")


@settings(max_examples=300)
@given(mutated(sorted(SOLUTIONS.iterdir())))
def test_mutated_solutions(data):
    try:
        solution = solution_from_text(MODEL, data)
    except InputError as error:
        check_refusal(error)
        return
    verdict = verify(MODEL, solution)
    assert (verdict.status == "violated") == bool(verdict.violations)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_every_cut_is_refused(name):
    data = (SOLUTIONS / name).read_bytes().rstrip()
    for length in range(len(data)):
        with pytest.raises(InputError):
            model_of(data[:length])

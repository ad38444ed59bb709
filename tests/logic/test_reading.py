"""Logical constraints in LP and MPS. Each solver wrote its own model and optimal point in written/."""

from fractions import Fraction
from itertools import count
from math import inf
from pathlib import Path

import pytest
from logic_models import lp_text, seeded
from texts import columns_of, content, lp, model_of, mps

from milpround_cli import read_model, solve_model, verify_solution
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.logic import Semi
from milpround_cli.formats.models.logic_text import constraint_text
from milpround_cli.formats.models.writer import model_chunks

WRITTEN = Path(__file__).parent / "written"
TWO_COLUMNS = " b r 1\n x r 2"


def statements(model):
    return {one.name: constraint_text(one, model.column_names) for one in model.logic}


@pytest.mark.parametrize(
    ("solver", "point", "optimum"), [("gurobi", "sol", -34.875), ("cplex", "sol", -32.8125), ("xpress", "slx", -34.875)]
)
def test_what_a_solver_wrote(solver, point, optimum):
    models = [read_model(WRITTEN / f"{solver}.{format}") for format in ("lp", "mps")]
    assert content(models[0]) == content(models[1])
    assert sorted(statements(models[0]).values()) == sorted(statements(models[1]).values())
    assert models[0].warnings == models[1].warnings == ()
    verdict, result = verify_solution(models[0], WRITTEN / f"{solver}.{point}"), solve_model(models[1], threads=1)
    assert (verdict.status, verdict.objective) == ("feasible", optimum)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_round_trip(format):
    for seed in range(60):
        model = model_of(lp_text(seeded(seed, reach=inf, count=5)))
        again = model_of(b"".join(model_chunks(model, format)))
        assert (content(again), statements(again)) == (content(model), statements(model))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lp("g: b=1->2x+y>=-1", rest="Binary\n b"), {"g": "b = 1 -> 2 x + y >= -1"}),
        (lp("g: b = 0\n -> x\n <= 0.1", rest="Binary\n b"), {"g": "b = 0 -> x <= 0.1"}),
        (lp("g: b = 1 -> b + x = 3", rest="Binary\n b"), {"g": "b = 1 -> x + b = 3"}),
        (lp("x + y >= 1", rest="SOS\n S2:: y:2\n x:-1.5"), {"SOS2#1": "S2:: x:-1.5 y:2"}),
        (lp("x + y >= 1", rest="SOS\n g: S1:: x:1, y:2\n g: S1:: y:1"), {"g": "S1:: x:1 y:2", "g#2": "S1:: y:1"}),
        (lp(rest="General Constraints\n g: r = max(x,2,y,5)"), {"g": "r = MAX ( x , y , 5 )"}),
        (lp(rest="Bounds\n -4 <= x <= -1\nSemis\n x"), {"x": "x = 0 or -4 <= x <= -1"}),
        (
            mps(columns=" S2 g 'MARKER' 'SOSORG'\n x r 1\n y r 1\n S2 g 'MARKER' 'SOSEND'"),
            {"g": "S2:: x:1 y:2"},
        ),
        (mps(columns=TWO_COLUMNS, rest="SOS\n S1 SOS g 1\n  b:5\n  x:3"), {"g": "S1:: x:3 b:5"}),
        (
            mps(columns=TWO_COLUMNS, rest="SOS\n S1 SOS g 1\n  SOS b 1\n S2 SOS h 2\n  SOS x 1\n  SOS b 2"),
            {"g": "S1:: b:1", "h": "S2:: x:1 b:2"},
        ),
        ("* ENCODING=ISO-8859-1\n" + mps(rest="BOUNDS\n SC s x 4"), {"x": "x = 0 or 1 <= x <= 4"}),
    ],
)
def test_forms(text, expected):
    model = model_of(text)
    assert statements(model) == expected


def test_a_semi_continuous_column_may_be_zero_whatever_its_range():
    model = model_of(mps(rest="BOUNDS\n LO s x 2.5\n SI s x 1e30"))
    assert columns_of(model)["x"][1:] == (0, inf, True)
    assert model.logic == (Semi("x", "semiinteger", 0, Fraction(5, 2), inf),)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (lp("b = 1 -> x <= 0"), "'b' is made binary"),
        (lp("x + y >= 1", rest="SOS\n g: S2:: x:1 y:1"), "equal weights"),
        (mps(rest="BOUNDS\n SC s x 4"), "starts at 0"),
        (mps(rest="BOUNDS\n LO s x 2\n SC s x 0"), "empty range"),
    ],
)
def test_warnings(text, warning):
    (found,) = model_of(text).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (lp("b = 2 -> x <= 0"), 4, "condition"),
        (lp("b + c = 1 -> x <= 0"), 4, "condition"),
        (lp("b >= 1 -> x <= 0"), 4, "condition"),
        (lp("b = 1 <-> x <= 0"), 4, "strict inequality"),
        (lp("x + y = S1"), 4, "right-hand side"),
        (lp(rest="SOS\n g: S1:: x:1 x:2"), 6, "twice"),
        (lp(rest="SOS\n g: S3:: x:1"), 6, "expected a set"),
        (lp(rest="SOS\n g: S1::\n x y"), 7, "weight"),
        (lp(rest="General Constraints\n g: y = EXP ( x )"), 6, "nonlinear 'EXP'"),
        (lp(rest="General Constraints\n g: y = ABS ( x , z )"), 6, "one column"),
        (lp(rest="General Constraints\n g: y = AND ( x , 1 )"), 6, "not numbers"),
        (lp(rest="General Constraints\n g: y = PWL ( x ) : (1, 0) (0, 1)"), 6, "order"),
        (lp(rest="General Constraints\n g: y = PWL ( x ) : (1, 0)"), 6, "two different points"),
        (mps(columns=TWO_COLUMNS, rest="INDICATORS\n IF none b 1"), 9, "not declared"),
        (mps(columns=TWO_COLUMNS, rest="INDICATORS\n IF r b 2"), 9, "0 or 1"),
        (mps(rest="SOS\n x 1"), 8, "must start"),
        (mps(rest="SOS\n S1 g\n  typo 1"), 9, "'typo' is not declared"),
        (mps(rest="GENCONS\n NORM g\n  x"), 8, "nonlinear 'NORM'"),
        (mps(columns=" S1 g 'MARKER' 'SOSORG'\n x r 1"), 9, "SOSEND"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        model_of(text)
    assert caught.value.line == line


def test_mps_refuses_an_equivalence_whose_sides_cross():
    model = model_of(lp("i: b = 1 <-> 5 <= x <= 3", rest="General\n x\nBinary\n b"))
    with pytest.raises(InputError, match="lower side is above its upper"):
        list(model_chunks(model, "mps"))


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("kind", ["indicator", "function"])
def test_the_deadline_holds_among_many_constraints(kind, format, monkeypatch):
    if kind == "indicator":
        text = lp("\n ".join(f"i{k}: b = 1 -> x >= {k}" for k in range(400)), rest="Binary\n b")
    else:
        text = lp("x + y >= 0", rest="General Constraints\n" + "\n".join(f" x = MAX ( y , {k} )" for k in range(400)))
    written = b"".join(model_chunks(model_of(text), format))
    looks = count()
    monkeypatch.setattr(Deadline, "expired", lambda _: next(looks) > 200)
    with pytest.raises(OutOfTimeError):
        model_of(written, deadline=Deadline.after(60))

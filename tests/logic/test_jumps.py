"""What a jump of a piecewise-linear function allows. The optima are those that the dialect's own solver gave."""

from fractions import Fraction

import pytest
from commandline import call
from logic_models import SEEDS, all_points, broken, brute_force_optimum, lp_text, seeded
from texts import model_of

from milpround_cli import read_model, solve_model, verify_solution
from milpround_cli.core.logic import Piecewise
from milpround_cli.formats.models.writer import model_chunks

LP_HEADS = {"gurobi": "\\ LP format - for model browsing.\n", "xpress": "\\FICO Xpress v9.9.1\n"}
MPS_HEADS = {
    "gurobi": "NAME m\nOBJSENSE MAX\nROWS\n N  OBJ\n L  r       \n",
    "xpress": "* FICO Xpress v9.9.1\nNAME m\nOBJSENSE\n MAX\nROWS\n N  OBJ\n L  r\n",
}
STEP = [(0, 0), (10, 10), (10, 30), (20, 40)]
# The largest y up to 25 at x = 10: in Gurobi, and where the values between are allowed.
CURVES = {
    "step": (STEP, 10, 25),
    "fall": ([(0, 0), (10, 30), (10, 10), (20, 40)], 10, 25),
    "three points": ([(0, 0), (10, 10), (10, 20), (10, 30), (20, 40)], 20, 25),
    "spike": ([(0, 0), (10, 10), (10, 30), (10, 20), (20, 40)], 20, 25),
    "first": ([(10, 10), (10, 30), (20, 50)], 10, 25),
    "last": ([(0, -10), (10, 10), (10, 30)], 10, 25),
    "slopes of thirds": ([(7, 9), (10, 10), (10, 30), (13, 31)], 10, 25),
}


def text_of(points, dialect, format, low=10, high=10, least=0):
    if format == "lp":
        listed = " ".join(f"({x}, {y})" for x, y in points)
        curve = f"Pwl\n g: y = x 1 {listed} 1" if dialect == "cplex" else f"g.c.\n g: y = PWL ( x ) : {listed}"
        rest = f"Subject To\n r: y <= 25\nBounds\n {low} <= x <= {high}\n y >= {least}\n{curve}\nEnd\n"
        return f"{LP_HEADS.get(dialect, '')}Maximize\n 0 x + y\n{rest}"
    if dialect == "cplex":
        curve = "PWLNAM\n g y x 1 1\nPWLCON\n" + "".join(f" g {x} {y}\n" for x, y in points)
    else:
        curve = "GENCONS\n PWL g\n    x y\n" + "".join(f"    {x} {y}\n" for x, y in points)
    head = MPS_HEADS.get(dialect, "NAME m\nOBJSENSE MAX\nROWS\n N OBJ\n L r\n")
    bounds = f"BOUNDS\n LO B x {low}\n UP B x {high}\n LO B y {least}\n"
    return f"{head}COLUMNS\n x OBJ 0\n y OBJ 1 r 1\nRHS\n R r 25\n{bounds}{curve}ENDATA\n"


def optimum(model):
    result = solve_model(model, threads=1)
    return result.objective if result.status == "optimal" else result.status


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("dialect", ["gurobi", "xpress", "cplex", "unsigned"])
@pytest.mark.parametrize("name", CURVES)
def test_the_dialect_decides_and_our_files_keep_it(name, dialect, format):
    points, listed, between = CURVES[name]
    expected = listed if dialect in ("gurobi", "unsigned") else between
    model = model_of(text_of(points, dialect, format))
    assert ["only the listed points" in warning for warning in model.warnings] == [True] * (dialect == "unsigned")
    assert optimum(model) == pytest.approx(expected)
    for again in (model, *(model_of(b"".join(model_chunks(model, written))) for written in ("lp", "mps"))):
        passing = [y for y in range(26) if verify_solution(again, [10, y], tolerance=0).status == "feasible"]
        assert passing == (list(range(10, 26)) if expected == between else sorted({10, listed}))
        assert again is model or again.warnings == ()


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_values_between_are_written_in_a_syntax_that_gurobi_cannot_misread(format):
    model = model_of(text_of(STEP, "cplex", format))
    written = b"".join(model_chunks(model, format))
    assert b"General Constraints" not in written
    assert b"GENCONS" not in written
    assert model_of(written).logic == model.logic


@pytest.mark.parametrize(("x", "expected"), [("10.0000009", 10), ("10.000002", 25)])
def test_gurobi_takes_a_very_narrow_piece_for_a_jump(x, expected):
    points = [(0, 0), (10, 10), (x, 30), (20, 40)]
    gurobi, xpress = (model_of(text_of(points, dialect, "lp", 0, 20)) for dialect in ("gurobi", "xpress"))
    middle = {"x": float((10 + Fraction(x)) / 2), "y": 20}
    assert optimum(gurobi) == pytest.approx(expected, abs=1e-3)
    assert (verify_solution(gurobi, middle).status == "feasible") == (expected == 25)
    assert verify_solution(model_of(b"".join(model_chunks(xpress, "lp"))), middle).status == "feasible"


@pytest.mark.parametrize("dialect", ["gurobi", "xpress"])
@pytest.mark.parametrize(("name", "x"), [("first", 5), ("last", 15)])
def test_nothing_lies_beyond_a_jump_at_an_end(name, x, dialect):
    model = model_of(text_of(CURVES[name][0], dialect, "lp", x, x))
    assert "no x beyond" in model.warnings[0]
    assert optimum(model) == "infeasible"
    assert optimum(model_of(text_of(CURVES["first"][0], "cplex", "lp", 5, 5))) == pytest.approx(5)


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_a_conflict_inside_a_jump_is_one_when_read_back(format, tmp_path):
    (tmp_path / "model.lp").write_text(text_of(STEP, "gurobi", "lp", 0, 20, least=12))
    result = call("explain", tmp_path / "model.lp", "-o", tmp_path / f"conflict.{format}")
    assert result.code == 1
    assert "only the listed points" in " ".join(result.out.split())
    assert optimum(read_model(tmp_path / f"conflict.{format}")) == "infeasible"


def test_a_function_that_is_built_from_tuples_allows_the_values_between():
    (read,) = model_of(text_of(STEP, "xpress", "lp")).logic
    built = Piecewise("g", 1, 0, tuple((Fraction(x), Fraction(y)) for x, y in STEP))
    assert (read, hash(read), read.points[1:3]) == (built, hash(built), ((10, 10), (10, 30)))


@pytest.mark.parametrize("fills_jumps", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_against_brute_force(seed, fills_jumps):
    plain = seeded(seed, whole=True, count=2, kinds=["pwl"], fills_jumps=fills_jumps)
    for *_, points in plain.logic:
        points.insert(1, (points[1][0], points[1][1] + 3))
    model, best = model_of(lp_text(plain)), brute_force_optimum(plain)
    assert optimum(model) == ("infeasible" if best is None else pytest.approx(best))
    for point in list(all_points(plain))[::37]:
        violations = verify_solution(model, point, tolerance=0).violations
        assert {one.name for one in violations if one.kind == "pwl"} == {f"g{at}" for at in broken(plain, point)}

from fractions import Fraction
from math import inf

import pytest
from texts import columns_of, content, lp, model_of, rows_of

from milpround_cli import verify_solution
from milpround_cli.core.errors import InputError

LONG = "0.1234567890123456789012345"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("0.1 x + 0.2 x >= 0.3", (Fraction(3, 10), {"x": Fraction(3, 10)}, inf)),
        ("x + y - x = -  2", (-2, {"y": 1}, -2)),
        ("x + 1e-30 x <= 1", (-inf, {"x": 1 + Fraction(1, 10**30)}, 1)),
        (f"y - {LONG}\n x <= 1", (-inf, {"x": -Fraction(LONG), "y": 1}, 1)),
        ("+ -3 x - - y == 1", (1, {"x": -3, "y": 1}, 1)),
        ("2ex + 2e+1y + 3 * z + .5w <= 1.", (-inf, {"ex": 2, "y": 20, "z": 3, "w": Fraction(1, 2)}, 1)),
        ("x[a-1,2] - x(1:2) <= 0", (-inf, {"x[a-1,2]": 1, "x(1:2)": -1}, 0)),
        ("5 >= x >= -1", (-1, {"x": 1}, 5)),
        ("-inf <= x <= 3", (-inf, {"x": 1}, 3)),
        ("0 <= 2 x <= 3", (0, {"x": 2}, 3)),
        ("-1e20 <= 1e25 x <= 3", (-inf, {"x": 10**25}, 3)),
        (">= -1", (-1, {}, inf)),
        ("0 >= -1", (-1, {}, inf)),
        ("0 x <= 4", (-inf, {}, 4)),
        ("max + st - bin + end <= 1", (-inf, {"max": 1, "st": 1, "bin": -1, "end": 1}, 1)),
    ],
)
def test_rows(row, expected):
    assert rows_of(model_of(lp(f"r: {row}\n last: x >= 0")))["r"] == expected


@pytest.mark.parametrize("name", ["Aachen\u2013Bonn", "\x1b[32mx"])
def test_a_doubtful_character_inside_a_name_gives_a_warning(name):
    model = model_of(lp(objective=name))
    assert list(model.column_names) == [name]
    assert "part of its name" in model.warnings[0]


def test_labels():
    model = model_of(lp("x >= 1\n R1: x >= 2\n 3-a : x >= 3 end: x >= 4\n bounds + x >= 5\n c[1:2]: x <= 1e30"))
    assert list(model.row_names) == ["R1_", "R1", "3-a", "end", "R5"]


def test_objective():
    model = model_of(lp(objective=f"gain: 0.1 + x + {LONG} + 2 x - y + 0 z"))
    assert content(model)[1] == Fraction("0.1") + Fraction(LONG)
    assert list(model.cost) == [3, -1, 0]


@pytest.mark.parametrize("objective", ["", "obj:", "0", "obj: 0 x"])
def test_an_empty_objective(objective):
    assert list(model_of(lp("x >= 1", objective)).cost) == [0]


def test_a_whole_model_on_one_line():
    assert content(model_of("min x subject to r: x >= 1 general x end")) == content(
        model_of(lp("r: x >= 1", "x", "gen\n x"))
    )


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("Bounds\n x >= -INFINITY", (-inf, inf, False)),
        ("Bounds\n -1e30 <= x <= +inf", (-inf, inf, False)),
        ("Bounds\n -1e20 <= x <= 1e+20", (-inf, inf, False)),
        ("Bounds\n 4 >= x >= 2", (2, 4, False)),
        ("Bounds\n x FREE\n x <= 3", (-inf, 3, False)),
        ("Bounds\n x <= -1", (0, -1, False)),
        (f"Bounds\n -{LONG}\n <= x", (-Fraction(LONG), inf, False)),
        ("Binary\n x\nBounds\n x = 1", (1, 1, True)),
        ("Bounds\n -3 <= x <= 7\nBinaries\n x", (0, 1, True)),
        ("Integers x\nSOS\nGeneral Constraints", (0, inf, True)),
    ],
)
def test_bounds_and_integrality(rest, expected):
    assert columns_of(model_of(lp(rest=rest)))["x"][1:] == expected


def test_columns_named_like_sections():
    model = model_of(
        lp(objective="bin + end + x", rest="Bounds\n end free\n bin <= 4\nGeneral\n bin\n end\nBinary\n x")
    )
    assert columns_of(model) == {"bin": (1, 0, 4, True), "end": (1, -inf, inf, True), "x": (1, 0, 1, True)}


def test_lazy_rows_count_and_user_cuts_do_not():
    model = model_of(lp("r: x >= 1", rest="Lazy Constraints\n lazy: x <= 5\nUser Cuts\n cut: x <= 9"))
    assert list(model.row_names) == ["r", "lazy"]


def test_a_column_that_only_a_list_names_gives_a_warning():
    assert model_of(lp(rest="General\n typo")).warnings == (
        "line 6: column 'typo' is in no row and not in the objective",
    )


@pytest.mark.parametrize("comment", ["\\Problem name: plan", "\\ Model plan", "\\* plan *\\"])
def test_the_name(comment):
    assert model_of(f"{comment}\n{lp()}").name == "plan"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (lp("x + 2 >= 3"), 4, "constant"),
        (lp("2 + x >= 3"), 4, "constant"),
        (lp("x >= 2 + y"), 4, "end of the row"),
        (lp("x >= y"), 4, "expected a number"),
        (lp("\u2212x >= 1"), 4, "U.2212"),
        (lp(objective="+1 0001"), 2, "cannot start with a digit"),
        (lp("x y >= 1"), 4, "found 'y'"),
        (lp("6,5x >= 1"), 4, "comma"),
        (lp("x >= 6,5"), 4, "comma"),
        (lp("1/2x >= 1"), 4, "not a number"),
        (lp("x >= nan"), 4, "NaN"),
        (lp("nan x >= 1"), 4, "NaN"),
        (lp("1e30 x >= 1"), 4, "finite"),
        (lp("x >= inf"), 4, "no number can meet"),
        (lp("x >= 1e999999999"), 4, "exponent"),
        (lp("3 (x + y) >= 1"), 4, "sum stands in brackets"),
        (lp("x >= [4.]"), 4, "as an array prints it"),
        (lp("x >= 1 /* at least one */"), 4, "C-style comment"),
        (lp("// the rows\n x >= 1"), 4, "C-style comment"),
        (lp(objective="x - inf - 2"), 2, "called inf"),
        (lp("1 <= x >= 0"), 4, "two sides"),
        (lp("x * y >= 1"), 4, "quadratic"),
        (lp("x ^ 2 >= 1"), 4, "quadratic"),
        (lp("[ x * y ] >= 1"), 4, "quadratic"),
        (lp(rest="Bounds\n 2 x <= 1"), 6, "in a bound"),
        (lp(rest="Bounds\n x <= 1\nGenerls\n x"), 8, "Generls"),
        (lp(rest="PWLObj\n x: (0, 0) (1, 1)"), 5, "piecewise"),
        (lp().replace("Minimize", "Minimize multi-objectives"), 1, "multiple objectives"),
        (lp() + lp("x >= 1"), 9, "only one model"),
        ("max: 3x + 2y;\nc1: x + y <= 4;\n", 1, "lp_solve"),
        ("Minimize\n x +", 2, "truncated"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        model_of(text)
    assert caught.value.line == line


GUROBI = "\\ Model trips\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.mark.parametrize("name", ["to_Baden-Baden", "a+b", "a*b", "a->b", "2nd", "1-2"])
def test_only_blanks_end_a_name_in_gurobis_files(name):
    rest = f"Bounds\n -infinity <= y <= 1e+06\nSemi-Continuous\n y\nSOS\n s: S1 :: {name}:1 y:2"
    model = model_of(GUROBI + lp(f"r: {name} - 2.5e-1 y >= -1", f"3 {name}", rest))
    assert rows_of(model) == {"r": (-1, {name: 1, "y": -0.25}, inf)}
    assert (list(model.cost), model.logic[0].columns) == ([3, 0], (0, 1))
    assert model.warnings == (
        f"line 4: '{name}' is one column, as Gurobi means it in its files; other solvers split that name",
    )


def test_operators_end_a_name_in_any_other_file():
    assert rows_of(model_of(lp("r: a-b+2c>=1")))["r"] == (1, {"a": 1, "b": -1, "c": 2}, inf)


def test_a_label_may_hold_a_comparison():
    assert list(rows_of(model_of(lp("load<=5: x <= 5\n x>=1\n a=b: x = 2")))) == ["load<=5", "R2", "a=b"]


def test_a_solution_finds_the_names_that_cplex_respelled():
    model = model_of(lp("amgb#0 + cdd#1 >= 3", "amgb#0"))
    verdict = verify_solution(model, {"a->b": 2, "c/d": 1})
    assert (verdict.status, verdict.objective) == ("feasible", 2)

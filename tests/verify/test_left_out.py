"""Columns that a solution leaves out."""

import itertools
from decimal import Context, Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from support import exact_violation, make_model
from texts import lp, model_of

from milpround_cli.formats.solutions.files import solution_from_text, solution_from_values
from milpround_cli.verify import Violation, verify

RANGE = lp("pieces: x + y - Rgpieces = 2", "x + 20 Constant", "Bounds\n Rgpieces <= 7\n Constant = 1")


def judge(model, text, **options):
    model = model_of(model)
    return verify(model, solution_from_text(model, text.encode()), **options)


def filled(verdict):
    return {one.name: (one.value, one.row) for one in verdict.filled_in}


@pytest.mark.parametrize("heading", ["", "=obj= 28\n", "objective value: 28\n", "# Objective value = 28\n"])
def test_helper_columns_are_filled_in_whatever_the_layout(heading):
    verdict = judge(RANGE, heading + "x 8\n")
    assert (verdict.status, verdict.objective, verdict.filled_count) == ("feasible", 28, 2)
    assert filled(verdict) == {"Constant": (1, None), "Rgpieces": (6, "pieces")}
    (warning,) = verdict.warnings
    assert "'Constant' = 1 (fixed), 'Rgpieces' = 6 (by row 'pieces')" in warning


@pytest.mark.parametrize(("x", "amount"), [("1", 1), ("10", 1), ("9.0000015", 1.5e-6), ("9.000001", None), ("2", None)])
def test_a_range_gets_the_tolerance_once_and_its_violation_names_the_row(x, amount):
    verdict = judge(RANGE, f"x {x}\ny 0\n")
    assert verdict.violations == (() if amount is None else (Violation("row", "pieces", amount),))


def test_a_given_value_is_never_replaced():
    verdict = judge(RANGE, "x 8\ny 0\nRgpieces 0\nConstant 0\n")
    assert ({one.name for one in verdict.violations}, verdict.filled_in) == ({"pieces", "Constant"}, ())


def test_a_chain_of_equalities_is_exact():
    model = lp("c: z - y - f = 0.1\n b: y - 0.1 x = 0", "z", "Bounds\n f = 0.2")
    verdict = judge(model, "x 1.00000000000000000001\n", tolerance=0)
    assert (verdict.status, filled(verdict)) == ("feasible", {"z": (0.4, "c"), "y": (0.1, "b"), "f": (0.2, None)})


def test_columns_that_only_several_rows_together_determine():
    verdict = judge(lp("a: y + z - x = 0\n b: y - z = 1\n c: 3 w - y = 0"), "x 7\n")
    assert verdict.status == "feasible"
    assert {name: value for name, (value, _) in filled(verdict).items()} == {"y": 4, "z": 3, "w": 4 / 3}


@pytest.mark.parametrize(
    ("rows", "rest"),
    [
        ("open: x - 10 y <= 0", "Binary\n y"),  # an inequality determines nothing
        ("sum: x + y + z = 9", ""),
        ("half: x - 2 y = 0", "General\n y"),
        ("sum: x + y = 9", "Bounds\n y <= 3"),
        ("sum: x + y = 9\n cap: y <= 3", ""),
        ("a: x + y = 9\n b: x - y = 2", ""),
        ("r: x >= 1", "Bounds\n 2 <= y <= 3"),
    ],
)
def test_what_is_violated_stays_violated(rows, rest):
    assert judge(lp(rows, rest=rest), "x 5\n").status == "violated"


def test_it_names_what_it_took_as_zero():
    assert "taken as 0, since the solution leaves it out: 'y'" in judge(lp("x - y <= 0"), "x 5\n").warnings


@pytest.mark.parametrize("text", ["=obj= 5\nx 5\n", "objective value: 7\nx 5\n", "# Objective value = 5\nx 5\n"])
def test_a_file_that_means_zero_is_taken_at_its_word(text):
    verdict = judge(lp("sum: x + y = 9", "x + y"), text)
    assert (verdict.violations, verdict.filled_in) == ((Violation("row", "sum", 4),), ())


@pytest.mark.parametrize(("objective", "status"), [("x + y", "feasible"), ("x + 4", "violated")])
def test_a_list_of_nonzeros_is_filled_in_only_if_its_objective_asks_for_it(objective, status):
    assert judge(lp("x + y >= 1", objective, "Bounds\n y = 4"), "=obj= 9\nx 5\n").status == status


@pytest.mark.parametrize(("row", "objective"), [("sum: x + Rgain = 9", "x"), ("ain: x + Rgain = 9", "x + Rgain")])
def test_a_column_of_the_modeller_is_no_helper(row, objective):
    assert judge(lp(row, objective), "=obj= 5\nx 5\n").status == "violated"


@pytest.mark.parametrize("text", ["x 5\nY 0\n", "name,value\nx,5\nyy,0\n", '{"x": 5, "why": 0}'])
def test_a_zero_under_a_misspelled_name_is_not_replaced(text):
    assert judge(lp("sum: x + y = 9"), text).violations == (Violation("row", "sum", 4),)
    assert judge(RANGE, text).status == "feasible"


@pytest.mark.parametrize(("x", "status"), [(9, "feasible"), (10, "violated")])
def test_the_slack_that_glpk_gives_a_ranged_row(x, status):
    model = lp("pieces: x - ~r_1 = 2", rest="Bounds\n 0 <= ~r_1 <= 7")
    table = f"Problem: p\nRows: 1\nColumns: 1\n No. Column name Activity\n---\n 1 x {x}\n"
    assert [judge(model, text).status for text in (table, f"=obj= {x}\nx {x}\n")] == [status, status]


def test_the_violation_is_that_of_the_completed_point():
    assert judge(lp("cap: x + y <= 6", rest="Bounds\n y = 4"), "x 5\n").violations == (Violation("row", "cap", 3),)


def test_a_slack_that_must_be_zero_is_not_named_as_a_guess():
    assert judge(lp("r: x - Rgr = 2"), "x 1\n").warnings == ()


@pytest.mark.parametrize(("cap", "status"), [(8, "feasible"), (7, "violated")])
def test_the_results_of_functions(cap, status):
    functions = "General Constraints\n m: top = MAX ( size , x , 1 )\n a: size = ABS ( y )"
    model = lp(f"pair: x + y = -2\n twice: z - 2 top = 0\n cap: z <= {cap}", rest=f"Bounds\n y free\n{functions}")
    verdict = judge(model, "x 2\n")
    assert verdict.status == status
    assert filled(verdict) == {"y": (-4, "pair"), "size": (4, "a"), "top": (4, "m"), "z": (8, "twice")}


@pytest.mark.parametrize(
    ("rows", "rest"),
    [
        ("on: b = 1 -> x <= 2\n tie: 5 b - x = 0", "Binary\n b"),
        ("sum: x + y = 9", "SOS\n one: S1:: x:1 y:2"),
        ("sum: x + y = 6", "Bounds\n 2 <= y <= 3\nSemi-Continuous\n y"),
    ],
)
def test_a_value_that_is_filled_in_must_meet_the_logical_constraints(rows, rest):
    assert judge(lp(rows, rest=rest), "x 5\n").status == "violated"


def test_a_point_that_holds_with_zeros_keeps_them():
    verdict = judge(lp("sum: x + y = 1\n big: 1e9 y <= 0", "x + 1e9 y"), "x 0.9999999\n")
    assert (verdict.status, verdict.objective, verdict.warnings) == ("feasible", 0.9999999, ())


def test_only_the_first_are_listed():
    verdict = judge(lp("\n".join(f"r{row}: x - y{row} = 0" for row in range(30))), "x 5\n")
    assert (len(verdict.filled_in), verdict.filled_count) == (20, 30)
    assert verdict.warnings[0].endswith("and 27 more")


def test_against_brute_force():
    """A pass names a point that holds in fractions, and a point that the equalities determine is found."""
    random, outcomes = np.random.default_rng(0), []
    for _ in range(150):
        rows, point = random.integers(-2, 3, (3, 5)), random.integers(0, 3, 5)
        sides = rows @ point + (random.random(3) < 0.1)
        model = make_model(np.ones(5), rows, sides, sides, upper=2)
        count = random.integers(1, 5)
        given = {f"x{column}": int(point[column]) for column in range(count)}
        verdict = verify(model, solution_from_values(model, given), tolerance=0)
        rests = [
            rest
            for rest in itertools.product(range(3), repeat=5 - count)
            if (rows @ [*point[:count], *rest] == sides).all()
        ]
        if verdict.status == "feasible":
            values = given | {one.name: one.value for one in verdict.filled_in}
            assert exact_violation(model, [values.get(name, 0) for name in model.column_names]) == Fraction(0)
        else:
            assert not rests or np.linalg.matrix_rank(rows[:, count:]) < 5 - count
        outcomes.append((verdict.status, verdict.filled_count > 0))
    assert outcomes.count(("feasible", True)) > 30 and sum(status == "violated" for status, _ in outcomes) > 30


def test_long_decimals_against_fractions():
    """Rows define y0 to y3 in turn. One last row holds exactly, or misses by less than any float can show."""
    random, statuses = np.random.default_rng(1), []

    def number():
        return Decimal(f"{random.integers(-9, 10)}.{random.integers(10**12)}{random.integers(10**12)}")

    with localcontext(Context(prec=200)):
        for _ in range(60):
            point, rows = {"x0": number(), "x1": number()}, []
            given = "".join(f"{name} {value}\n" for name, value in point.items())
            for column in (f"y{at}" for at in range(4)):
                factors = {name: number() for name in point if random.random() < 0.6} | {column: number()}
                point[column] = number()
                terms = " ".join(f"{factor:+f} {name}" for name, factor in factors.items())
                rows.append(f"{terms} = {sum(factor * point[name] for name, factor in factors.items()):f}")
            miss = Decimal(int(random.integers(-1, 2))).scaleb(-40)
            rows.append(f"x0 + x1 + y0 + y1 + y2 + y3 <= {sum(point.values()) - miss:f}")
            bounds = "".join(f"\n {name} free" for name in point)
            verdict = judge(lp("\n".join(random.permutation(rows)), "x0", "Bounds" + bounds), given, tolerance=0)
            assert verdict.status == ("violated" if miss > 0 else "feasible")
            statuses.append(verdict.status)
    assert 10 < statuses.count("violated") < 50

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import exact_violation, make_model
from texts import lp, model_of

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.solutions.files import read_solution, solution_from_point, solution_from_values
from milpround_cli.formats.text.decimals import EXACT, as_scaled
from milpround_cli.verify import Violation, is_feasible, verify


def judge(text, values, **options):
    model = model_of(text)
    return verify(model, solution_from_values(model, values), **options)


@pytest.mark.parametrize(
    ("row", "values", "miss"),
    [
        ("0.1 x + 0.2 y = 0.3", {"x": 1, "y": 1}, 0),
        ("x + y <= 1", {"x": 1, "y": "1e-40"}, 1e-40),
        ("1e20 x + y - 1e20 z <= 0", {"x": 1, "y": 1, "z": 1}, 1),
        ("1.00000000000000000001 x <= 1", {"x": 1}, 1e-20),
        ("x <= 0.99999999999999999999", {"x": 1}, 1e-20),
        ("x = 9007199254740992", {"x": "9007199254740993"}, 1),
        ("1e29 x - 1e29 y = 0", {"x": 1e300, "y": 1e300}, 0),
        ("1e29 x <= 0", {"x": 1e300}, 1.7976931348623157e308),
        ("1e-300 x <= 0", {"x": "1e-999"}, 5e-324),
    ],
)
def test_where_floats_would_be_wrong(row, values, miss):
    verdict = judge(lp(row), values, tolerance=0)
    assert (verdict.status, verdict.max_violation) == ("violated" if miss else "feasible", miss)


def test_violations_are_named_worst_first():
    text = lp("low: x + y >= 9\n fine: x <= 9", "2 x + 0.5", "Bounds\n y <= 1\nGeneral\n x")
    verdict = judge(text, {"x": 0.25, "y": 3})
    expected = (Violation("row", "low", 5.75), Violation("bound", "y", 2), Violation("integrality", "x", 0.25))
    assert (verdict.violations, verdict.objective, verdict.passes_miplib) == (expected, 1, False)
    shortened = judge(text, {"x": 0.25, "y": 3}, limit=1)
    assert (shortened.violations, shortened.violation_count) == (expected[:1], 3)


def test_it_says_that_the_miplib_rule_would_pass():
    verdict = judge(lp("x - y <= 0"), {"x": 1000.1, "y": 1000})
    assert (verdict.status, verdict.passes_miplib) == ("violated", True)
    assert "MIPLIB" in verdict.warnings[0]
    assert judge(lp("x - y <= 0"), {"x": 1000, "y": 999.9}, miplib=True).status == "feasible"
    assert judge(lp("x - y <= 0"), {"x": 1000, "y": "999.89999999999999999"}, miplib=True).status == "violated"


def test_a_wrong_stated_objective_is_reported():
    model = model_of(lp("x >= 1"))
    verdict = verify(model, solution_from_values(model, {"x": 2}, stated_objective=1.0))
    assert (verdict.status, verdict.objective_matches) == ("feasible", False)
    assert verdict.warnings == ("the solution states the objective 1, but its values give 2",)


@pytest.mark.parametrize(
    "tolerance", ["-1", "nan", "inf", "abc", "1e-999999999", "1e999999999", Fraction(-1), math.nan]
)
def test_bad_tolerances(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        judge(lp(), {}, tolerance=tolerance)


def test_the_deadline():
    with pytest.raises(OutOfTimeError):
        judge(lp("x >= 1"), {"x": 1}, deadline=Deadline.after(0))


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_point_must_be_finite(value):
    model = make_model([1], [], upper=math.inf, integer=False)
    assert not is_feasible(model, np.array([value]))
    with pytest.raises(InputError, match="finite"):
        solution_from_point(model, np.array([value]))


def spelled(number):
    mantissa, exponent = as_scaled(number)
    return str(Decimal(mantissa).scaleb(exponent, EXACT))


def decimals(digits, exponents):
    return st.builds(lambda top, power: top * Fraction(10) ** power, st.integers(-(10**digits), 10**digits), exponents)


numbers = (
    decimals(1, st.just(0)) | decimals(3, st.integers(-6, 6)) | decimals(17, st.just(-16)) | decimals(24, st.just(-20))
)
nudges = st.sampled_from([0, 0, 1, -1]).flatmap(
    lambda sign: st.integers(10, 30).map(lambda power: Fraction(sign, 10**power))
)


@settings(max_examples=80)
@given(st.data(), st.sampled_from([Fraction(0), Fraction(1, 10**6), None]))
def test_against_fractions_at_the_very_edge(data, tolerance):
    """Every side and integer is placed at, or a hair from, what the rule allows. None stands for the MIPLIB rule."""
    allowed = Fraction(1, 10**4) if tolerance is None else tolerance
    values = {
        "x": data.draw(numbers),
        "y": data.draw(numbers),
        "n": data.draw(st.integers(-9, 9)) + allowed + data.draw(nudges),
    }
    misses = {("integrality", "n"): (abs(values["n"] - round(values["n"])), allowed)}

    def side_for(key, total, scale):
        direction = data.draw(st.sampled_from([1, -1]))
        side = total - direction * (allowed * (max(1, scale) if tolerance is None else 1) + data.draw(nudges))
        misses[key] = direction * (total - side), allowed * (max(1, abs(side), scale) if tolerance is None else 1)
        return f"{'<=' if direction > 0 else '>='} {spelled(side)}"

    rows = []
    for row in "ab":
        coefficients = {name: data.draw(numbers) for name in values}
        terms = [coefficients[name] * value for name, value in values.items()]
        left = " + ".join(f"{spelled(value)} {name}" for name, value in coefficients.items())
        rows.append(f"{row}: {left} {side_for(('row', row), sum(terms), sum(term for term in terms if term > 0))}")
    rest = (
        f"Bounds\n x free\n y free\n n free\n x {side_for(('bound', 'x'), values['x'], abs(values['x']))}\nGeneral\n n"
    )
    texts = {name: spelled(value) for name, value in values.items()}
    verdict = judge(lp("\n".join(rows), "0.1 x - y", rest), texts, tolerance=allowed, miplib=tolerance is None)
    found = {(one.kind, one.name): one.amount for one in verdict.violations}
    assert found == {key: float(miss) for key, (miss, most) in misses.items() if miss > most}
    assert verdict.max_violation == float(max(miss for miss, _ in misses.values()))
    assert verdict.objective == float(values["x"] / 10 - values["y"])


def test_is_feasible_agrees_with_fractions_at_the_edge():
    random = np.random.default_rng(0)
    answers = []
    for _ in range(300):
        rows, point = np.round(random.normal(size=(1, 4)), 2), np.round(random.random(4), random.choice([3, 17]))
        side = np.round(rows @ point - 1e-6, random.choice([9, 17]))
        model = make_model(np.ones(4), rows, row_upper=side, integer=False)
        answers.append(is_feasible(model, point))
        assert answers[-1] == (exact_violation(model, point) <= Fraction(1, 10**6))
    assert 50 < sum(answers) < 250


def test_official_solutions_pass_until_a_value_in_a_tight_row_moves(real_models):
    paths = sorted(real_models.glob("*.sol*"))
    if not paths:
        pytest.skip("the folder holds no solutions")
    for path in paths:
        model = read_model(path.with_name(path.name.replace(".sol", ".mps")))
        solution = read_solution(path, model)
        assert verify(model, solution, miplib=True).status == "feasible", path.name
        verdict = verify(model, solution)
        assert verdict.status == "feasible" or verdict.passes_miplib, path.name
        activity, (starts, columns, values) = model.matrix.times(solution.values), model.matrix.by_row
        slack = np.minimum(model.row_upper - activity, activity - model.row_lower)
        row = np.argmin(np.where(np.diff(starts) > 0, slack, np.inf))
        terms = slice(starts[row], starts[row + 1])
        push = slack[row] + 1e-3 * max(1, np.abs(values[terms] * solution.values[columns[terms]]).sum())
        direction = 1 if slack[row] == model.row_upper[row] - activity[row] else -1
        moved = solution.values.copy()
        moved[columns[starts[row]]] += direction * push / values[starts[row]]
        verdict = verify(model, replace(solution, values=moved, decimals={}), miplib=True, limit=10**6)
        assert ("row", model.row_names[row]) in [(one.kind, one.name) for one in verdict.violations], path.name


@pytest.mark.parametrize("opened", ["0.000001", "0.00000099999999999999999999"])
def test_a_point_that_leans_on_a_big_m_passes_with_a_warning(opened):
    text = lp("fine: x + y <= 9\n link: x - 10000000 y <= 0", rest="Binary\n y")
    verdict = judge(text, {"x": 5, "y": opened})
    assert verdict.status == "feasible"
    assert verdict.warnings[0].endswith("it violates row 'link' by 5")
    assert judge(text, {"x": 5, "y": 0.999999}).warnings == ()


@pytest.mark.parametrize(
    ("tolerance", "answer"), [(0, False), (1e-6, False), ("0.001", True), (Fraction(1, 999), True)]
)
def test_is_feasible_takes_a_tolerance(tolerance, answer):
    assert is_feasible(model_of(lp("x <= 1")), np.array([1.001]), tolerance) is answer

"""Balances that no floats can meet get the digits that they need, and keep them wherever the point goes."""

import copy
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from commandline import call, shell
from support import INFINITY, exact_violation, highs_optimum, make_model
from texts import lp, model_of

from milpround_cli import solve_model, verify_solution

BUDGET = Path(__file__).parent / "faults" / "large-sides.lp"


def balances(count, size):
    """Equations in amounts of about this size, three of which cost a fee."""
    numbers = random.Random(count)
    amounts = [numbers.uniform(0.1, 1) for _ in range(2 * count)]
    rows = np.zeros((count + 3, 2 * count + 3))
    for row in rows[:count]:
        row[numbers.sample(range(2 * count), 4)] = [numbers.randint(-199, 199) / 100 for _ in range(4)]
    sides = np.round(rows[:count, :-3] @ amounts, 9) * size
    for place in range(3):
        rows[count + place, [place, 2 * count + place]] = 1, -size
    cost = [numbers.randint(1, 9) for _ in amounts] + [size / 10] * 3
    is_fee = np.arange(len(cost)) >= 2 * count
    ends = [*sides, *[-INFINITY] * 3], [*sides, 0, 0, 0]
    return make_model(cost, rows, *ends, upper=np.where(is_fee, 1, INFINITY), integer=is_fee)


@pytest.mark.parametrize("size", [1e12, 1e15, 1e18])
@pytest.mark.parametrize("count", [3, 60])
def test_the_optimum_is_that_of_the_model_in_small_units(count, size):
    model = balances(count, size)
    result = solve_model(model, certified=True)
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.objective == pytest.approx(size * highs_optimum(balances(count, 1.0).problem), rel=2e-4)
    assert exact_violation(model, result.point) <= 1e-6


def test_with_a_logical_constraint():
    rows = "0.97 x + 0.93 y = 812345678900\n 3 x - 7 y = 1100\n g: on = 0 -> x <= 0"
    model = model_of(lp(rows, "2 x + 3 y + 1000 on", "Binary\n on"))
    result = solve_model(model)
    assert (result.status, verify_solution(model, result.point).status) == ("optimal", "feasible")


def test_floats_are_enough_for_an_inequality():
    model = make_model([2, 3], [[0.97, 0.93], [3, -7]], [812345678900, 1100], upper=INFINITY, integer=False)
    result = solve_model(model)
    assert (result.status, type(result.point)) == ("optimal", np.ndarray)


def test_with_no_tolerance_a_point_of_decimals_lies_beside_the_optimum():
    rows = "3 x + 7 y + 11 z + 9 w = 10\n 13 x - 17 y + 3 z - 7 v = 1\n p + q <= 0\n 7 v + p - 3 w >= 0"
    model = model_of(lp(rows, "x + 2 y + 9 z + 5 w + 3 v - p"))
    result = solve_model(model, tolerance=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(highs_optimum(model.problem)))
    assert exact_violation(model, result.point) == 0
    assert solve_model(model_of(lp("3 x = 1", "x")), tolerance=0).status == "no_point_found"


def test_copies_keep_the_digits_and_a_changed_value_loses_them():
    point = solve_model(BUDGET).point
    for same in (point, point.copy(), copy.deepcopy(point), pickle.loads(pickle.dumps(point))):
        assert verify_solution(BUDGET, same).status == "feasible"
    assert solve_model(BUDGET, start=point, first=True).found_by == "start"
    assert (type(point + 0), type(point.sum())) == (np.ndarray, np.float64)
    assert verify_solution(BUDGET, point + 0).status == "violated"
    point[0] += 1
    assert verify_solution(BUDGET, point).max_violation == pytest.approx(3, abs=0.01)


def test_reports_journals_and_starts_keep_the_digits(tmp_path):
    for _ in range(2):
        line = f"milpround solve {BUDGET} -o x.sol --resume done.jsonl --json | milpround verify - --json"
        assert shell(line, cwd=tmp_path).report["status"] == "feasible"
    assert call("solve", BUDGET, "--start", tmp_path / "x.sol", "--first", "--json").report["found_by"] == "start"

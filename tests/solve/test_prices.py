"""Duals, against HiGHS's own and against the change of the optimum."""

import os
import pickle
from dataclasses import replace

import highspy
import numpy as np
import pytest
from commandline import call
from support import INFINITY, highs_optimum, make_model

import milpround_cli as milpround

SEEDS = range(int(os.environ.get("MILPROUND_SEEDS", 20)))


def general_model(seed, integers=0):
    """Its numbers are random, so it is not degenerate. It has equalities, ranges and both kinds of inequality."""
    random = np.random.default_rng(seed)
    rows, point = random.uniform(-1, 2, (6, 9)), np.append(random.integers(0, 3, 3), random.uniform(0, 3, 6))
    below, above = np.array([[0, INFINITY, 1, 1, INFINITY, 1], [0, 1, INFINITY, 1, 1, INFINITY]]) * random.random(6)
    sides = rows @ point - below, rows @ point + above
    return make_model(random.normal(size=9), rows, *sides, -1, 4, np.arange(9) < integers, bool(seed % 2), 5.0)


def highs_duals(model):
    highs, sizes = highspy.Highs(), (len(model.cost), model.matrix.row_count, model.matrix.nonzeros)
    highs.silent()
    limits = model.lower, model.upper, model.row_lower, model.row_upper
    highs.passModel(*sizes, 1, int(model.sign), 0, model.cost, *limits, *model.matrix.by_column, np.zeros(9, np.int32))
    highs.run()
    return highs.getSolution().row_dual, highs.getSolution().col_dual


@pytest.mark.parametrize("integers", [0, 3])
@pytest.mark.parametrize("seed", SEEDS)
def test_prices_agree_with_highs(seed, integers):
    model = general_model(seed, integers)
    result = milpround.solve_model(model, duals=True, first=seed % 3 == 0)
    held = {end: np.where(model.is_integer, result.point, getattr(model, end)) for end in ("lower", "upper")}
    rows, columns = highs_duals(fixed := replace(model, **held))
    assert result.duals.rows == pytest.approx(rows, abs=1e-7) and result.duals.integers_fixed == bool(integers)
    assert result.duals.columns == pytest.approx(columns, abs=1e-7)
    assert result.objective == pytest.approx(model.sign * highs_optimum(fixed.problem))
    assert result.history[-1].objective == result.objective
    moved = replace(fixed, row_lower=model.row_lower + 1e-4, row_upper=model.row_upper + 1e-4)
    change = model.sign * highs_optimum(moved.problem, False) - result.objective
    assert change == pytest.approx(1e-4 * sum(rows), rel=1e-3, abs=1e-9)


def test_prices_answer_to_names_and_survive_pickling():
    model = make_model([2, 3], [[1, 1]], 5, upper=[4, 9], integer=False)
    duals = pickle.loads(pickle.dumps(milpround.solve_model(model, duals=True))).duals
    assert (duals.rows["r0"], duals.rows[0], dict(duals.columns)) == (3, 3, {"x0": -1, "x1": 0})
    assert type(duals.columns[:1]) is type(-duals.columns) is np.ndarray


def test_logical_constraints_keep_the_case_of_the_point(tmp_path):
    rows = "need: x + y + z >= 10\n on = 1 -> x <= 6\n set: on = 1\nBounds\n 3 <= y <= 9\nBinaries\n on\nSemi\n y"
    (path := tmp_path / "model.lp").write_text(f"Min\n x + 2 y + 5 z\nst\n {rows}\nEnd".replace(">= 10", ">= 8.5"))
    duals = call("solve", path, "--duals", "--json").report["duals"]
    assert (duals["rows"]["need"], duals["columns"]["y"], duals["columns"]["z"]) == (1, 1, 4) and duals[
        "integers_fixed"
    ]


def test_a_point_that_needs_the_tolerance_has_prices():
    model = make_model([1, 1], [[1, 0], [1, 0], [0, 1]], [1.0000015, 0, 2], [9, 1, 9], 0, 9, False)
    assert milpround.solve_model(model, duals=True).duals.rows["r2"] == 1


@pytest.mark.parametrize(("cost", "upper"), [(1, 1), (-1, INFINITY)], ids=["infeasible", "unbounded"])
def test_without_an_optimum_there_are_none(cost, upper):
    assert milpround.solve_model(make_model([cost], [[1]], 2, upper=upper), duals=True).duals is None

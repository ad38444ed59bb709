"""The ray that is shown for an unbounded model, checked in fractions and against HiGHS."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from commandline import call
from logic_models import lp_text, seeded
from random_models import random_model
from support import INFINITY, decimal, highs_optimum, make_model

import milpround_cli as milpround

SEEDS = range(int(os.environ.get("MILPROUND_SEEDS", 60)))


def assert_is_a_ray(model, result):
    steps = [decimal(result.ray.get(name, 0)) for name in model.column_names]
    dense = model.matrix.to_dense()
    changes = [sum(decimal(entry) * step for entry, step in zip(row, steps, strict=True)) for row in dense]
    lower, upper = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    for change, low, up in zip([*changes, *steps], lower, upper, strict=True):
        assert not change or math.isinf(up if change > 0 else low)
    assert all(step.denominator == 1 for step in steps)
    gain = -int(model.sign) * sum(decimal(cost) * step for cost, step in zip(model.cost, steps, strict=True))
    assert gain > 0 and float(gain) == result.ray_gain


def has_ray(model, held=(), bounded=None):
    """By HiGHS's optimum over the directions in a box."""
    lower, upper = -1.0 * np.isinf(model.lower), 1.0 * np.isinf(model.upper)
    is_held = np.isin(model.column_names, held)
    lower[is_held] = upper[is_held] = 0
    if bounded is not None:
        {"lower": lower, "upper": upper}[bounded.side][model.column_names.index(bounded.column)] = 0
    sides = {name: np.where(np.isinf(end := getattr(model, name)), end, 0.0) for name in ("row_lower", "row_upper")}
    return highs_optimum(replace(model, lower=lower, upper=upper, constant=0.0, **sides).problem, False) < -1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_each_ray_is_exact_and_needs_all_its_columns(seed):
    model = random_model(seed, mixed=True, decimals=seed % 4 == 0, open_ended=True, columns=4 + seed % 9)
    explained = milpround.explain_model(model)
    assert (explained.ray is not None) == (explained.status == "feasible" and has_ray(model))
    for result in (explained, milpround.solve_model(model)) if explained.ray else ():
        assert_is_a_ray(model, result)
        still = [name for name in model.column_names if name not in result.ray]
        assert not any(has_ray(model, [*still, name]) for name in result.ray)
        assert [stop.is_enough for stop in result.ray_stops] == [
            not has_ray(model, (), one) for one in result.ray_stops
        ]


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_with_logic_both_commands_show_a_ray_where_the_model_is_unbounded(seed, tmp_path):
    (path := tmp_path / "model.lp").write_text(lp_text(seeded(seed, reach=INFINITY, count=2)))
    solved, explained = milpround.solve_model(path), milpround.explain_model(path)
    assert (solved.ray is not None) == (explained.ray is not None) == (solved.status == "unbounded")
    if solved.ray:
        assert_is_a_ray(model := milpround.read_model(path), solved)
        far = solved.point + 8 * np.array([solved.ray.get(name, 0) for name in model.column_names])
        assert milpround.verify_solution(model, far, tolerance=1e-4).status == "feasible"


def test_of_many_ways_to_gain_one_is_shown():
    model = make_model([1] * 50, [[1, -1] * 25], row_upper=3, upper=INFINITY, maximize=True)
    result = milpround.solve_model(model)
    assert len(result.ray) == 1 and not result.ray_stops[0].is_enough


def test_the_table_tells_the_steps_the_gain_and_the_bounds(tmp_path):
    (path := tmp_path / "trade.lp").write_text(
        "Min\n 4 spot + 14 a\nst\n stock: 2 spot + 4 a = 0\nBounds\n a free\nEnd"
    )
    for command in ("solve", "explain"):
        text = " ".join(call(command, path).out.split())
        assert "Raise spot by 2, and lower a by 1, as often as you like" in text and "each such step gains 6." in text
        assert "An upper bound on spot, or a lower bound on a would stop that" in text

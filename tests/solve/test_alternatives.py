"""Several solutions, against all the points of tiny models."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from commandline import call, market_split
from logic_models import all_points, is_feasible_point, lp_text, seeded
from random_models import random_model
from support import INFINITY, exact_violation, highs_optimum, make_model

import milpround_cli as milpround

SEEDS = range(int(os.environ.get("MILPROUND_SEEDS", 16)))


def best_of_each_choice(model):
    """The optimum for each choice of the integers that has a point, best first."""
    ends = zip(model.lower[model.is_integer], model.upper[model.is_integer], strict=True)
    optima = []
    for choice in itertools.product(*(range(int(low), int(up) + 1) for low, up in ends)):
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[model.is_integer] = upper[model.is_integer] = choice
        if not model.is_integer.all():
            optima.append(highs_optimum(replace(model, lower=lower, upper=upper).problem, False))
        elif exact_violation(model, lower) == 0:
            optima.append(model.problem.objective(lower))
    return [model.sign * optimum for optimum in sorted(optima) if optimum < INFINITY]


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_they_are_the_best_and_differ_in_their_integers(seed, mixed):
    model, count = random_model(seed, mixed=mixed, columns=5), (2, 5, 12)[seed % 3]
    result = milpround.solve_model(model, solutions=count, gap=0, time_limit=100 if seed % 2 else None)
    optima, points = best_of_each_choice(model), [one.point for one in result.solutions]
    assert [one.objective for one in result.solutions] == pytest.approx(optima[:count], abs=1e-4)
    assert len({tuple(point[model.is_integer]) for point in points}) == len(points)
    assert all(exact_violation(model, point) <= 1e-6 for point in points)
    assert not points or points[0] is result.point
    assert len(optima) == count or (result.no_more_solutions is not None) == (0 < len(optima) < count)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_with_logical_constraints(seed, tmp_path):
    (path := tmp_path / "model.lp").write_text(lp_text(model := seeded(seed, whole=True)))
    points = [point for point in all_points(model) if is_feasible_point(model, point)]
    optima = [sum(cost * point[name] for name, cost in model.cost.items()) for point in points]
    found = call("solve", path, "--solutions", 4, "--gap", 0, "--json").report["solutions"]
    assert [one["objective"] for one in found] == sorted(optima, reverse=model.maximize)[:4]


def test_integers_with_no_bounds():
    model = make_model([1, 1], [[1, -2], [1, 1]], [1, 0], [1, INFINITY], -INFINITY, INFINITY)
    assert [one.point.tolist() for one in milpround.solve_model(model, solutions=3).solutions] == [
        [1, 0],
        [3, 1],
        [5, 2],
    ]


def test_a_hard_model_leaves_time_for_the_others(tmp_path):
    (path := tmp_path / "hard.lp").write_text(market_split())
    report = call("solve", path, "--solutions", 3, "--time-limit", 2, "--json").report
    best, *others = report["solutions"]
    assert best["solution"] == report["solution"] and len(others) == 2
    assert np.all(np.diff([one["objective"] for one in report["solutions"]]) >= 0)
    assert all(one["differences"] for one in others) and not best["differences"]


def test_a_time_limit_holds_however_many_are_wanted(tmp_path):
    terms = " + ".join(f"x{column}" for column in range(5000))
    (path := tmp_path / "wide.lp").write_text(
        f"Max\n {terms}\nst\n {terms} <= 2500\nBinary\n {terms.replace('+', '')}\nEnd"
    )
    report = call("solve", path, "--solutions", 100_000, "--duals", "--time-limit", 0.6, "--json").report
    assert report["stopped_by"] == "time_limit" and report["seconds"] < 4 and len(report["solutions"]) > 1
    assert report["duals"] or "no duals" in report["warnings"][0]


def test_a_resumed_run_gives_them_again(tmp_path):
    (path := tmp_path / "plan.lp").write_text("Max\n 3 x + 2 y\nst\n a: x + y <= 1\nGeneral\n x y\nEnd")
    first, again = (call("solve", path, "--solutions", 9, "--json", "--resume", tmp_path / "done") for _ in range(2))
    assert first.out == again.out and len(again.report["solutions"]) == 3
    assert "No point has other integers than these" in call("solve", path, "--solutions", 9).out

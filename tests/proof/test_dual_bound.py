import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from granular_models import random_model
from hypothesis import given, settings
from hypothesis import strategies as st
from support import INFINITY, brute_force, decimal, highs_optimum, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.lp.highs import solve_lp
from milpround_cli.proof.box import implied_box
from milpround_cli.proof.dual_bound import dual_bound


def exact_lagrangian(problem, multipliers):
    weights = [Fraction(value) for value in multipliers]
    sides = np.where(multipliers > 0, problem.row_upper, problem.row_lower)
    total = decimal(problem.constant) - sum(y * decimal(side) for y, side in zip(weights, sides, strict=True) if y)
    for cost, column, low, up in zip(
        problem.cost, problem.matrix.to_dense().T, problem.lower, problem.upper, strict=True
    ):
        reduced = decimal(cost) + sum(y * decimal(entry) for y, entry in zip(weights, column, strict=True))
        total += min(reduced * decimal(low), reduced * decimal(up))
    return total


@given(st.integers(0, 10**6), st.integers(-8, 14))
def test_on_a_finite_box_it_is_the_exact_minimum_rounded_down(seed, exponent):
    problem = random_model(seed).problem
    multipliers = np.random.default_rng(seed).normal(size=problem.row_count) * 10.0**exponent
    multipliers[np.isinf(np.where(multipliers > 0, problem.row_upper, problem.row_lower))] = 0
    loss = exact_lagrangian(problem, multipliers) - Fraction(dual_bound(problem, multipliers))
    assert 0 <= loss <= 1e-11 * max(1, 10.0**exponent)


def test_cancellation_does_not_lift_the_bound():
    # In floats the reduced cost is 0.1 + 0.2 − 0.3 > 0; in the file's decimals it is 0, and so is the optimum.
    problem = make_model(
        [0.1], [[0.2], [-0.3]], row_upper=[2e14, -3e14], lower=1e15, upper=1e15, constant=-1e14
    ).problem
    assert -10 < dual_bound(problem, np.ones(2)) <= 0


def test_rough_multipliers_bound_most_models_with_infinite_boxes():
    bounded = finite = close = 0
    for seed in range(150):
        problem = random_model(seed, rows=6, open_share=0.35, equalities=seed % 2).problem
        optimum, outcome = highs_optimum(problem, integers=False), solve_lp(problem, Deadline())
        noise = np.random.default_rng(seed).normal(size=problem.row_count)
        if outcome.status == "unbounded":
            assert dual_bound(problem, noise) is None
        if outcome.status != "optimal":
            continue
        bounds = [dual_bound(problem, outcome.multipliers + size * noise) for size in (0, 1e-5, 1)]
        assert all(bound is None or bound <= optimum + 1e-9 for bound in bounds)
        bounded += 1
        finite += bounds[1] is not None
        close += bounds[0] is not None and bounds[0] > optimum - 1e-6
    assert bounded > 100 and finite > 0.95 * bounded and close > 0.95 * bounded


def test_multipliers_that_are_no_numbers_count_as_zero():
    problem = make_model([-1, -1], [[1, 1], [1, 0], [0, 1]], row_upper=1).problem
    assert dual_bound(problem, np.array([math.nan, INFINITY, -5.0])) == pytest.approx(-2)
    assert dual_bound(problem, np.full(3, 1e308)) is None


@given(st.integers(0, 10**6))
@settings(max_examples=150)
def test_the_implied_box_loses_no_integer_optimum(seed):
    model = random_model(seed, columns=4, room=0.15)
    shift = seed % 3 * 0.7
    model = replace(model, is_integer=np.ones(4, bool), row_upper=np.round(model.row_upper - shift, 2), maximize=False)
    best = brute_force(model)
    box = implied_box(model.problem, Deadline(), integers=True, cutoff=INFINITY if best is None else best + 1e-9)
    if best is not None:
        assert not box.is_empty
        assert brute_force(replace(model, lower=box.lower, upper=box.upper)) == pytest.approx(best)


def test_bounds_travel_along_a_chain_and_round_outward():
    problem = make_model([0] * 3, [[0, -1, 1], [-3, 1, 0], [0.1, 0, 0]], row_upper=[0, 0, 0.3], upper=INFINITY).problem
    assert implied_box(problem, Deadline(), integers=True).upper.tolist() == [3, 9, 9]
    upper = implied_box(problem, Deadline()).upper
    assert np.all(upper >= [3, 9, 9]) and upper == pytest.approx([3, 9, 9])


def test_an_empty_box_names_its_row():
    problem = make_model([0], [[1], [2]], [0, 1], [5, 1], upper=9).problem
    assert not implied_box(problem, Deadline()).is_empty
    box = implied_box(problem, Deadline(), integers=True)
    assert (box.is_empty, box.empty_row) == (True, 1)

"""The compiled simplex and tree, beside HiGHS."""

from dataclasses import replace

import numpy as np
import pytest
from random_models import random_model
from searching import assignment, covering, facilities, knapsack, plants, violation
from support import INFINITY, highs_optimum, make_model

from milpround_cli.submip.small import SmallMips


def solved(problem, cutoff=INFINITY, work=1e9, seed=0):
    problem = problem.within(problem.lower, problem.upper)
    mips = SmallMips(problem.column_count, np.random.default_rng(seed))
    return mips.solve(problem, np.clip(0.0, problem.lower, problem.upper), cutoff, 1e-6, work)


def assert_agrees(problem, seed=0):
    answer, best = solved(problem, seed=seed), highs_optimum(problem)
    assert answer.is_solved
    if best == INFINITY:
        assert answer.point is None
    else:
        assert violation(problem, answer.point) <= 1e-6
        assert problem.objective(answer.point) == pytest.approx(best, rel=1e-5, abs=1e-4)
    return best < INFINITY


def test_tiny_models():
    models = (random_model(seed, mixed=seed % 4 > 1, decimals=seed % 8 > 3) for seed in range(200))
    assert 100 < sum(assert_agrees(model.problem, seed) for seed, model in enumerate(models)) < 200


@pytest.mark.parametrize("family", [knapsack, covering, assignment, facilities, plants])
def test_models_that_need_a_tree(family):
    assert all(assert_agrees(family(seed=seed).problem, seed) for seed in range(3))


@pytest.mark.parametrize("seed", range(4))
def test_an_lp_of_many_pivots_with_ranges_and_equalities(seed):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(120, 200)) * (random.random((120, 200)) < 0.1)
    activity, widths = rows @ random.uniform(-1, 1, 200), random.choice([0, 0.5, INFINITY], (2, 120))
    model = make_model(random.normal(size=200), rows, activity - widths[0], activity + widths[1], -2, 2, integer=False)
    assert assert_agrees(model.problem)


def test_a_cutoff_is_the_most_that_a_point_may_cost():
    problem = replace(knapsack().problem, constant=7.0)
    best = highs_optimum(problem)
    assert problem.objective(solved(problem, cutoff=best + 0.5).point) == pytest.approx(best)
    assert solved(problem, cutoff=best - 0.5)[:2] == (None, True)


def test_it_says_when_its_work_has_run_out():
    answer = solved(knapsack(200, 10).problem, work=50_000)
    assert not answer.is_solved
    assert 50_000 <= answer.work < 100_000


def test_a_fixed_row_may_miss_by_the_noise_of_an_lp():
    fixed = {"lower": [0.5 + 1e-8, 0], "upper": [0.5 + 1e-8, 3], "integer": [False, True]}
    assert solved(make_model([0, -1], [[1, 0], [1, 1]], [0.5, 0], [0.5, 3], **fixed).problem).point[1] == 2
    assert solved(make_model([0, -1], [[1, 0], [1, 1]], [0.4, 0], [0.4, 3], **fixed).problem).point is None

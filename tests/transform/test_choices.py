import itertools

import numpy as np
import pytest
from searching import knapsack, violation
from support import INFINITY, make_model

from milpround_cli.propagation._diver import Diver
from milpround_cli.transform.choices import with_choice_rows


def test_a_late_start_rules_out_the_early_columns():
    rows = [[1, 1, 1, 1, 0], [1, 2, 3, 4, -1]]
    problem = make_model(np.zeros(5), rows, [1, 0], [1, 0], lower=[0, 0, 0, 0, 3], upper=[1, 1, 1, 1, 4]).problem
    assert Diver(problem).box()[1].tolist() == [1, 1, 1, 1, 4]
    assert Diver(with_choice_rows(problem)).box()[1].tolist() == [0, 0, 1, 1, 4]


def test_a_problem_without_choices_stays_as_it_is():
    problem = knapsack().problem
    assert with_choice_rows(problem) is problem


@pytest.mark.parametrize("seed", range(12))
def test_the_points_stay_the_same(seed):
    random = np.random.default_rng(seed)
    choices = [[1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 0], *[[0, 0, 0, 1, 1, 0, 0, 1]] * (seed % 4 == 0)]
    weights, ones = random.integers(-4, 5, (3, 8)), [1] * len(choices)
    problem = make_model(
        np.zeros(8), [*choices[::-1], *weights], [*ones, -2, -INFINITY, -3], [*ones, 3, 2, INFINITY]
    ).problem
    changed = with_choice_rows(problem)
    assert changed.row_count > problem.row_count
    for point in map(np.array, itertools.product((0.0, 1.0), repeat=8)):
        assert (violation(changed, point) == 0) == (violation(problem, point) == 0)

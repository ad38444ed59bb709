"""The columns that follow from the decisions get the values that an LP would give them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from structured import generated, recognised
from support import INFINITY, highs_optimum, make_model

from milpround_cli.search.moves.side_rows import SideRows
from milpround_cli.structure.followers import find_followers


def completed(problem, is_known, point):
    return SideRows(problem, np.ones(problem.row_count, bool), is_known).completed(point)


@given(st.integers(0, 1000))
def test_sums_overtimes_and_a_maximum(seed):
    problem = generated("assignment").problem
    groups = problem.matrix.to_dense()[(problem.row_lower == 1) & (problem.row_upper == 1)]
    point = np.zeros(problem.column_count)
    point[np.argmax(groups * np.random.default_rng(seed).uniform(1, 2, groups.shape), axis=1)] = 1
    whole = completed(problem, problem.is_integer, point)
    assert problem.worst_miss(whole) < 1e-9
    assert problem.objective(whole) == pytest.approx(highs_optimum(problem.tightened(point, point, problem.is_integer)))


def test_a_used_column_is_rounded_up_and_pushes_the_next():
    # 2a + 3b ≤ 4 used, used ≤ cost, and a + b + under − over = 3.
    rows = [[2, 3, -4, 0, 0, 0], [0, 0, 1, -1, 0, 0], [1, 1, 0, 0, 1, -1], [0, 0, 0, 1, 0, 0]]
    model = make_model(
        [0, 0, 0, 1, 5, 1], rows, [-INFINITY, -INFINITY, 3, 0], [0, 0, 3, 9], upper=9, integer=[1, 1, 1, 0, 0, 0]
    )
    assert completed(model.problem, np.arange(6) < 2, np.array([1.0, 1, 0, 0, 0, 0])).tolist() == [1, 1, 2, 2, 1, 0]


def test_a_minimum_that_is_maximised_is_pushed_down():
    problem = make_model([0, 0, -1], [[-3, 0, 1], [0, -2, 1]], row_upper=0, upper=9, integer=[1, 1, 0]).problem
    assert completed(problem, problem.is_integer, np.array([2.0, 2, 0])).tolist() == [2, 2, 4]


def test_flows_that_can_be_split_do_not_follow():
    problem, found = recognised(generated("sites"))
    followers = find_followers(problem, found["sites"].decisions)
    assert np.array_equal(followers.is_open, found["sites"].derived)

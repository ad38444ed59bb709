import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import random_model
from structured import generated
from support import INFINITY, highs_optimum, make_model

from benchmarks.applications.changes import disguised
from milpround_cli.structure.normal_form import normal_form


@given(st.integers(0, 10_000))
def test_it_keeps_the_optimum(seed):
    model = random_model(seed, mixed=seed % 2 == 1)
    best, form = highs_optimum(model.problem), normal_form(disguised(model, seed).problem)
    if form is None:
        assert best == INFINITY
    elif form.problem.column_count and best is not None:
        assert highs_optimum(form.problem) == pytest.approx(best, abs=1e-5)


def test_a_row_that_defines_the_cost_is_the_cost():
    model = make_model(
        [0, 0, 1], [[6, 10, -2], [1, 1, 0]], [0, 1], [0, INFINITY], [0, 0, -INFINITY], [1, 1, INFINITY], [1, 1, 0]
    )
    form = normal_form(model.problem)
    assert form.problem.cost.tolist() == [3, 5]
    assert form.restore(np.array([1.0, 0.0])).tolist() == [1, 0, 3]


def test_rows_get_an_upper_side_and_whole_coefficients():
    problem = normal_form(make_model([1, 1, 1], [[-0.6, -0.9, -1.5]], row_lower=-2.1).problem).problem
    assert problem.matrix.to_dense().tolist() == [[2, 3, 5]]
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([-INFINITY], [7])


def test_two_inequalities_are_an_equality():
    problem = normal_form(make_model([1, 2, 3], [[1, 1, 1], [-2, -2, -2]], row_upper=[1, -2]).problem).problem
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([1], [1])


def test_times_in_different_units_get_one():
    problem = normal_form(disguised(generated("jobshop"), 1).problem).problem
    assert set(np.abs(problem.matrix.to_dense()[:, ~problem.is_integer]).ravel()) == {0, 1}


def test_a_point_survives_the_way_there_and_back():
    model = disguised(generated("routing_rules"), 2)
    form = normal_form(model.problem)
    inner = np.random.default_rng(0).uniform(form.problem.lower, form.problem.upper)
    assert form.project(form.restore(inner)) == pytest.approx(inner)
    assert model.problem.objective(form.restore(inner)) == pytest.approx(form.problem.objective(inner))

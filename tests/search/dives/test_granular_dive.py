import numpy as np
from searching import Search, assignment, knapsack
from support import INFINITY, make_model


def test_a_granular_model_is_rounded_as_it_stands():
    search = Search(knapsack()).run("granular_dive")
    assert search.objective > 0
    assert search.wrong_points == []


def test_it_fixes_an_equality_that_is_in_the_way_and_rounds_the_rest():
    model = make_model(
        [0, 0, 1, 1], [[1, 1, 0, 0], [9, 0, 2, 3]], [1, -INFINITY], [1, 100], upper=[1, 1, 50, 50], maximize=True
    )
    search = Search(model, guide=[0.9, 0.1, 0, 0]).run("granular_dive")
    assert search.point[:2] == [1, 0]
    assert 42 <= search.objective <= 45


def test_it_claims_no_point_where_nothing_was_left_to_round():
    assert Search(assignment(), guide=np.eye(6).ravel()).run("granular_dive").points == []

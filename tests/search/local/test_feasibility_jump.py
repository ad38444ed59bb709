import numpy as np
from searching import Search, covering, optimum, pigeonholes
from support import INFINITY, make_model


def test_one_jump_crosses_a_wide_range():
    model = make_model([0], [[3]], 3_000_000, 3_000_001, upper=INFINITY)
    assert Search(model).run("feasibility_jump", units=0.01).point == [1_000_000]


def test_a_continuous_column_meets_an_equality():
    model = make_model([0, 0], [[1, 4]], 2.5, 2.5, upper=[0, 9], integer=[True, False])
    assert Search(model).run("feasibility_jump").point == [0, 0.625]


def test_weights_lead_out_of_a_local_minimum():
    """From zero, each single move breaks more than it mends."""
    model = make_model(np.zeros(2), [[1, 1], [1, -1], [1, -1], [1, -1]], [2, 0, 0, 0], [INFINITY, 0, 0, 0])
    assert Search(model).run("feasibility_jump").point == [1, 1]


def test_it_goes_on_to_better_points():
    model = covering()
    assert Search(model, np.ones(40)).run("feasibility_jump", turns=3).objective == optimum(model)


def test_without_a_point_it_leaves_a_near_miss():
    search = Search(pigeonholes(6, 5)).run("feasibility_jump")
    assert (search.point, search.is_exhausted) == (None, False)
    assert search.near_miss.sum() in (5, 6)

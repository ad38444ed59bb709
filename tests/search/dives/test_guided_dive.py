import numpy as np
from searching import Search, assignment, knapsack, optimum
from support import make_model


def test_it_needs_a_guide():
    assert not Search(knapsack()).is_ready("guided_dive")


def test_it_follows_a_whole_guide():
    guide = np.eye(6)[[3, 0, 5, 1, 2, 4]].ravel()
    assert Search(assignment(), guide=guide).run("guided_dive").points[0].tolist() == guide.tolist()


def test_it_takes_the_likeliest_of_many_where_rounding_would_take_none():
    model = make_model(np.zeros(4), [[1, 1, 1, 1]], 1, 1)
    assert Search(model, guide=[0.2, 0.1, 0.4, 0.3]).run("guided_dive").point == [0, 0, 1, 0]


def test_propagation_decides_the_doubtful_columns():
    model = make_model(np.zeros(3), [[2, 2, 2]], row_upper=5)
    assert Search(model, guide=[0.9, 0.6, 1]).run("guided_dive").point == [1, 0, 1]


def test_from_the_relaxation_of_an_assignment_it_goes_straight_to_the_optimum():
    model = assignment(12)
    assert model.cost @ Search(model).run("simplex").run("guided_dive").points[0] == optimum(model)

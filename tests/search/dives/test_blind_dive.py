import numpy as np
from searching import Search, assignment, facilities, pigeonholes
from support import INFINITY, make_model


def test_propagation_solves_a_chain_of_equalities():
    """Each column is one more than the last, which leaves one point."""
    model = make_model(np.zeros(50), np.eye(49, 50, 1) - np.eye(49, 50), 1, 1, upper=49)
    assert Search(model).run("blind_dive").point == list(range(50))


def test_it_first_tries_the_bound_that_no_row_minds():
    model = make_model([-1, 1], [[1, 0], [0, 1]], [-INFINITY, 2], [7, INFINITY], upper=9)
    assert Search(model).run("blind_dive").points[0].tolist() == [0, 9]


def test_it_finds_an_assignment():
    point = Search(assignment(12)).run("blind_dive").point
    assert np.reshape(point, (12, 12)).sum(axis=0).tolist() == [1] * 12


def test_an_lp_completes_the_continuous_columns():
    search = Search(facilities()).run("blind_dive")
    assert np.allclose(search.points[0][5:].reshape(5, 8).sum(axis=0), 1)


def test_a_failed_dive_leaves_a_near_miss():
    search = Search(pigeonholes(11, 10)).run("blind_dive", units=0.05)
    assert search.point is None
    assert search.near_miss.sum() in (10, 11)

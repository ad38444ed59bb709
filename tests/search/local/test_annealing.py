import numpy as np
import pytest
from searching import Search, assignment, covering, facilities, optimum
from support import INFINITY, make_model

from milpround_cli.search.local.annealing import pulls


def test_it_needs_a_point_and_a_cost():
    assert not Search(covering()).is_ready("annealing")
    assert not Search(make_model([0, 0], [[1, 1]], row_lower=1), [1, 1]).is_ready("annealing")


def test_one_move_can_change_sixty_columns():
    # All columns are equal, and only the last has a cost.
    rows = np.eye(59, 60) - np.eye(59, 60, 1)
    model = make_model(np.arange(60) == 59, rows, row_lower=0, row_upper=0)
    assert Search(model, np.ones(60)).run("annealing", units=0.2).point == [0] * 60


def test_it_crosses_a_plateau():
    # Each column allows the next, and only the last gains.
    rows = np.eye(29, 30, 1) - np.eye(29, 30)
    model = make_model(-1.0 * (np.arange(30) == 29), rows, row_upper=0)
    assert Search(model, np.zeros(30)).run("annealing", units=0.2).objective == -1


@pytest.mark.parametrize("seed", range(3))
def test_it_solves_small_assignments(seed):
    model = assignment(8, seed)
    assert Search(model, np.eye(8).ravel()).run("annealing", turns=4, units=0.2).objective == optimum(model)


def test_it_closes_sites_and_moves_their_continuous_flows():
    model = facilities()
    search = Search(model).run("blind_dive").run("annealing", turns=8, units=0.2)
    assert search.objective == pytest.approx(optimum(model).expected, rel=1e-3)
    assert search.wrong_points == []


def test_a_cost_pulls_on_the_columns_that_hold_it_up():
    # z ≥ y ≥ x with a cost on z, and w = v with one on w.
    rows = [[1, -1, 0, 0, 0], [0, 1, -1, 0, 0], [0, 0, 0, 1, -1]]
    model = make_model([0, 0, 3, 1, 0], rows, row_lower=[-INFINITY, -INFINITY, 0], row_upper=0)
    assert pulls(model.problem).tolist() == [1, 1, 1, 0, 0]


def test_it_leaves_the_others_another_point_that_is_as_good():
    # One of twenty columns is chosen, and all cost the same.
    search = Search(make_model(np.ones(20), [np.ones(20)], row_lower=1, row_upper=1), np.arange(20) == 0)
    centres = {int(np.argmax(search.run("annealing", units=0.01).point)) for _ in range(8)}
    assert len(centres) > 1
    assert search.objective == 1

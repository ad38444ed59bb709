import numpy as np
import pytest
from searching import Search, assignment, facilities, knapsack, optimum, plants
from support import make_model


def test_it_is_for_relaxations_that_simplex_has_not_solved_quickly():
    search = Search(plants())
    assert not search.is_ready("penalty_pump")
    assert search.run("rough_first_order").is_ready("penalty_pump")
    assert not search.run("simplex").is_ready("penalty_pump")


def test_it_leaves_the_middle_of_a_face():
    """All assignments cost the same, so the first-order method stops at their mean."""
    model = make_model(np.ones(36), assignment().matrix.to_dense(), 1, 1)
    search = Search(model).run("finer_first_order")
    assert search.guide == pytest.approx(np.full(36, 1 / 6), abs=1e-2)
    assert search.run("penalty_pump").objective == 6


@pytest.mark.parametrize("family", [knapsack, facilities, plants])
def test_its_first_point_is_good(family):
    model = family()
    first = Search(model).run("finer_first_order").run("penalty_pump").points[0]
    assert model.cost @ first == pytest.approx(optimum(model).expected, rel=0.4)

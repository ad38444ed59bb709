import numpy as np
import pytest
from searching import Search, covering, optimum
from support import INFINITY, make_model


@pytest.mark.parametrize(("integer", "value"), [(True, 143), (False, 1000 / 7)])
def test_a_move_makes_a_violated_row_just_hold(integer, value):
    model = make_model([1], [[7]], row_lower=1000, upper=INFINITY, integer=integer)
    assert Search(model).run("tight_moves", units=0.01).point == pytest.approx([value])


def test_a_feasible_point_is_lifted_as_far_as_the_rows_allow():
    model = make_model([1, 1], [[3, 0], [0, 7]], row_upper=[3000, 705], upper=INFINITY, maximize=True)
    assert Search(model, [0, 0]).run("tight_moves", units=0.05).point == [1000, 100]


def test_it_passes_through_infeasible_points_to_better_ones():
    model = covering()
    assert Search(model, np.ones(40)).run("tight_moves", turns=3).objective == optimum(model)

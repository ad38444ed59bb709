from presolving import applied, assert_keeps_the_optimum
from support import make_model

from milpround_cli.transform.presolvers.propagation import propagate


def test_integer_bounds_tighten_and_continuous_ones_stay():
    model = make_model([-1, -1], [[2, 1]], row_upper=7, upper=100, integer=[True, False])
    assert applied(propagate, model).problem.upper.tolist() == [3, 100]


def test_a_row_out_of_reach_leaves_no_point():
    assert applied(propagate, make_model([1, 1], [[1, 1]], row_lower=3)).is_empty


def test_the_optimum_stays():
    assert_keeps_the_optimum(propagate)

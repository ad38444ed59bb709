import numpy as np
from presolving import applied, assert_keeps_the_optimum, whole_points
from support import make_model

from milpround_cli.transform.presolvers.probing import probe


def test_a_value_that_propagation_refutes_is_ruled_out():
    # The first column forces both others, which exclude each other.
    model = make_model([-1, 0, 0], [[1, -1, 0], [1, 0, -1], [0, 1, 1]], row_upper=[0, 0, 1])
    assert applied(probe, model).problem.upper.tolist() == [0, 1, 1]


def test_columns_in_a_cycle_of_implications_are_tied_by_equalities():
    model = make_model([1, 1, 1], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], row_upper=0)
    probed = applied(probe, model).problem
    assert np.count_nonzero(probed.row_lower == probed.row_upper) >= 2
    assert whole_points(probed).tolist() == [[0, 0, 0], [1, 1, 1]]


def test_the_optimum_stays():
    assert_keeps_the_optimum(probe)

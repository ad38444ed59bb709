import numpy as np
from presolving import applied, assert_keeps_the_optimum
from support import make_model

from milpround_cli.transform.presolvers.singleton_rows import singletons_to_bounds


def test_rows_of_one_column_become_its_bounds_rounded_inward():
    model = make_model([1, 1], [[-2, 0], [3, 0], [0, 4]], row_upper=[-3, 14, 2], upper=9, integer=[True, False])
    bounded = applied(singletons_to_bounds, model).problem
    assert (bounded.lower.tolist(), bounded.upper.tolist()) == ([2, 0], [4, 0.5])
    assert np.isinf(bounded.row_upper).all()


def test_the_optimum_stays():
    assert_keeps_the_optimum(singletons_to_bounds)

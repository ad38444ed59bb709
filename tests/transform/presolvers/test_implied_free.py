import numpy as np
import pytest
from presolving import applied
from support import INFINITY, highs_optimum, make_model

from milpround_cli.transform.presolvers.implied_free import eliminate_implied_free


def shortage(lower):
    """The third column pays for what the others leave of a demand of 10."""
    return make_model(
        [1, 9, 2.5], [[3, 3, 1]], 10, lower=[0, 0, lower], upper=[1, 1, INFINITY], integer=[True, True, False]
    )


@pytest.mark.parametrize("lower", [0, -INFINITY])
def test_a_column_that_its_row_always_stops_goes(lower):
    presolved = applied(eliminate_implied_free, shortage(lower))
    assert presolved.problem.is_integer.tolist() == [True, True]
    assert presolved.restore(np.array([1.0, 0])).tolist() == [1, 0, 7]
    assert highs_optimum(presolved.problem) == highs_optimum(shortage(lower).problem) == 18.5


def test_a_column_that_its_bound_can_stop_first_stays():
    assert applied(eliminate_implied_free, shortage(5)).problem.column_count == 3

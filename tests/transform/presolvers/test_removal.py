import numpy as np
from presolving import applied, assert_keeps_the_optimum
from support import INFINITY, make_model

from milpround_cli.transform.presolvers.removal import remove_settled


def test_a_fixed_column_moves_into_the_sides_and_the_constant():
    model = make_model([2, 1], [[3, 1], [1, 1]], row_upper=[13, INFINITY], lower=[4, 0], upper=4)
    presolved = applied(remove_settled, model)
    assert (presolved.problem.row_upper.tolist(), presolved.problem.constant) == ([1], 8)
    assert presolved.restore(np.array([1.0])).tolist() == [4, 1]


def test_the_optimum_stays():
    assert_keeps_the_optimum(remove_settled)

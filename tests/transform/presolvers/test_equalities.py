import numpy as np
from presolving import applied, assert_keeps_the_optimum
from support import make_model

from milpround_cli.transform.presolvers.equalities import eliminate_equalities


def test_a_column_goes_and_comes_back_with_its_value():
    model = make_model([1, 3], [[1, -2]], 1, 1, upper=[9, 3], integer=[False, True])
    presolved = applied(eliminate_equalities, model)
    assert presolved.problem.column_count == 1
    assert presolved.restore(np.array([2.0])).tolist() == [5, 2]
    assert presolved.problem.objective(np.array([2.0])) == 11


def test_an_integer_that_could_come_back_fractional_stays():
    assert applied(eliminate_equalities, make_model([1, 1], [[2, 3]], 12, 12, upper=10)).problem.column_count == 2


def test_the_optimum_stays():
    assert_keeps_the_optimum(eliminate_equalities)

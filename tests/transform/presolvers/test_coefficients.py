from presolving import applied, assert_keeps_the_optimum
from support import make_model

from milpround_cli.transform.presolvers.coefficients import tighten_coefficients


def test_a_big_m_shrinks_to_the_bound_of_its_column():
    model = make_model([10, -1], [[-1e6, 1]], row_upper=0, upper=[1, 25], integer=[True, False])
    tightened = applied(tighten_coefficients, model).problem
    assert (tightened.matrix.to_dense().tolist(), tightened.row_upper.tolist()) == ([[-25, 1]], [0])


def test_an_equality_keeps_its_coefficients():
    model = make_model([1, 1], [[-20, 1]], 0, 0, upper=[1, 25], integer=[True, False])
    assert applied(tighten_coefficients, model).problem.matrix.to_dense().tolist() == [[-20, 1]]


def test_the_optimum_stays():
    assert_keeps_the_optimum(tighten_coefficients)

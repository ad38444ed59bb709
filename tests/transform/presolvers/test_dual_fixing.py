from presolving import applied, assert_keeps_the_optimum
from support import INFINITY, make_model

from milpround_cli.transform.presolvers.dual_fixing import fix_dominated


def test_only_a_column_that_nothing_holds_back_is_fixed():
    fixed = applied(fix_dominated, make_model([1, -1, -1], [[1, 1, -1]], row_upper=2, upper=5)).problem
    assert (fixed.lower.tolist(), fixed.upper.tolist()) == ([0, 0, 5], [0, 5, 5])


def test_a_column_without_a_bound_on_its_cheap_side_stays():
    model = make_model([1], [[1]], row_upper=2, lower=-INFINITY, upper=5)
    assert applied(fix_dominated, model).problem.upper.tolist() == [5]


def test_the_optimum_stays():
    assert_keeps_the_optimum(fix_dominated)

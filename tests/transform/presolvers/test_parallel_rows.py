from presolving import applied, assert_keeps_the_optimum
from support import INFINITY, make_model

from milpround_cli.transform.presolvers.parallel_rows import merge_parallel_rows


def test_one_row_takes_the_tightest_sides():
    model = make_model([1, 1], [[1, 2], [-3, -6], [1, 3]], row_upper=[8, -6, 9], upper=9)
    merged = applied(merge_parallel_rows, model).problem
    assert (merged.row_lower.tolist(), merged.row_upper.tolist()) == ([2, -INFINITY, -INFINITY], [8, INFINITY, 9])


def test_sides_that_cross_leave_no_point():
    assert applied(merge_parallel_rows, make_model([1, 1], [[1, 2], [-1, -2]], row_upper=[1, -2])).is_empty


def test_the_optimum_stays():
    assert_keeps_the_optimum(merge_parallel_rows)

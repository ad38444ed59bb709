from presolving import applied, assert_keeps_the_optimum
from support import INFINITY, make_model

from milpround_cli.transform.presolvers.redundant_sides import free_redundant_sides


def test_only_the_side_that_cannot_be_violated_goes():
    freed = applied(free_redundant_sides, make_model([1, 1], [[1, 1], [1, -1]], [1, -1], [2, 0])).problem
    assert (freed.row_lower.tolist(), freed.row_upper.tolist()) == ([1, -INFINITY], [INFINITY, 0])


def test_the_optimum_stays():
    assert_keeps_the_optimum(free_redundant_sides)

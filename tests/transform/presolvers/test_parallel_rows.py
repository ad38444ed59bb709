import pytest
from presolving import applied, assert_keeps_the_optimum
from support import INFINITY, highs_optimum, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.lp.highs import solve_lp
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.transform.presolvers.parallel_rows import merge_parallel_rows


def test_one_row_takes_the_tightest_sides():
    model = make_model([1, 1], [[1, 2], [-3, -6], [1, 3]], row_upper=[8, -6, 9], upper=9)
    merged = applied(merge_parallel_rows, model).problem
    assert (merged.row_lower.tolist(), merged.row_upper.tolist()) == ([2, -INFINITY, -INFINITY], [8, INFINITY, 9])


def test_sides_that_cross_leave_no_point():
    assert applied(merge_parallel_rows, make_model([1, 1], [[1, 2], [-1, -2]], row_upper=[1, -2])).is_empty


def test_the_optimum_stays():
    assert_keeps_the_optimum(merge_parallel_rows)


@pytest.mark.parametrize("cost", [[1, 1], [-1, -1]])
def test_a_multiplier_returns_to_the_row_that_gave_the_side(cost):
    model = make_model(cost, [[1, 2], [-3, -6], [2, 4]], row_upper=[8, -6, 12], upper=9, integer=False)
    presolved = applied(merge_parallel_rows, model)
    multipliers = presolved.restore_multipliers(solve_lp(presolved.problem, Deadline()).multipliers)
    assert dual_bound(model.problem, multipliers) == pytest.approx(highs_optimum(model.problem))

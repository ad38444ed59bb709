from presolving import applied, assert_keeps_the_optimum
from support import highs_optimum, make_model

from milpround_cli.transform.presolvers.cliques import merge_cliques


def test_three_pairs_become_one_row_which_tightens_the_relaxation():
    model = make_model([-1, -1, -1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], row_upper=1)
    merged = applied(merge_cliques, model).problem
    assert merged.matrix.to_dense().tolist() == [[1, 1, 1]]
    assert (highs_optimum(model.problem, False), highs_optimum(merged, False)) == (-1.5, -1)


def test_pairs_that_form_no_triangle_stay():
    model = make_model([-1, -1, -1], [[1, 1, 0], [0, 1, 1]], row_upper=1)
    assert applied(merge_cliques, model).problem.row_count == 2


def test_the_optimum_stays():
    assert_keeps_the_optimum(merge_cliques)

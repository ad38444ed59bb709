import numpy as np
from searching import Search, assignment, choices, choose, facilities, knapsack, optimum, pigeonholes


def test_the_elastic_search_works_off_the_slacks_of_a_bad_rounding():
    for model in (assignment(12), facilities()):
        search = Search(model, guide=np.zeros(model.matrix.column_count)).run("elastic_search", turns=20)
        assert search.point is not None
        assert search.wrong_points == []
        assert not search.is_ready("elastic_search")


def test_it_hands_in_a_rounding_that_is_feasible():
    assert not any(Search(knapsack()).run("elastic_search").point)


def test_it_claims_nothing_where_there_is_no_point():
    search = Search(pigeonholes(7, 6)).run("elastic_search", turns=6)
    assert (search.point, search.wrong_points, search.is_exhausted) == (None, [], False)
    assert search.near_miss.sum() in (6, 7)


def test_a_restart_waits_for_a_stall_and_ends_it():
    search = Search(choices(), choose(np.ones(100)))
    assert not search.is_ready("restart")
    assert search.wait(10).run("restart").objective < 100
    assert not search.is_ready("restart")


def test_a_restart_that_finds_nothing_better_leaves_the_best_point():
    model = knapsack(12)
    best = Search(model, np.zeros(12)).run("tree", turns=20).point
    search = Search(model, best).wait(1000).run("restart", turns=3)
    assert (search.objective, len(search.points)) == (optimum(model), 1)

import pytest
from searching import Search, assignment, facilities, knapsack, optimum, plants
from support import make_model


def test_a_whole_relaxation_is_the_answer():
    model = assignment(12)
    search = Search(model).run("simplex").run("lp_dive", turns=2)
    assert [model.cost @ point for point in search.points] == [optimum(model)]
    assert search.is_exhausted


@pytest.mark.parametrize("model", [knapsack(12), facilities()], ids=["knapsack", "facilities"])
def test_the_dives_add_up_to_a_complete_search(model):
    search = Search(model).run("simplex").run("lp_dive", turns=100)
    assert search.is_exhausted
    assert search.objective == optimum(model)


def test_it_sees_that_an_odd_cycle_has_only_fractional_points():
    model = make_model([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    search = Search(model).run("simplex").run("lp_dive")
    assert (search.point, search.is_exhausted) == (None, True)


@pytest.mark.parametrize("method", ["simplex", "rough_first_order"])
def test_its_first_point_is_good(method):
    model = plants()
    first = Search(model).run(method).run("lp_dive").points[0]
    assert model.cost @ first <= 1.2 * optimum(model).expected

import pytest
from searching import Search, assignment, covering, knapsack, optimum, pigeonholes


def test_it_is_for_relaxations_that_simplex_has_not_solved_quickly():
    search = Search(knapsack(100))
    assert not search.is_ready("core_dive")
    assert search.run("finer_first_order").is_ready("core_dive")
    assert not search.run("simplex").is_ready("core_dive")


def test_it_stays_out_where_the_relaxation_settles_nothing():
    assert not Search(pigeonholes(6, 6)).run("finer_first_order").is_ready("core_dive")


def test_fixing_what_is_settled_keeps_the_optimum_of_an_assignment():
    model = assignment(20)
    first = Search(model).run("finer_first_order").run("core_dive").points[0]
    assert model.cost @ first == optimum(model)


@pytest.mark.parametrize("model", [knapsack(100), covering(200, 40)], ids=["knapsack", "covering"])
def test_it_comes_close_to_the_optimum(model):
    search = Search(model).run("finer_first_order").run("core_dive")
    assert search.objective == pytest.approx(optimum(model).expected, rel=0.05)


def test_a_solved_core_says_nothing_of_the_whole_model():
    assert not Search(knapsack(100)).run("finer_first_order").run("core_dive", turns=2).is_exhausted

import pytest
from searching import Search, facilities, knapsack, optimum, plants
from support import make_model

from milpround_cli.search import tuning


@pytest.mark.parametrize("family", [knapsack, facilities, plants])
def test_the_guide_is_an_optimum_of_the_relaxation(family):
    model = family()
    search = Search(model).run("simplex")
    assert model.cost @ search.guide == optimum(model, integers=False)
    assert not search.is_ready("first_order")


def test_without_integers_it_is_the_answer():
    model = make_model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], upper=3.5, integer=False, maximize=True)
    assert Search(model).run("simplex").point == pytest.approx([3.5, 0.5])


def test_an_infeasible_relaxation_gives_no_guide():
    assert Search(make_model([1, 1], [[1, 1]], row_lower=3)).run("simplex").guide is None


def test_a_large_model_gets_no_quick_try(monkeypatch):
    model = knapsack()
    assert Search(model).is_ready("quick_simplex")
    monkeypatch.setattr(tuning, "QUICK_SIMPLEX_NONZEROS", model.matrix.nonzeros - 1)
    assert not Search(model).is_ready("quick_simplex")

import pytest
from random_models import random_model
from searching import Search, facilities, optimum, pigeonholes
from support import brute_force


@pytest.mark.parametrize("seed", range(15))
def test_it_is_a_complete_search(seed):
    model = random_model(seed, columns=7)
    search = Search(model).run("conflict_dive", turns=20)
    assert search.is_exhausted
    assert search.objective == brute_force(model)


def test_what_it_learns_outlasts_a_turn():
    search = Search(pigeonholes(7, 6))
    assert not search.run("conflict_dive", units=0.05).is_exhausted
    assert search.run("conflict_dive", turns=100, units=0.05).is_exhausted
    assert search.point is None


def test_it_learns_from_the_lp_of_the_continuous_columns():
    model = facilities()
    search = Search(model).run("conflict_dive", turns=20)
    assert search.is_exhausted
    assert search.objective == optimum(model)

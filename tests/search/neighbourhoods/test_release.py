import numpy as np
import pytest
from searching import Search, choices, choose, each_subsolver, picks_of


@each_subsolver
@pytest.mark.parametrize("rule", ["release_any", "release_nearby"])
def test_a_released_choice_may_take_what_it_had_ruled_out(rule, solver):
    start = choose(np.full(40, 9), options=10)
    picks = picks_of(Search(choices(40, 10), start).run(f"{rule}_{solver}").point, options=10)
    assert 10 <= (picks == 9).sum() <= 30
    assert (picks == 0).sum() >= 5


@each_subsolver
def test_nearby_it_releases_the_choices_that_clash(solver):
    near_miss = choose(np.full(40, 9), options=10).reshape(40, 10)
    near_miss[[3, 30], 8] = 1
    search = Search(choices(40, 10), near_miss=near_miss.ravel()).run(f"release_nearby_{solver}")
    assert picks_of(search.point, options=10)[[3, 30]].max() < 8

import numpy as np
import pytest
from searching import Search, choices, choose, one_step, picks_of


@pytest.mark.parametrize(
    "name", ["release_any_tree", "release_nearby_tree", "release_any_search", "release_any_polish"]
)
def test_a_released_choice_may_take_what_it_had_ruled_out(name):
    start = choose(np.full(40, 9), options=10)
    picks = picks_of(
        Search(choices(40, 10), start).run(name, units=one_step(name.rpartition("_")[2])).point, options=10
    )
    assert 10 <= (picks == 9).sum() <= 30
    assert (picks == 0).sum() >= 5

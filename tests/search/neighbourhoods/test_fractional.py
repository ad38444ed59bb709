import numpy as np
from searching import Search, choices, choose, picks_of, pigeonholes


def test_it_keeps_what_is_whole_in_the_guide_and_solves_the_rest():
    guide = choose([1] * 100)
    guide[:10] = 0.5
    search = Search(choices(), guide=guide).run("fractional_polish")
    assert np.flatnonzero(picks_of(search.point) == 0).tolist() == [0, 1, 2, 3, 4]
    assert not search.is_exhausted


def test_it_stays_out_where_much_is_fractional():
    assert not Search(pigeonholes(6, 6)).run("finer_first_order").is_ready("fractional_polish")

import numpy as np
from searching import Search, choices, choose, each_subsolver, picks_of
from support import make_model


@each_subsolver
def test_it_frees_the_violated_rows_of_a_near_miss(solver):
    near_miss = choose(np.ones(100)).reshape(100, 2)
    near_miss[[7, 40, 93]] = 0
    picks = picks_of(Search(choices(), near_miss=near_miss.ravel()).run(f"nearby_{solver}").point)
    assert picks[[7, 40, 93]].tolist() == [0, 0, 0]
    assert picks.sum() >= 50


@each_subsolver
def test_it_follows_the_rows_and_not_the_order_of_the_columns(solver):
    """The rows form a ring through the columns in a random order. Any column may fall to zero once it is free."""
    ring = np.random.default_rng(0).permutation(200)
    rows = np.eye(200)[ring] + np.eye(200)[np.roll(ring, 1)]
    point = np.array(Search(make_model(np.ones(200), rows, row_upper=2), np.ones(200)).run(f"nearby_{solver}").point)
    assert 20 <= (point == 0).sum() <= 100
    assert (point[ring] != np.roll(point[ring], 1)).sum() <= 12

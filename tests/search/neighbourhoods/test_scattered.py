import numpy as np
from searching import Search, choices, choose, each_subsolver, one_step, picks_of


@each_subsolver("scattered")
def test_it_frees_whole_rows_all_over_the_model(solver):
    start = choose(np.full(60, 4), options=5)
    picks = picks_of(Search(choices(60, 5), start).run(f"scattered_{solver}", units=one_step(solver)).point, options=5)
    assert 6 <= (picks == 0).sum() <= 30
    assert np.isin(picks, [0, 4]).sum() >= 59
    assert (picks != np.roll(picks, 1)).sum() > 6

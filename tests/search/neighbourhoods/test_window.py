import numpy as np
from searching import Search, choices, choose, each_subsolver, one_step, picks_of


@each_subsolver("window")
def test_it_changes_one_run_of_columns(solver):
    picks = picks_of(Search(choices(), choose(np.ones(100))).run(f"window_{solver}", units=one_step(solver)).point)
    assert 50 <= picks.sum() <= 90
    assert (picks != np.roll(picks, 1)).sum() == 2

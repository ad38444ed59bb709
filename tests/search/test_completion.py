from dataclasses import replace

import numpy as np
from searching import Search, facilities, knapsack, optimum


def at_the_first_sites():
    """Three sites are open, and each serves a third of every client."""
    return np.concatenate([[1, 1, 1, 0, 0], np.repeat([1 / 3, 1 / 3, 1 / 3, 0, 0], 8)])


def test_it_gives_the_best_continuous_values_for_the_same_integers():
    model = facilities()
    start = at_the_first_sites()
    search = Search(model, start).run("completion")
    fixed = replace(model, lower=np.where(model.is_integer, start, 0), upper=np.where(model.is_integer, start, 1))
    assert search.point[:5] == [1, 1, 1, 0, 0]
    assert search.objective == optimum(fixed)


def test_it_runs_once_for_a_point():
    model = facilities()
    assert not Search(model, at_the_first_sites()).run("completion").is_ready("completion")


def test_it_needs_continuous_columns():
    assert not Search(knapsack(), np.zeros(30)).is_ready("completion")

"""A neighbourhood that is solved in time grows, until it is the whole model."""

import numpy as np
import pytest
from searching import Search, choices, choose, facilities, knapsack, optimum


def test_dives_in_neighbourhoods_reach_the_optimum():
    assert Search(choices(), choose(np.ones(100))).run("neighbourhood_dive", turns=20).objective == 0


@pytest.mark.parametrize("model", [knapsack(15), facilities()], ids=["knapsack", "facilities"])
def test_polish_ends_by_solving_the_whole_model(model):
    search = Search(model).run("feasibility_jump", units=0.01).run("polish", turns=60)
    assert search.is_exhausted
    assert search.objective == optimum(model)

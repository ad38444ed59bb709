"""A neighbourhood that is solved in time grows, until it is the whole model."""

from dataclasses import replace

import numpy as np
import pytest
from searching import Search, choices, choose, facilities, knapsack, optimum, violation


@pytest.mark.parametrize("family", ["tree", "dive"])
def test_neighbourhoods_reach_the_optimum(family):
    search = Search(choices(), choose(np.ones(100))).run("quick_simplex")
    assert search.objective > 0
    assert search.run(family, turns=20).objective == 0


@pytest.mark.parametrize("model", [knapsack(15), facilities()], ids=["knapsack", "facilities"])
def test_polish_ends_by_solving_the_whole_model(model):
    search = Search(model).run("ejection_chains", units=0.001).run("polish", turns=60)
    assert search.is_exhausted
    assert search.objective == optimum(model)


def test_the_tree_moves_on_to_points_that_are_only_as_good():
    model, start = replace(choices(), cost=np.zeros(200)), choose(np.ones(100))
    search = Search(model, start).run("tree", turns=5, units=0.2)
    assert search.point != start.tolist()
    assert violation(model.problem, np.array(search.point)) == 0

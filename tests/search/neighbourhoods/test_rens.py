import numpy as np
import pytest
from searching import Search, choices, choose, each_subsolver

WORST = choose(np.ones(100))


@each_subsolver
@pytest.mark.parametrize("known", [{"start": WORST}, {"near_miss": np.zeros(200)}], ids=["start", "near miss"])
def test_it_finds_the_best_rounding_of_the_guide_wherever_the_search_stands(solver, known):
    guide = choose(np.zeros(100)).reshape(100, 2)
    guide[::10] = 0.3, 0.7
    assert Search(choices(), guide=guide.ravel(), **known).run(f"rens_{solver}").objective == 0


@each_subsolver
def test_most_of_a_whole_guide_stays_fixed(solver):
    assert Search(choices(), WORST, guide=WORST).run(f"rens_{solver}").objective >= 50

import numpy as np
from searching import Search, choices, choose, each_subsolver, one_step


@each_subsolver("crossover")
def test_it_joins_the_good_parts_of_three_points(solver):
    search = Search(choices())
    for mistakes in (np.arange(100) % 12 == 0, np.arange(100) % 16 == 1, np.arange(100) % 20 == 2):
        assert not search.is_ready(f"crossover_{solver}")
        search.offer(choose(mistakes))
    assert search.objective == 5
    assert search.run(f"crossover_{solver}", units=one_step(solver)).objective == 0

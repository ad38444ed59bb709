import numpy as np
from searching import Search, assignment, optimum, plants


def test_it_needs_nothing_to_start_from():
    model = assignment(8)
    assert Search(model).run("restarted_chains", turns=3).objective == optimum(model)


def test_it_ignores_a_near_miss_so_as_to_search_elsewhere():
    model = plants()
    alone, informed = (Search(model, near_miss=point) for point in (None, np.ones(48)))
    assert alone.run("restarted_chains", units=0.05).point is not None
    assert np.array_equal(informed.run("restarted_chains", units=0.05).points, alone.points)


def test_a_restart_never_loses_the_best_point():
    model = plants()
    search, objectives = Search(model), []
    for _ in range(30):
        objectives.append(search.run("restarted_chains", units=0.1).objective)
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] == optimum(model)

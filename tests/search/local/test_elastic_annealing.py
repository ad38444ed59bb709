from searching import Search, assignment, knapsack, pigeonholes


def test_it_builds_an_assignment_from_zero():
    search = Search(assignment(12)).run("elastic_annealing", units=0.05)
    assert sum(search.point) == 12
    assert search.wrong_points == []
    assert not search.is_ready("elastic_annealing")


def test_it_hands_in_zero_if_that_is_feasible():
    assert not any(Search(knapsack()).run("elastic_annealing").point)


def test_what_it_cannot_finish_goes_to_the_elastic_repair():
    search = Search(pigeonholes(7, 6))
    assert not search.is_ready("elastic_dive")
    assert search.run("elastic_annealing", units=0.05).point is None
    assert search.is_ready("elastic_dive")

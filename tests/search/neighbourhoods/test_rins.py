import numpy as np
from searching import Search, choices, choose, each_subsolver, one_step


@each_subsolver("rins")
def test_one_turn_mends_all_that_the_guide_disagrees_with(solver):
    start = choose(np.arange(100) % 10 == 0)
    assert (
        Search(choices(), start, guide=choose(np.zeros(100))).run(f"rins_{solver}", units=one_step(solver)).objective
        == 0
    )


@each_subsolver("rins")
def test_it_needs_a_point_and_a_guide(solver):
    point = choose(np.ones(100))
    assert not Search(choices(), start=point).is_ready(f"rins_{solver}")
    assert not Search(choices(), guide=point).is_ready(f"rins_{solver}")

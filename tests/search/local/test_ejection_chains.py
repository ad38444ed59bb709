import numpy as np
from searching import Search, assignment, optimum
from support import INFINITY, make_model


def test_chains_go_from_one_assignment_to_the_best():
    model = assignment(8)
    assert Search(model, np.eye(8).ravel()).run("ejection_chains", turns=3).objective == optimum(model)


def test_a_flow_moves_with_the_switches_of_its_big_m_rows():
    rows = [[0, 0, 1, 1], [-1000, 0, 1, 0], [0, -1000, 0, 1]]
    sides, upper = ([37.5, -INFINITY, -INFINITY], [37.5, 0, 0]), [1, 1, INFINITY, INFINITY]
    model = make_model([90, 50, 1, 1], rows, *sides, upper=upper, integer=[True, True, False, False])
    assert Search(model, [1, 0, 37.5, 0]).run("ejection_chains").point == [0, 1, 0, 37.5]


def test_it_mends_a_near_miss_where_it_stands():
    broken = np.eye(8)[::-1].copy()
    broken[0, 7] = 0
    first = Search(assignment(8), near_miss=broken.ravel()).run("ejection_chains").points[0]
    assert (first * broken.ravel()).sum() >= 4

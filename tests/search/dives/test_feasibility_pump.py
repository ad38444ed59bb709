import pytest
from searching import Search, assignment, facilities, optimum, plants
from support import make_model


def test_it_needs_the_basis_of_the_relaxation():
    assert not Search(plants()).run("rough_first_order").is_ready("feasibility_pump")


def test_it_keeps_a_whole_relaxation():
    model = assignment(12)
    assert model.cost @ Search(model).run("simplex").run("feasibility_pump").points[0] == optimum(model)


@pytest.mark.parametrize("family", [facilities, plants])
def test_the_objective_steers_its_first_point(family):
    model = family()
    first = Search(model).run("simplex").run("feasibility_pump").points[0]
    assert model.cost @ first <= 1.4 * optimum(model).expected


def test_general_integers_reach_the_only_point():
    model = make_model([1, 1], [[7, 11]], 58, 58, upper=10)
    assert Search(model).run("simplex").run("feasibility_pump", turns=3).point == [2, 4]


def test_it_ends_its_turn_where_it_can_only_cycle():
    model = make_model([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    assert Search(model).run("simplex").run("feasibility_pump").point is None

import numpy as np
import pytest
from searching import facilities, new_clock, violation
from support import highs_optimum

from milpround_cli.search.guides.first_order import FirstOrder
from milpround_cli.search.guides.polishing import polished_point


def polish(open_sites):
    problem = facilities(sites=8, clients=30).problem
    clock, point = new_clock(problem), np.zeros(problem.column_count)
    point[open_sites] = 1
    solver, part = FirstOrder(problem, clock), problem.tightened(point, point, problem.is_integer)
    solver.run(clock.budget(1), 1e-3)
    return part, polished_point(solver, part, clock.budget(30))


def test_the_point_meets_the_rows_and_is_near_the_optimum():
    part, point = polish([0, 2, 5])
    assert violation(part, point) <= 1e-6
    assert part.objective(point) == pytest.approx(highs_optimum(part), rel=0.01)


def test_too_little_capacity_gives_no_point():
    assert polish([0, 2])[1] is None

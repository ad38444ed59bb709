import pytest
from searching import assignment, pigeonholes, violation
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search.local.quick_start import quick_start


def started(model, seconds=None):
    incumbent, deadline = Incumbent(model, SolveOptions(), Deadline()), Deadline.after(seconds)
    quick_start(incumbent, 0, deadline)
    return incumbent


@pytest.mark.parametrize(
    ("sides", "corner"), [((-INFINITY, 1), [0, 0]), ((-INFINITY, -5), [-2, -4]), ((5, INFINITY), [3, 5])]
)
def test_it_tries_zero_and_the_two_corners(sides, corner):
    incumbent = started(make_model([1, 1], [[1, 1]], *sides, lower=[-2, -4], upper=[3, 5]))
    assert (incumbent.point.tolist(), incumbent.found_by) == (corner, "quick_start")


def test_the_corner_of_an_integer_column_is_whole():
    assert started(make_model([1], [[1]], row_lower=1, upper=3.7)).point.tolist() == [3]


def test_a_huge_bound_is_not_a_value_to_try():
    assert started(make_model([1], [[1]], row_lower=4, upper=1e9)).point[0] < 1e5


def test_a_short_local_search_follows():
    model = assignment()
    assert violation(model.problem, started(model).point) == 0


def test_with_no_time_left_it_does_not_search():
    assert started(assignment(), seconds=0).point is None


@pytest.mark.parametrize("model", [pigeonholes(4, 3), make_model([1], [], lower=0.2, upper=0.8)])
def test_it_gives_up_on_an_infeasible_model(model):
    assert started(model).point is None

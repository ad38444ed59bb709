import numpy as np
import pytest
from searching import Search, choices, choose, each_subsolver, picks_of, pigeonholes


def without_picks(point, groups):
    point = point.reshape(-1, 2).copy()
    point[groups] = 0
    return point.ravel()


@each_subsolver
def test_it_mends_the_violated_rows_and_keeps_the_rest_as_good(solver):
    search = Search(choices())
    assert not search.is_ready(f"elastic_{solver}")
    search.keep_rounding(without_picks(choose([0] * 100), [3, 40, 77]), 3).run(f"elastic_{solver}", turns=3)
    assert not picks_of(search.point).any()
    assert search.wrong_points == []
    assert not search.is_ready(f"elastic_{solver}")


@each_subsolver
def test_it_gives_up_a_rounding_that_cannot_be_mended(solver):
    search = Search(pigeonholes(4, 3)).keep_rounding(np.eye(4, 3).ravel(), 1).run(f"elastic_{solver}", turns=2)
    assert search.point is None
    assert search.wrong_points == []
    assert not search.is_exhausted


@pytest.mark.parametrize(("best", "is_kept"), [([1] * 100, True), ([1] * 11 + [0] * 89, False)])
def test_a_rounding_is_kept_only_while_it_is_far_better_than_the_best_point(best, is_kept):
    search = Search(choices()).keep_rounding(without_picks(choose([1] * 10 + [0] * 90), [50]), 1)
    search.offer(choose(best))
    assert search.is_ready("elastic_dive") == is_kept

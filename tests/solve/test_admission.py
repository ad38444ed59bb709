"""A point loses what it has gained by the tolerance before it counts for anything."""

import numpy as np
import pytest
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.incumbent.best import Incumbent


def taken(model, point, **options):
    seen = []
    incumbent = Incumbent(model, SolveOptions(**options), Deadline(), lambda progress: seen.append(progress.objective))
    assert incumbent.offer(np.array(point, float), "dive")
    assert seen == [incumbent.objective]
    return incumbent


@pytest.mark.parametrize("miss", [9e-7, 1e-9, 1e-13])
def test_it_meets_no_target_and_closes_no_gap(miss):
    model = make_model([-1 / miss, 0, -1], [[1, 1, 0]], row_upper=0, integer=[0, 0, 1])
    incumbent = taken(model, [miss, 0, 0], target=-0.5)
    incumbent.raise_bound(-1.0)
    assert (incumbent.objective, incumbent.bound, incumbent.stop_reason()) == (0, -1, None)


def test_a_big_m_does_not_hide_the_miss():
    model = make_model([-1, 0], [[1, 1e12]], row_upper=1e12, lower=[-1, 1], integer=[0, 1])
    assert taken(model, [5e-7, 1]).objective == 0


def test_integers_that_need_the_tolerance_get_it_only_where_they_do():
    rows = [[1, 0, 1], [0, 1, 0]]
    model = make_model([0, -1e8, -1], rows, row_upper=[0.9999999, 0], upper=[INFINITY, INFINITY, 1], integer=[0, 0, 1])
    assert taken(model, [0, 9e-7, 1]).objective == -1

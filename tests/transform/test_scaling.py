import numpy as np
import pytest
from support import make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.lp.highs import solve_lp
from milpround_cli.transform.scaling import RowScaling


def test_points_and_multipliers_come_back_as_the_unscaled_problem_has_them():
    problem = make_model([-3, -2], [[1, 1], [2, 1]], row_upper=[4, 6], upper=9).problem
    scaling = RowScaling(problem, np.array([0.25, 8]))
    outcome = solve_lp(scaling.transformed(), Deadline())
    assert scaling.restore(outcome.point) == pytest.approx([2, 2])
    assert scaling.restore_multipliers(outcome.multipliers) == pytest.approx([1, 1])

import numpy as np
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.transform.continuous import ContinuousLp

# An open plant makes up to 10, and at least 4 are needed.
PLANT = make_model([5, 2], [[-10, 1], [0, 1]], [-INFINITY, 4], [0, INFINITY], upper=[1, 99], integer=[True, False])


def test_one_lp_serves_one_choice_of_integers_after_another():
    lp = ContinuousLp(PLANT.problem)
    assert lp.solve(np.zeros(2), Deadline()).status == "infeasible"
    outcome = lp.solve(np.array([1.0, 77]), Deadline())
    assert (outcome.point.tolist(), outcome.multipliers.tolist()) == ([1, 4], [0, -2])


def test_margins_keep_the_point_inside_the_inequalities():
    assert ContinuousLp(PLANT.problem).solve(np.ones(2), Deadline(), np.full(2, 0.5)).point.tolist() == [1, 4.5]

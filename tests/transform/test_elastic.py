import numpy as np
from searching import violation
from support import INFINITY, make_model

from milpround_cli.transform.elastic import Elastic

# x + y <= 1, y + z >= 2 and x + z <= 2. The point breaks the first two.
PROBLEM = make_model([1, 2, 3], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [-INFINITY, 2, -INFINITY], [1, INFINITY, 2]).problem
POINT = np.array([1.0, 1.0, 0.0])


def test_the_point_becomes_feasible_by_one_slack_for_each_violated_row():
    elastic = Elastic(PROBLEM, POINT)
    assert elastic.project(POINT).tolist() == [1, 1, 0, 1, 1]
    assert violation(elastic.transformed(), elastic.project(POINT)) == 0
    assert elastic.restore(elastic.project(POINT)).tolist() == POINT.tolist()


def test_a_feasible_point_costs_nothing_and_each_violated_row_costs_one():
    elastic, feasible = Elastic(PROBLEM, POINT), np.array([0.0, 1.0, 1.0])
    objective = elastic.transformed().objective
    assert objective(elastic.project(feasible)) == 0
    assert objective(elastic.project(POINT)) == 2


def test_no_row_may_be_violated_more_than_it_was():
    elastic = Elastic(PROBLEM, POINT)
    assert violation(elastic.transformed(), elastic.project(np.zeros(3))) == 1

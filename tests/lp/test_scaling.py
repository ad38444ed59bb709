"""A solver that scales its problem answers as one that has no need to."""

from dataclasses import replace

import numpy as np
import pytest
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Matrix
from milpround_cli.lp.highs import Solver
from milpround_cli.lp.scaling import Scaling, scaling_for

ROWS = [[6, 4, 5, 0], [1, 2, 0, 1], [0, 1, 3, 2]]
PLAIN = make_model([-5, -4, -3, -1], ROWS, row_upper=[24.5, 6.5, 9], upper=5, integer=[1, 0, 0, 0], constant=7).problem
ODD = Scaling(np.array([1e9, 1e-1, 1e11]), np.array([1, 1e-9, 1e3, 1e-12]))


@pytest.fixture
def solvers():
    """The plain problem's, and that of the same problem in odd units."""
    plain, odd = (Solver(problem, {"presolve": "off"}) for problem in (PLAIN, ODD.applied_to(PLAIN)))
    assert (plain.is_scaled, odd.is_scaled) == (False, True)
    return plain, odd


def assert_alike(plain, odd, factors=ODD.rows):
    expected, found = plain.solve(Deadline()), odd.solve(Deadline())
    assert found.status == expected.status == "optimal"
    assert found.point * ODD.units == pytest.approx(expected.point)
    assert found.multipliers * factors == pytest.approx(expected.multipliers)
    assert odd.estimate(Deadline())[0] == pytest.approx(plain.estimate(Deadline())[0])


def test_points_and_multipliers_are_in_the_problems_units_after_every_change(solvers):
    plain, odd = solvers
    assert_alike(plain, odd)
    lower, upper = np.array([0, 0.3, 0, 0.1]), np.array([2, 5, 1.1, 5])
    plain.set_box(lower, upper)
    odd.set_box(lower / ODD.units, upper / ODD.units)
    assert_alike(plain, odd)
    plain.set_bounds(1, 0.0, 0.7)
    odd.set_bounds(1, 0.0, 0.7 / ODD.units[1])
    assert_alike(plain, odd)
    plain.set_sides(PLAIN.row_lower, sides := np.array([17.0, 5.0, 6.0]))
    odd.set_sides(PLAIN.row_lower, sides * ODD.rows)
    assert_alike(plain, odd)
    plain.set_cost(cost := np.array([-1e9, -3e9, -2e9, -1.7e9]))
    odd.set_cost(cost * ODD.units)
    assert_alike(plain, odd)
    row = np.array([[1, 1.5, 1, 1.2]])
    plain.add_rows(Matrix.from_dense(row).by_row, np.array([-INFINITY]), np.array([2.5]))
    odd.add_rows(Matrix.from_dense(1e7 * row * ODD.units).by_row, np.array([-INFINITY]), np.array([2.5e7]))
    assert_alike(plain, odd, np.append(ODD.rows, 1e7))
    for solver in solvers:
        solver.delete_rows(np.array([0], np.int32))
    assert_alike(plain, odd, np.append(ODD.rows[1:], 1e7))


def test_a_row_of_the_tableau_isolates_its_integer_column(solvers):
    odd = solvers[1]
    odd.solve(Deadline())
    basic = odd.basic_columns().tolist()
    sums = odd.problem.matrix.transposed_times(odd.tableau_multipliers(basic.index(0))) / ODD.units
    columns = [column for column in basic if column >= 0]
    assert len(columns) > 1
    assert sums[columns] == pytest.approx([float(column == 0) for column in columns], abs=1e-9)


def test_a_ray_refutes_the_problem_as_it_was_given():
    problem = ODD.applied_to(replace(PLAIN, row_lower=np.array([-INFINITY, 6.5, 9]), row_upper=np.array([2, 7, 10])))
    solver = Solver(problem, {"presolve": "off"})
    assert solver.solve(Deadline()).status == "infeasible"
    ray = solver.infeasibility_ray(Deadline())
    sums, used = problem.matrix.transposed_times(ray), ray != 0
    sides = np.where(ray > 0, problem.row_upper, problem.row_lower)
    assert np.minimum(sums * problem.lower, sums * problem.upper).sum() > ray[used] @ sides[used]


def test_whole_columns_stay_whole_and_a_cutoff_keeps_its_meaning():
    problem = ODD.applied_to(replace(PLAIN, cost=PLAIN.cost * 1e8))
    expected = Solver(PLAIN, integers=True).solve(Deadline()).point
    assert Solver(problem, integers=True).solve(Deadline()).point * ODD.units == pytest.approx(expected)
    least = problem.objective(Solver(problem).solve(Deadline()).point)
    for share, status in ((0.9, "optimal"), (1.1, "cut_off")):
        solver = Solver(problem, {"presolve": "off", "objective_bound": share * least})
        assert (solver.cost_factor < 1, solver.solve(Deadline()).status) == (True, status)


def test_only_a_problem_that_gains_is_scaled_and_by_powers_of_two():
    big_m = make_model([1, 1, 1], [[1, -1e9, 0], [1, 0, 1]], [-INFINITY, 2], [0, 3], integer=[0, 1, 1]).problem
    assert scaling_for(PLAIN) is None
    assert scaling_for(big_m) is None
    assert set(np.frexp(np.concatenate(scaling_for(ODD.applied_to(PLAIN))))[0]) == {0.5}


@pytest.mark.parametrize("demand", [(3e11, 3e11), (0, 3e11)], ids=["fixed", "bounded"])
def test_bounds_give_the_size_where_no_side_does(demand):
    rows, lower, upper = [[1, 1, -1, 0], [1, 0, 0, -5e11]], [0, 0, demand[0], 0], [INFINITY, INFINITY, demand[1], 1]
    problem = make_model([1e-9, 3e-9, -4e-9, 9], rows, [0, -INFINITY], 0, lower, upper, [0, 0, 0, 1]).problem
    assert np.abs(scaling_for(problem).applied_to(problem).matrix.by_column.values).max() < 1e3

import time

import highspy
import numpy as np
import pytest
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.lp.highs import Solver, solve_lp
from milpround_cli.lp.own_thread import on_own_thread


def test_multipliers_are_positive_at_an_upper_side():
    outcome = solve_lp(make_model([-3], [[2]], row_upper=1).problem, Deadline())
    assert (outcome.status, list(outcome.point), list(outcome.multipliers)) == ("optimal", [0.5], [1.5])


def test_the_ray_of_an_infeasible_problem_has_the_signs_of_multipliers():
    solver = Solver(make_model([0, 0], [[1, 1], [1, 1]], [-INFINITY, 1.5], [1, INFINITY]).problem)
    assert solver.solve(Deadline()).status == "infeasible"
    assert list(np.sign(solver.infeasibility_ray(Deadline()))) == [1, -1]


def test_a_changed_problem_is_solved_again():
    solver = Solver(make_model([-1, -2], [[1, 1]], row_upper=1.5).problem)
    assert solver.solve(Deadline()).point == pytest.approx([0.5, 1])
    solver.set_box(np.array([1.0, 0]), np.ones(2))
    solver.set_sides(np.array([-INFINITY]), np.array([1.25]))
    assert solver.solve(Deadline()).point == pytest.approx([1, 0.25])


def test_an_inline_solve_accepts_a_thread_on_which_highs_ran_with_more_workers():
    def work():
        theirs = highspy.Highs()
        theirs.setOptionValue("threads", 2)
        assert theirs.run().name == "kOk"
        return Solver(make_model([-1, -2], [[1, 1]], row_upper=1.5).problem, inline=True).solve(Deadline())

    assert on_own_thread(work, Deadline()).point == pytest.approx([0.5, 1])


def test_a_hard_problem_stops_at_the_deadline():
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))
    sides = rows.sum(axis=1) // 2
    solver = Solver(make_model(np.zeros(50), rows, sides, sides).problem, integers=True)
    start = time.monotonic()
    assert solver.solve(Deadline.after(0.2)).status == "stopped"
    assert time.monotonic() - start < 5

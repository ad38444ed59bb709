"""`bounds` on models that are not granular, on given solutions, and on logical constraints."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from granular_models import assignment
from support import INFINITY, make_model

from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Sos
from milpround_cli.formats.solutions.points import solution_from_point
from milpround_cli.lp.highs import Outcome
from milpround_cli.rounding import effort
from milpround_cli.rounding.granularity import check
from milpround_cli.rounding.locate import locate

# max 3x + 2y + 10 with 2x + y = 5: the relaxation gives 19.5 and the optimum is 19.
EQUALITY = make_model([3, 2], [[2, 1]], 5, 5, upper=[9, 4], maximize=True, constant=10)
PACKING = make_model([3, 2], [[1, 1]], row_upper=12.5, upper=9, maximize=True)


def bounds_of(model, point=None, **options):
    solution = None if point is None else solution_from_point(model, np.array(point, float))
    return bounds(model, BoundsOptions(**options), Deadline(), solve_first_order, solution)


def with_sos(model):
    return replace(model, logic=(Sos("one", "sos1", (0, 1), (Fraction(1), Fraction(2))),))


def test_a_model_that_is_not_granular_keeps_its_status_and_gains_the_bound():
    result = bounds_of(EQUALITY)
    assert (result.status, result.blocking_rows, result.dual_bound) == ("not_granular", ("r0",), pytest.approx(19.5))
    assert (result.objective, result.gap, result.given) == (None, None, None)
    assert result.missing["a_posteriori.total"] == "the model is not granular"


def test_a_given_solution_gets_its_gap():
    result = bounds_of(EQUALITY, [2, 1])
    assert (result.status, result.given.status, result.given.objective) == ("not_granular", "feasible", 18)
    assert (result.objective, result.gap) == (18, result.given.gap) and result.gap == pytest.approx(1.5 / 19.5)


def test_a_given_solution_changes_nothing_else_on_a_granular_model():
    result = bounds_of(PACKING, [1, 1])
    assert result.given.gap == pytest.approx(29 / 34) and replace(result, given=None) == bounds_of(PACKING)


def test_a_violated_solution_gets_no_gap():
    result = bounds_of(EQUALITY, [2, 2])
    assert (result.given.status, result.given.max_violation, result.given.gap) == ("violated", 1, None)
    assert (result.objective, result.gap) == (None, None) and "row r0 by 1" in result.warnings[0]
    assert bounds_of(EQUALITY, [2, 2], tolerance="1").given.status == "feasible"


@pytest.mark.parametrize(
    ("model", "point"),
    [
        (make_model([1], [[1]], row_upper=4.9999995, upper=9, maximize=True), [5]),
        (make_model([1], [[1]], row_upper=20, upper=4.9999995, maximize=True), [5]),
        (make_model([1], [[1e-7]], row_upper=0, upper=9, maximize=True), [9]),
        (make_model([1, 0], [[1e-7, 1]], row_upper=0, upper=9, integer=[True, False], maximize=True), [9, 0]),
        (make_model([1, 0], [[0, 1], [0, 1]], [-9, 1e-6], [0, 9], 0, 9, [True, False], maximize=True), [9, 5e-7]),
    ],
)
def test_no_point_that_passes_by_the_tolerance_beats_the_bound(model, point):
    result = bounds_of(model, point)
    assert result.given.status == "feasible" and result.given.objective <= result.dual_bound
    for total in (result.suboptimality.total, result.a_posteriori.total):
        assert total is None or result.given.objective - result.objective <= total
    assert bounds_of(model, point, tolerance=0).given.status == "violated"


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (make_model([1, 1], [[1, 1], [1, 1]], [5, 3], [5, 3], upper=9), "infeasible"),
        (make_model([-1, 0], [[1, -1]], 0, 0, upper=INFINITY), "unbounded"),
    ],
)
def test_a_relaxation_without_an_optimum_is_named(model, cause):
    result = bounds_of(model)
    assert (result.status, result.dual_bound) == ("not_granular", None) and cause in result.missing["dual_bound"]
    assert ("may still be feasible" in result.reason) == (cause == "unbounded")


def test_simplex_steps_in_where_rough_multipliers_give_no_bound(monkeypatch):
    model = make_model([1, 0, 0], [[1, -1, 0], [0, 1, 1]], [0, 3], [INFINITY, 3], [-INFINITY, -INFINITY, 0], INFINITY)
    model = replace(model, upper=np.array([INFINITY, INFINITY, 1.5]))
    monkeypatch.setattr(effort, "LARGE", 0)
    result = bounds(model, BoundsOptions(), Deadline(), lambda *_, **__: Outcome("stopped"))
    assert (result.dual_bound, result.warnings) == (pytest.approx(1.5, abs=1e-4), ())


@pytest.mark.parametrize("model", [EQUALITY, assignment(4)])
def test_the_status_is_handed_over_before_the_lps(model):
    early, verdicts = [], []
    result = bounds(model, BoundsOptions(), Deadline(), on_progress=early.append)
    assert early[0].status == {"bounded": "partial"}.get(result.status, result.status)
    assert early[0].dual_bound is None and "limits" in early[0].missing["dual_bound"]
    assert early[0].suboptimality == result.suboptimality
    assert check(model, None, Deadline(), on_progress=verdicts.append).status == verdicts[0].status


def test_logical_constraints_leave_the_dual_bound_and_no_guarantee():
    model = with_sos(PACKING)
    result = bounds_of(model, [9, 0])
    assert (result.status, result.covers, result.dual_bound) == ("undecided", "linear_part", pytest.approx(34))
    assert (result.suboptimality.total, result.a_posteriori.total, result.objective) == (None, None, 27)
    assert "1 SOS1 constraint" in result.reason and "1 SOS1 constraint" in result.warnings[0]


def test_check_promises_nothing_that_a_logical_constraint_could_break():
    plain, result = check(PACKING, None, Deadline()), check(with_sos(PACKING), None, Deadline())
    assert (plain.status, plain.covers) == ("granular", "model")
    assert (result.status, result.covers, result.witness) == ("undecided", "linear_part", None)
    assert result.xi_min == plain.xi_min and "alone are granular" in result.reason
    assert locate(with_sos(PACKING), None, Deadline()).granular is None
    refused = check(with_sos(EQUALITY), None, Deadline())
    assert (refused.status, refused.covers, len(refused.warnings)) == ("not_granular", "linear_part", 1)

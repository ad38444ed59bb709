"""The counterexamples of docs/departures.md: in each the printed formula fails and ours holds."""

import numpy as np
import pytest
from granular_models import parameters_of
from support import INFINITY, highs_optimum, make_model

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.parameters import beta_limit
from milpround_cli.bounds.saddle import saddle_point
from milpround_cli.core.deadline import Deadline
from milpround_cli.experiments.generators import assignment
from milpround_cli.rounding.granularity import check


def test_assumption_2_fails_on_the_papers_own_experiment():
    result = check(assignment(100, 100), None, Deadline())
    assert (result.xi_e, result.slater.holds_at_xi_e) == (0, False)
    assert (result.status, result.slater.holds, result.xi_min) == ("granular", True, pytest.approx(99 / 101))


def test_the_printed_tightening_loosens():
    model = make_model([-1], [[1]], row_upper=5, upper=10)
    ours = parameters_of(model, alpha=0.01, delta=0.1)
    rounded = [
        ours.region.inner.rounded(saddle_point(parameters, Deadline()).point)[0]
        for parameters in (ours, ours.with_phi(-ours.phi))
    ]
    assert rounded == [5, 6]


def test_lemma_2_needs_the_slack_that_is_left_after_tightening():
    parameters = parameters_of(make_model([-1], [[1]], row_upper=9, upper=10, integer=False), alpha=1e-6, phi=8.0)
    size, region = saddle_point(parameters, Deadline()).multipliers.sum(), parameters.region
    printed = region.radius / (region.slater.slack + parameters.phi)
    assert printed < 0.6 < 0.99 < size <= parameters.lambda_bound


def test_lemma_1s_phi_leaves_no_point_on_the_papers_experiment():
    result = bounds(assignment(100, 100), BoundsOptions(alpha=0.1), Deadline())
    assert result.phi < result.slack / 100 and result.as_printed.phi > 10 * result.slack


def test_lemma_3_needs_the_square_of_the_radius():
    model = make_model([-0.5], [[1]], row_upper=200, lower=-100, upper=100, integer=False)
    result = bounds(model, BoundsOptions(alpha=0.01, delta=1e-14), Deadline())
    loss = model.problem.objective(saddle_point(parameters_of(model, alpha=0.01, delta=1e-14), Deadline()).point) + 50
    assert (loss, result.as_printed.regularization) == (pytest.approx(25), pytest.approx(0.5, abs=1e-3))
    assert loss <= result.suboptimality.regularization == pytest.approx(50)


def test_lemma_4_and_theorem_3_miss_that_losses_add_up():
    def copies(count):
        rows = np.kron(np.eye(count), [[1, -10], [1, 10]])
        sides, upper = [0, 20] * count, [10, 2] * count
        return make_model([1, 0] * count, rows, -INFINITY, sides, 0, upper, [False, True] * count, maximize=True)

    model = copies(100)
    parameters, result = parameters_of(model), bounds(model, BoundsOptions(), Deadline())
    rounded = parameters.region.inner.rounded(saddle_point(parameters, Deadline()).point)
    loss = model.problem.objective(rounded) - highs_optimum(model.problem)
    assert highs_optimum(parameters.region.inner.problem, False) - highs_optimum(model.problem) == pytest.approx(500)
    # The copies share no column, so all of them together have the Hoffman constant of one.
    single = bounds(copies(1), BoundsOptions(), Deadline())
    printed = 10 * single.as_printed.relaxation
    assert printed == pytest.approx(40.4, abs=0.1)
    tiny = bounds(model, BoundsOptions(alpha=1e-6, delta=1e-20), Deadline())
    assert printed + tiny.as_printed.regularization < 41 < 500 <= result.suboptimality.relaxation
    assert loss <= result.a_posteriori.total <= result.suboptimality.total


def test_the_printed_step_size_cycles():
    def last_points(beta):
        multiplier, points = 0.0, []
        for _ in range(5000):
            points.append(np.clip(5 - 10 * multiplier, -10, 10))
            multiplier = max(0.0, multiplier + beta * (10 * points[-1] - 10 - 0.1 * multiplier))
        return points[-20:]

    assert beta_limit(1, 0.1, 10) > 0.19 and np.ptp(last_points(0.19)) > 10
    assert np.ptp(last_points(0.99 * beta_limit(1, 0.1, 10**2))) < 1e-9


def test_the_least_slack_is_over_all_rows():
    # With one integer column the printed range, j ≤ m, sees only the first row.
    model = make_model([-1], [[1], [1]], row_upper=[1000, 1], upper=10)
    parameters = parameters_of(model, alpha=1e-6)
    size, region = saddle_point(parameters, Deadline()).multipliers.sum(), parameters.region
    printed = (region.cost @ region.slater.point + region.radius) / (1000 - region.slater.point[0])
    assert printed < 0.02 < 0.99 < size <= parameters.lambda_bound

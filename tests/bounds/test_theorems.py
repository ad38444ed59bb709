"""The corrected results on seeded random models. MILPROUND_RANDOM_MODELS=500 gives the full sweep."""

import os

import numpy as np
import pytest
from granular_models import assignment, parameters_of, slater_models
from support import exact_violation, highs_optimum

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.parameters import matrix_norm
from milpround_cli.bounds.saddle import saddle_point
from milpround_cli.core.deadline import Deadline
from milpround_cli.rounding.inner_set import inner_set
from milpround_cli.rounding.slater import row_slacks

COUNT = int(os.environ.get("MILPROUND_RANDOM_MODELS", "30"))


def varied_parameters(seed, model):
    """The defaults, or a larger α with a δ up to the largest that works."""
    if seed % 3 == 0:
        return parameters_of(model)
    alpha = 10.0 ** -(seed % 4)
    region = parameters_of(model, alpha=alpha).region
    largest = region.slater.slack**2 / (4 * max(region.excess(alpha), 1e-6))
    return parameters_of(model, alpha=alpha, delta=largest * (1 if seed % 3 == 1 else 0.1))


@pytest.mark.parametrize("open_share", [0, 0.2])
def test_the_rounded_saddle_point_is_feasible_and_within_each_total(open_share):
    totals = unsolved = 0
    for seed, model, location in slater_models(COUNT, open_share=open_share):
        parameters, inner = varied_parameters(seed, model), location.inner
        optimum = highs_optimum(model.problem)
        result = bounds(model, BoundsOptions(alpha=parameters.alpha, delta=parameters.delta), Deadline())
        if optimum is None or optimum == -np.inf:
            assert (result.dual_bound, result.suboptimality.total, result.a_posteriori.total) == (None, None, None)
            continue
        saddle = saddle_point(parameters, Deadline())
        if not saddle.converged:
            # A nearly degenerate model with a tiny α can outlast the reference solver.
            unsolved += 1
            continue
        assert row_slacks(inner, inner.problem.matrix.times(saddle.point)).min() >= -1e-9, seed
        assert np.abs(saddle.multipliers).sum() <= result.lambda_bound + 1e-9, seed
        rounded = inner.rounded(saddle.point)
        assert exact_violation(model, rounded) <= 1e-9, seed
        loss = model.problem.objective(rounded) - optimum
        for total in (result.suboptimality.total, result.a_posteriori.total):
            assert total is None or loss <= total + 1e-6, seed
            totals += total is not None
        if result.suboptimality.relaxation is not None:
            assert highs_optimum(inner.problem, False) - optimum <= result.suboptimality.relaxation + 1e-6, seed
        assert result.dual_bound is None or model.sign * result.dual_bound <= optimum + 1e-6, seed
        assert open_share or result.status == "bounded", seed
    print(f"{unsolved} saddle points not found, {totals} totals held")
    assert unsolved <= COUNT // 100
    assert totals >= (1.2 if open_share else 2) * COUNT


def test_the_reference_meets_the_conditions_of_a_saddle_point():
    for seed, model, _ in slater_models(10):
        parameters = varied_parameters(3 * seed + 1, model)
        problem, saddle = parameters.problem, saddle_point(parameters, Deadline())
        rows = problem.matrix.to_dense()
        activities = rows @ saddle.point
        best_point = (-(problem.cost + rows.T @ saddle.multipliers) / parameters.alpha).clip(
            problem.lower, problem.upper
        )
        violations = activities - activities.clip(problem.row_lower, problem.row_upper)
        assert saddle.point == pytest.approx(best_point, abs=1e-8)
        assert parameters.delta * saddle.multipliers == pytest.approx(violations, abs=1e-8)


def test_the_matrix_norm_is_never_too_small_and_close_without_mixed_signs():
    signed = next(slater_models(1, columns=150, rows=80, room=3))[1]
    for model, excess in ((assignment(30), 1.01), (signed, 10)):
        inner = inner_set(model.problem, 0.99)
        rows = inner.problem.matrix.to_dense() / inner.row_norms[:, None]
        stacked = np.vstack([rows[np.isfinite(inner.problem.row_upper)], rows[np.isfinite(inner.problem.row_lower)]])
        assert 1 <= matrix_norm(inner) / np.linalg.norm(stacked, 2) <= excess

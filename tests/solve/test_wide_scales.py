"""No status or bound contradicts exact enumeration, however far apart the scales of a model lie."""

import numpy as np
import pytest
from support import INFINITY, decimal, exact_violation, highs_optimum, make_model
from wide_models import KINDS, cost_of, least_cost, optimum, wide_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.solve.stages import solve

TOLERANCES = (0, 1e-6, 1e-3)


def assert_true(model, result, options):
    tolerance, sign = options.tolerance, model.sign
    if result.status == "infeasible":
        assert optimum(model, tolerance, 1) == INFINITY
    if result.point is None:
        return
    assert exact_violation(model, result.point) <= decimal(tolerance)
    if result.status == "unbounded":
        assert optimum(model, tolerance, 1) == -INFINITY
        return
    best = optimum(model, tolerance, 0)
    # What floats lose in the sum of the objective's terms.
    noise = 1e-9 + 1e-12 * float(np.abs(model.cost * result.point).sum())
    assert result.dual_bound is None or sign * result.dual_bound <= best + noise
    assert result.highs_bound is None or sign * result.highs_bound <= best + 1e-6 * max(1, abs(best))
    if result.status == "optimal":
        assert sign * result.objective <= best + noise + 1.001 * options.gap * abs(result.objective)
    # The point is no better than its integers allow without the tolerance.
    honest = cost_of(model, result.point[model.is_integer].astype(int).tolist(), tolerance, 0)
    assert honest == INFINITY or sign * result.objective >= honest - 1e3 * noise - 1e-6 * abs(honest)


def check(seed, tolerance):
    model = wide_model(seed)
    target = float(optimum(model, tolerance, 0)) if seed % 11 == 0 else INFINITY
    options = SolveOptions(
        tolerance=tolerance,
        certified=seed % 5 == 0,
        first=seed % 13 == 0,
        # Only a point that leans on the tolerance, or whose integers need it, can meet this target.
        target=model.sign * (target - 1) if abs(target) < INFINITY else None,
    )
    result = solve(model, options, Deadline())
    assert_true(model, result, options)
    if result.stopped_by == "target":
        assert model.sign * result.objective <= model.sign * options.target
    return result


@pytest.mark.parametrize("tolerance", TOLERANCES)
@pytest.mark.parametrize("kind", KINDS)
def test_no_status_or_bound_contradicts_enumeration(kind, tolerance, seeds):
    results = [check(seed, tolerance) for seed in range(KINDS.index(kind), seeds, len(KINDS))]
    assert sum(result.status == "optimal" for result in results) > len(results) / 3


def test_the_oracle_agrees_with_highs():
    numbers, values = np.random.default_rng(0), set()
    for _ in range(60):
        cost, rows, sides = (numbers.integers(-3, 5, shape).tolist() for shape in (4, (5, 4), 5))
        expected = highs_optimum(make_model(cost, rows, row_upper=sides, upper=INFINITY, integer=False).problem)
        if expected is not None:
            assert least_cost(cost, rows, sides) == pytest.approx(expected)
            values.add(expected)
    assert {INFINITY, -INFINITY} < values

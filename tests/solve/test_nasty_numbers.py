"""Tiny models get their best point and a true status."""

import numpy as np
import pytest
from nasty_models import KINDS, is_enumerated, least_objectives, nasty_model
from support import INFINITY, exact_violation

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.solve.stages import solve


def assert_true(model, result, objectives, tolerance):
    if result.point is not None:
        assert exact_violation(model, result.point) <= tolerance * (1 + 1e-12)
    if result.status == "infeasible":
        assert not objectives
    if result.status == "unbounded" and is_enumerated(model):
        assert min(objectives)[0] == -INFINITY
    if objectives and result.dual_bound is not None:
        assert model.sign * result.dual_bound <= _best(model, objectives, tolerance)
    if objectives and result.status == "optimal":
        assert model.sign * result.objective <= _best(model, objectives, tolerance) + 1e-4 * abs(result.objective)


def assert_decided(model, result):
    # Beside such a coefficient, the best value of a continuous column may lie between two floats.
    is_beyond_floats = np.abs(model.matrix.to_dense()[:, ~model.is_integer]).max(initial=0.0) > 1e10
    assert is_beyond_floats or result.status in ("optimal", "infeasible", "unbounded")


def _best(model, objectives, tolerance):
    """The best objective, without what continuous columns gain inside the tolerance, and with room for floats."""
    sliver = 20 * tolerance * np.abs(model.cost[~model.is_integer]).sum()
    best = float(min(cost + sliver * (share > 0) for cost, share in objectives))
    return best + 1e-9 * max(1.0, abs(best)) if best > -INFINITY else best


def check(seed):
    model, tolerance = nasty_model(seed), 1e-3 if seed % 7 == 0 else 1e-6
    options = SolveOptions(tolerance=tolerance, certified=seed % 5 == 0)
    result, objectives = solve(model, options, Deadline()), least_objectives(model, tolerance)
    assert_true(model, result, objectives, tolerance)
    assert_decided(model, result)
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_no_status_or_bound_contradicts_brute_force(kind, seeds):
    statuses = {check(seed).status for seed in range(KINDS.index(kind), seeds, len(KINDS))}
    assert statuses >= {"optimal", "infeasible"}

"""No status or bound contradicts exact enumeration, however far apart the scales of a model lie."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from support import INFINITY, decimal, exact_violation, highs_optimum, make_model
from wide_models import KINDS, least_cost, optimum, wide_model, with_logic

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.lp.highs import solve_lp
from milpround_cli.solve import stages

TOLERANCES = (0, 1e-6, 1e-3)


def assert_true(model, parts, result, options):
    tolerance, sign = options.tolerance, model.sign
    if result.status == "infeasible":
        assert optimum(parts, tolerance, 1) == INFINITY
    if result.point is not None:
        assert min(exact_violation(part, result.point) for part in parts) <= decimal(tolerance)
    if result.status == "unbounded":
        assert optimum(parts, tolerance, 1) == -INFINITY
    if result.status in ("infeasible", "unbounded"):
        return
    best = optimum(parts, tolerance, 0)
    # What floats lose in the sum of the objective's terms.
    noise = 1e-9 + 1e-13 * (abs(best) if result.point is None else np.abs(model.cost * result.point).sum())
    assert result.dual_bound is None or sign * result.dual_bound <= best + noise
    assert result.highs_bound is None or sign * result.highs_bound <= best + 1e-6 * max(1, abs(best))
    if result.status == "optimal":
        assert sign * result.objective <= best + noise + 1.001 * options.gap * abs(result.objective)
    if result.stopped_by == "target":
        assert sign * result.objective <= sign * options.target
    if result.point is not None:
        # The point is no better than its integers allow without the tolerance, unless they need it.
        integers = tuple(result.point[model.is_integer].astype(int).tolist())
        held = [part for part in parts if exact_violation(part, result.point) <= decimal(tolerance)]
        costs = [optimum([part], tolerance, 0, integers) for part in held]
        assert INFINITY in costs or sign * result.objective >= min(costs) - 1e3 * noise - 1e-6 * abs(min(costs))


def greedy_start(incumbent, seed, deadline, jumps):
    """A heuristic that spends nearly all of the tolerance, on the first integers that it thinks of."""
    problem, room = incumbent.model.problem, 0.9 * incumbent.tolerance
    for integers in np.random.default_rng(seed).integers(0, 2, (4, problem.column_count)):
        lower = np.where(problem.is_integer, integers, problem.lower - room)
        upper = np.where(problem.is_integer, integers, problem.upper + room)
        sides = {"row_lower": problem.row_lower - room, "row_upper": problem.row_upper + room}
        lp = replace(problem, lower=lower, upper=upper, **sides)
        if (point := solve_lp(lp, deadline, {"primal_feasibility_tolerance": 1e-10}).point) is not None:
            incumbent.offer(point, "quick_start")


def check(seed, tolerance, has_logic=False):
    model = wide_model(seed)
    model, parts = with_logic(model, seed) if has_logic else (model, [model])
    best = optimum(parts, tolerance, 0) if seed % 11 == 0 else INFINITY
    options = SolveOptions(
        tolerance=tolerance,
        certified=seed % 5 == 0,
        first=seed % 13 == 0,
        # Only a point that leans on the tolerance, or whose integers need it, can meet this target.
        target=model.sign * float(best - 1) if abs(best) < INFINITY else None,
    )
    with mock.patch.object(stages, "quick_start", greedy_start if seed // len(KINDS) % 2 else stages.quick_start):
        result = stages.solve(model, options, Deadline())
    assert_true(model, parts, result, options)
    return result


@pytest.mark.parametrize("tolerance", TOLERANCES)
@pytest.mark.parametrize("has_logic", [False, True], ids=["linear", "logic"])
def test_no_status_or_bound_contradicts_enumeration(has_logic, tolerance, seeds):
    seeds //= 4 if has_logic else 1
    results = [check(seed, tolerance, has_logic) for seed in range(seeds)]
    undecided = [one for one in results if one.proof is None and one.stopped_by not in ("first", "target")]
    # With no tolerance, a column that must be a third has no decimals that pass.
    assert len(undecided) <= seeds * (0.04 * (tolerance == 0) + 0.04 * has_logic)


def test_the_oracle_agrees_with_highs():
    numbers, values = np.random.default_rng(0), set()
    for _ in range(60):
        cost, rows, sides = (numbers.integers(-3, 5, shape).tolist() for shape in (4, (5, 4), 5))
        expected = highs_optimum(make_model(cost, rows, row_upper=sides, upper=INFINITY, integer=False).problem)
        if expected is not None:
            assert least_cost(cost, rows, sides) == pytest.approx(expected)
            values.add(expected)
    assert {INFINITY, -INFINITY} < values

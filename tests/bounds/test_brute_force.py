"""Every proven figure against an enumeration of tiny models. MILPROUND_RANDOM_MODELS=500 gives the full sweep."""

import itertools
import os
from collections import Counter

import logic_models
import numpy as np
import pytest
from granular_models import parameters_of
from support import INFINITY, exact_violation, make_model
from texts import model_of

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.parameters import paper_parameters
from milpround_cli.bounds.saddle import saddle_point
from milpround_cli.bounds.shift import cost_of_shift, least_cost
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.formats.solutions.points import solution_from_point
from milpround_cli.rounding.locate import locate
from milpround_cli.rounding.slater import row_slacks

COUNT = int(os.environ.get("MILPROUND_RANDOM_MODELS", "60"))
TOLERANCE = 1e-6


def tiny_model(seed):
    """Up to three integer and three continuous columns, with equalities, fixed charges and sides a hair off."""
    random = np.random.default_rng(seed)
    integers, equalities = int(random.integers(1, 4)), seed % 3
    count = integers + int(random.integers(equalities + (equalities > 0), 4))
    is_integer = np.arange(count) < integers
    lower = random.integers(-3, 2, count).astype(float)
    upper = lower + random.choice([1, 1, 2, 5], count)
    centre = np.where(is_integer, np.rint(random.uniform(lower, upper)), np.round(random.uniform(lower, upper), 1))
    rows = random.integers(-4, 5, (equalities + int(random.integers(1, 4)), count)) * random.choice([1, 0.5, 0.1])
    rows = np.round(rows * (random.random(rows.shape) < 0.8), 2)
    rows[:equalities, is_integer] = 0
    if seed % 4 == 0:
        rows[-1] = np.abs(rows[-1]) * np.where(is_integer, -5, 1)
    room = random.choice([0.2, 1, 1.5]) * np.abs(rows).sum(axis=1) * random.uniform(0, 1, (2, len(rows)))
    room[:, :equalities] = 0
    row_lower, row_upper = np.round(rows @ centre + [[-1], [1]] * np.round(room, 1), 4)
    kinds = np.where(np.arange(len(rows)) < equalities, 2, random.integers(0, 5, len(rows)))
    row_lower[kinds < 2], row_upper[kinds > 2] = -INFINITY, INFINITY
    if seed % 7 == 0:
        row_upper[-1], upper[0] = np.ceil(row_upper[-1]) - TOLERANCE / 2, upper[0] - (seed % 2) * TOLERANCE / 2
    if seed % 11 == 0 and equalities:
        # Two opposite inequalities leave no slack.
        rows, row_lower, row_upper = (
            np.vstack([rows, rows[0]]),
            np.append(row_lower, row_lower[0]),
            np.append(row_upper, INFINITY),
        )
        row_lower[0] = -INFINITY
    cost = np.round(random.normal(0, 3, count), 2)
    return make_model(cost, rows, row_lower, row_upper, lower, upper, is_integer, bool(seed % 2), float(seed % 5))


def vertices(problem, is_integer, tolerance=0.0):
    """For each choice of the integers, all vertices of what is left. Only integer rows and bounds use the tolerance."""
    rows, count = problem.matrix.to_dense(), problem.column_count
    normals = np.vstack([rows, -rows, np.eye(count), -np.eye(count)])
    limits = np.concatenate([problem.row_upper, -problem.row_lower, problem.upper, -problem.lower])
    normals, limits = normals[np.isfinite(limits)], limits[np.isfinite(limits)]
    rest = normals[:, ~is_integer]
    limits = limits + tolerance * ~rest.any(axis=1)
    ranges = [
        np.arange(np.floor(low), up + 1)
        for low, up in zip(problem.lower[is_integer], problem.upper[is_integer], strict=True)
    ]
    choices = np.array(list(itertools.product(*ranges)))
    room = limits - choices @ normals[:, is_integer].T
    bases = np.array(list(itertools.combinations(range(len(limits)), rest.shape[1])), dtype=int)
    bases = bases[np.abs(np.linalg.det(rest[bases])) > 1e-9]
    points = np.empty((len(choices), len(bases), count))
    points[..., is_integer] = choices[:, None]
    points[..., ~is_integer] = np.einsum("bij,cbj->cbi", np.linalg.inv(rest[bases]), room[:, bases])
    points = points.reshape(-1, count)
    return points[np.all(points @ normals.T <= limits + 1e-9, axis=1)]


def test_no_proven_figure_is_contradicted():
    seen = Counter()
    for seed in range(COUNT):
        model = tiny_model(seed)
        problem, alpha = model.problem, (None, 0.01, 0.3, 2.0)[seed // 3 % 4]
        points = vertices(problem, model.is_integer, TOLERANCE)
        if len(points) == 0:
            assert bounds(model, BoundsOptions(), Deadline()).status == "not_granular", seed
            continue
        optimum, given = (points @ problem.cost).min() + problem.constant, points[seed % len(points)]
        result = bounds(model, BoundsOptions(alpha=alpha), Deadline(), solution=solution_from_point(model, given))
        bound, objective = model.sign * result.dual_bound, problem.objective(given)
        assert bound <= optimum + 1e-8, seed
        assert objective - optimum <= result.given.gap * max(abs(objective), abs(bound)) + 1e-8, seed
        seen[result.status] += 1
        if result.status == "not_granular":
            continue

        location = locate(model, None, Deadline())
        inner, parameters = location.inner, paper_parameters(location.inner, location.slater, AgentOptions(alpha=alpha))
        totals = (result.suboptimality.total, result.a_posteriori.total)
        assert model.sign * result.objective - optimum <= min(totals) + 1e-7, seed
        relaxation = min(result.suboptimality.relaxation, result.a_posteriori.relaxation)
        assert model.sign * result.inner_objective - optimum <= relaxation + 1e-7, seed

        saddle = saddle_point(parameters, Deadline(), exact_rows=True)
        if not saddle.converged:
            seen["saddle point not found"] += 1
            continue
        rounded, is_exact = inner.rounded(saddle.point), parameters.region.exact_rows
        assert row_slacks(inner, inner.problem.matrix.times(saddle.point)).min(initial=0) >= -1e-8, seed
        assert exact_violation(model, rounded) <= 1e-7, seed
        assert problem.objective(rounded) - optimum <= min(totals) + 1e-7, seed
        assert result.slack == 0 or np.abs(saddle.multipliers[~is_exact]).sum() <= result.lambda_bound + 1e-8, seed
        seen["no slack" if result.slack == 0 else "equalities" if result.exact_rows else "inequalities"] += 1
    print(dict(seen))
    assert min(seen["not_granular"], seen["equalities"], seen["inequalities"]) >= COUNT // 10 and seen["no slack"]
    assert seen["saddle point not found"] <= COUNT // 50


def test_the_bound_and_the_gap_hold_with_logical_constraints():
    seen = Counter()
    for seed in range(COUNT):
        seeded = logic_models.seeded(seed, whole=True, count=2)
        model = model_of(logic_models.lp_text(seeded))
        points = [
            np.array([point[name] for name in model.column_names], float)
            for point in logic_models.all_points(seeded)
            if logic_models.is_feasible_point(seeded, point)
        ]
        if not points:
            continue
        optimum, given = min(map(model.problem.objective, points)), points[seed % len(points)]
        result = bounds(model, BoundsOptions(), Deadline(), solution=solution_from_point(model, given))
        bound, objective = model.sign * result.dual_bound, model.problem.objective(given)
        assert bound <= optimum, seed
        assert objective - optimum <= result.given.gap * max(abs(objective), abs(bound)) + 1e-8, seed
        assert (result.covers, result.suboptimality.total, result.a_posteriori.total) == ("linear_part", None, None)
        seen[result.status] += 1
    print(dict(seen))
    assert set(seen) == {"not_granular", "undecided"} and seen.total() >= COUNT // 2


def test_any_shift_bounds_the_optimum_of_the_inner_set():
    tight = 0
    for seed in range(COUNT):
        model = tiny_model(seed)
        location = locate(model, None, Deadline())
        if not location.granular or len(location.inner.columns) > 5:
            continue
        xi = (location.inner.xi, 0.8, 0.5)[seed // 3 % 3]
        inner = location.inner.at(xi)
        corners = vertices(inner.problem, np.zeros(len(inner.columns), bool)) if len(inner.columns) else []
        if len(corners) == 0 or inner.is_empty:
            continue
        location = locate(model, xi, Deadline())
        region = paper_parameters(location.inner, location.slater, AgentOptions()).region
        optimum = min(map(model.problem.objective, vertices(model.problem, model.is_integer)))
        truth = (corners @ region.cost).min() + inner.problem.constant - optimum
        least = least_cost(region)
        assert least + inner.problem.constant <= optimum + 1e-9, seed
        costs = [
            cost_of_shift(region, np.array(signs + (0,) * (len(region.cost) - len(signs))), least)
            for signs in itertools.product((-1, 0, 1), repeat=int(inner.problem.is_integer.sum()))
        ]
        assert truth <= min(costs) + 1e-7, seed
        tight += min(costs) <= truth + 1e-3
    assert tight >= COUNT // 20


def test_the_least_cost_of_a_knapsack_is_that_of_its_relaxation():
    model = make_model([-6, -5, -1, 2], [[3, 4, 2, -1]], row_upper=9, upper=2)
    assert least_cost(parameters_of(model).region) == pytest.approx(-12 - 3.75)


def test_the_papers_rule_misses_the_equalities_by_at_most_the_root_of_delta_n():
    closest = 0.0
    for seed in range(1, COUNT, 3):
        location = locate(tiny_model(seed), None, Deadline())
        if not location.granular or location.slater.slack == 0:
            continue
        inner = location.inner
        parameters = paper_parameters(inner, location.slater, AgentOptions(alpha=0.3))
        region = parameters.region
        slacks = row_slacks(inner, inner.problem.matrix.times(saddle_point(parameters, Deadline()).point))
        miss, limit = np.linalg.norm(slacks[region.exact_rows]), np.sqrt(parameters.delta * region.excess(0.3))
        assert miss <= limit + 1e-9 and slacks[~region.exact_rows].min(initial=0) >= -1e-9, seed
        closest = max(closest, miss)
    assert closest > 1e-6


def test_the_enumeration_finds_a_known_optimum():
    model = make_model([3, 2], [[1, 1], [-2, 1]], row_upper=[4.5, 0], upper=[3, 9], integer=[True, False])
    assert (vertices(model.problem, model.is_integer) @ model.cost).max() == pytest.approx(12)

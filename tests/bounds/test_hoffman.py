import itertools

import numpy as np
import pytest
from granular_models import parameters_of, slater_models
from scipy.optimize import nnls
from support import make_model

from milpround_cli.bounds.hoffman import half_spaces, hoffman
from milpround_cli.core.deadline import Deadline


def distance(normals, limits, point):
    """To the polyhedron, by Lawson and Hanson's least distance programming."""
    system = np.vstack([-normals.T, normals @ point - limits])
    target = np.eye(len(system))[-1]
    residual = system @ nnls(system, target)[0] - target
    return np.linalg.norm(residual[:-1] / residual[-1])


def brute_force(region):
    """The definition itself: the largest ratio over a fan of short steps from each vertex, refined around the best."""
    normals, limits = half_spaces(region)
    count, random, best = normals.shape[1], np.random.default_rng(0), 0.0
    for basis in map(list, itertools.combinations(range(len(limits)), count)):
        if abs(np.linalg.det(normals[basis])) < 1e-9:
            continue
        vertex = np.linalg.solve(normals[basis], limits[basis])
        active = np.abs(normals @ vertex - limits) < 1e-9
        if np.any(normals @ vertex > limits + 1e-9) or not active[: -2 * count].any():
            continue
        cone, zeros = normals[active], np.zeros(active.sum())
        lower = np.where(vertex < region.lower + 1e-9, 0, -np.inf)
        upper = np.where(vertex > region.upper - 1e-9, 0, np.inf)

        def ratio(step, cone=cone, zeros=zeros):
            violation = np.linalg.norm((cone @ step).clip(0))
            return distance(cone, zeros, step) / violation if violation > 1e-7 else 0.0

        step = max(random.normal(size=(60, count)).clip(lower, upper), key=ratio)
        for spread in 0.5 ** np.arange(12):
            step = max([step, *(step + spread * random.normal(size=(12, count))).clip(lower, upper)], key=ratio)
        best = max(best, ratio(step))
    return best


def test_the_exact_constant_equals_brute_force():
    for seed, model, _ in slater_models(10, columns=2, rows=3):
        region = parameters_of(model).region
        found, exact = brute_force(region), hoffman(region, Deadline()).exact
        assert exact * 0.99 <= found <= exact * (1 + 1e-6), seed


def test_it_lies_between_the_estimate_and_the_slater_bound_and_holds_across_the_box():
    for seed, model, _ in slater_models(30, columns=4, rows=4):
        region = parameters_of(model).region
        sigma, (normals, limits) = hoffman(region, Deadline()), half_spaces(region)
        assert (sigma.estimate or 0) <= sigma.exact * (1 + 1e-6) <= sigma.slater * (1 + 2e-6), seed
        assert (sigma.value, sigma.kind) == (min(sigma.exact, sigma.slater), "proven")
        for point in np.random.default_rng(seed).uniform(region.lower, region.upper, (20, len(region.lower))):
            violation = np.linalg.norm((normals @ point - limits).clip(0))
            assert distance(normals, limits, point) <= sigma.exact * violation + 1e-7, seed


def test_a_sharp_wedge_has_a_large_constant():
    model = make_model([0, 0], [[0.1, 1], [0.1, -1]], row_upper=0, lower=-9, upper=9, integer=False)
    assert hoffman(parameters_of(model).region, Deadline()).exact == pytest.approx(np.sqrt(1.01 / 0.02))


def test_the_maximum_over_all_independent_rows_can_exceed_the_slater_bound():
    """That is why the exact constant takes only rows that meet, with multipliers of the right sign."""
    model = make_model([0, 0], [[1, 1], [1, 1.001]], row_upper=1, integer=False)
    region = parameters_of(model).region
    sigma = hoffman(region, Deadline())
    over_all_rows = 1 / np.linalg.svd(half_spaces(region)[0][:2], compute_uv=False)[-1]
    assert sigma.exact <= sigma.slater < 3 < 1000 < over_all_rows

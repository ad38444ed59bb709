"""No status, point or bound contradicts an independent oracle."""

import pytest
from random_models import random_model
from support import INFINITY, brute_force, exact_violation, highs_optimum, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.solve.stages import solve


def assert_agrees(model, result, optimum):
    """`optimum` is that of the minimisation."""
    if optimum == INFINITY:
        assert result.status in ("infeasible", "no_point_found")
        return
    assert exact_violation(model, result.point) <= 1e-6
    if optimum == -INFINITY:
        assert (result.status, result.dual_bound) == ("unbounded", None)
        return
    assert result.status in ("optimal", "feasible")
    assert model.sign * result.objective == pytest.approx(optimum, rel=2e-4, abs=1e-4)
    assert result.dual_bound is None or model.sign * result.dual_bound <= optimum + 1e-5
    assert (result.proof is not None) == (result.status == "optimal")


@pytest.mark.parametrize("decimals", [False, True])
def test_integer_models_against_brute_force(decimals, seeds):
    statuses = set()
    for seed in range(seeds):
        model = random_model(seed, decimals=decimals)
        result, optimum = solve(model, SolveOptions(polish=False), Deadline()), brute_force(model)
        assert_agrees(model, result, INFINITY if optimum is None else model.sign * optimum)
        statuses.add(result.status)
    assert statuses >= {"optimal", "infeasible"} if decimals else statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("open_ended", [False, True])
def test_mixed_models_against_highs(open_ended, seeds):
    for seed in range(seeds):
        model = random_model(seed, mixed=True, decimals=seed % 4 == 1, open_ended=open_ended)
        optimum = highs_optimum(model.problem)
        if optimum is not None:
            assert_agrees(model, solve(model, SolveOptions(polish=seed % 2 == 0), Deadline()), optimum)


@pytest.mark.parametrize(
    ("model", "status", "proof"),
    [
        (make_model([1, 1], [[1, 1]], row_lower=3), "infeasible", "propagation"),
        (make_model([1], [[1]], row_upper=5, lower=0.2, upper=0.8), "infeasible", "propagation"),
        (
            make_model([0, 0, 0], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], row_lower=1, upper=INFINITY, integer=False),
            "infeasible",
            "farkas_certificate",
        ),
        (make_model([0, 0, 0], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1), "infeasible", "divisibility"),
        (
            make_model(
                [1] * 4, [[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]], 1
            ),
            "optimal",
            "branch_and_bound",
        ),
        (make_model([-9, -8, -7], [[5, 5, 4]], row_upper=8), "optimal", "branch_and_bound"),
        (make_model([-1, 0], [[3, -7]], 1, 1, upper=INFINITY), "unbounded", "improving_ray"),
        (make_model([-1, 0], [[0.3, -0.7]], 1, 1, upper=INFINITY, integer=False), "unbounded", "improving_ray"),
        (make_model([1, 2], [[1, 1]], 1.5, 1.5, lower=-INFINITY, integer=False), "optimal", "dual_bound"),
    ],
)
def test_each_proof_is_named(model, status, proof):
    result = solve(model, SolveOptions(), Deadline())
    assert (result.status, result.proof) == (status, proof)


def test_an_improving_ray_without_a_point_is_not_unbounded():
    model = make_model([-1, 0], [[2, -2]], 1, 1, upper=INFINITY)
    assert solve(model, SolveOptions(), Deadline()).status in ("infeasible", "no_point_found")


def test_decimals_that_floats_cannot_add_do_not_prove_infeasibility():
    model = make_model([1, 1], [[0.1, 0.2]], 0.3, 0.3)
    assert solve(model, SolveOptions(), Deadline()).objective == 2


def test_a_point_that_presolve_improves_is_handed_in():
    model = make_model([-9, 6, 3], [[0, -1, 1]], 2, 2, lower=[0, -1, 1], upper=[1, 0, 2])
    assert solve(model, SolveOptions(), Deadline()).objective == brute_force(model) == -12

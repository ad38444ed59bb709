"""`solve` with the method `auto`, on models that are too large to enumerate."""

from dataclasses import replace

import numpy as np
import pytest
from support import INFINITY, exact_violation, highs_optimum, make_model

from benchmarks import calls
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.search.guides.bounding import Bounding
from milpround_cli.search.neighbourhoods import subsolvers as polish
from milpround_cli.solve.stages import solve
from milpround_cli.transform.presolve import Presolved


def facilities(sites=6, customers=12, seed=0):
    """Open sites and serve each customer from one of them: equalities, big-M rows and continuous overtime."""
    random = np.random.default_rng(seed)
    demands = random.integers(3, 20, customers)
    capacity = round(1.4 * demands.sum() / sites)
    served = np.hstack([np.kron(np.ones(sites), np.eye(customers)), np.zeros((customers, 2 * sites))])
    loads = np.hstack([np.kron(np.eye(sites), demands), -capacity * np.eye(sites), -np.eye(sites)])
    overtime = np.hstack([np.zeros((sites, sites * customers)), -5.5 * np.eye(sites), np.eye(sites)])
    return make_model(
        np.concatenate([random.integers(1, 30, sites * customers), random.integers(40, 90, sites), [3.7] * sites]),
        np.vstack([served, loads, overtime]),
        row_lower=[1] * customers + [-INFINITY] * 2 * sites,
        row_upper=[1] * customers + [0] * 2 * sites,
        upper=[1] * (sites * customers + sites) + [INFINITY] * sites,
        integer=[True] * (sites * customers + sites) + [False] * sites,
    )


def stages(result):
    return {stage.name: stage for stage in result.stages}


@pytest.mark.parametrize("polishes", [True, False])
def test_a_model_that_is_not_granular_gets_a_good_point(polishes, monkeypatch):
    if not polishes:
        monkeypatch.setattr(polish, "Solver", None)
    model = facilities()
    result, optimum = solve(model, SolveOptions(polish=polishes), Deadline()), highs_optimum(model.problem)
    assert exact_violation(model, result.point) <= 1e-6
    assert result.dual_bound <= optimum + 1e-6 <= result.objective + 2e-6 <= 1.02 * optimum
    assert not result.guaranteed
    assert polishes or "polish" not in stages(result)


def test_without_a_time_limit_one_seed_gives_one_answer():
    model = facilities(8, 20)
    first, second = (solve(model, SolveOptions(seed=3, threads=threads), Deadline()) for threads in (1, 2))
    assert np.array_equal(first.point, second.point)
    assert [step[1:] for step in first.history] == [step[1:] for step in second.history]


def test_on_a_granular_model_the_agents_run_under_the_users_rates():
    model, options = generate.packing(40), SolveOptions(gap=0.02)
    full = solve(model, options, Deadline())
    slow = solve(model, replace(options, agents=AgentOptions(comm_rate=0.3)), Deadline())
    assert full.guaranteed and stages(full)["guaranteed_rounding"].objective is not None
    assert slow.agents.messages / slow.agents.ticks < 0.8 * full.agents.messages / full.agents.ticks


def test_a_small_model_that_cannot_be_granular_ends_before_the_search_begins():
    model = make_model([-3, -2, -4], [[2, -3, 1], [1, 1, 1]], [0, -INFINITY], [0, 7], upper=[5] * 3)
    result = solve(model, SolveOptions(gap=0), Deadline())
    assert (result.status, result.objective) == ("optimal", pytest.approx(highs_optimum(model.problem)))
    assert set(stages(result)) == {"quick_start", "small_tree", "proof"}


def test_first_target_and_gap_end_the_search():
    model = facilities(8, 20)
    first = solve(model, SolveOptions(first=True), Deadline())
    assert (first.stopped_by, len(first.history)) == ("first", 1)
    target = solve(model, SolveOptions(target=first.objective - 1), Deadline())
    assert target.stopped_by == "target" and target.objective <= first.objective - 1
    close = solve(model, SolveOptions(gap=0.2), Deadline())
    assert (close.status, close.stopped_by) == ("optimal", "gap") and close.gap <= 0.2


def test_a_feasible_start_is_never_made_worse():
    model = facilities()
    best = solve(model, SolveOptions(), Deadline())
    result = solve(model, SolveOptions(first=True), Deadline(), start=best.point)
    assert (result.objective, result.found_by) == (best.objective, "start")


@pytest.mark.parametrize("damage", [0.0, 1.0, np.nan])
def test_a_broken_or_partial_start_is_repaired(damage):
    model = facilities()
    best = solve(model, SolveOptions(), Deadline())
    start = best.point.copy()
    start[0:72:12] = damage
    result = solve(model, SolveOptions(first=True), Deadline(), start=start)
    assert result.found_by == "start" and exact_violation(model, result.point) <= 1e-6
    assert result.objective <= 1.25 * best.objective


def test_a_point_that_misses_by_a_hair_is_mended_and_a_hopeless_one_is_not():
    model = make_model([5, -1], [[-1e6, 1], [0, 3]], [-INFINITY, 1], [0, 2], upper=[1, 10], integer=[True, False])
    incumbent = Incumbent(model, SolveOptions(), Deadline())
    assert not submit(incumbent, np.array([4e-7, 0.4]), Deadline(), "test")
    assert submit(incumbent, np.array([1, 0.66667]), Deadline(), "test")
    assert exact_violation(model, incumbent.point) <= 1e-9


def test_a_partial_start_keeps_its_values_where_presolve_would_drop_them():
    model = make_model([1, 2], [[1, 1]], 3, 3, upper=2)
    assert solve(model, SolveOptions(first=True), Deadline(), start=np.array([1, np.nan])).point.tolist() == [1, 2]


def test_a_point_that_the_variable_bounds_prove_optimal_ends_the_search():
    model = make_model([0, 0, 1], [[1, 1, 1]], row_lower=1, row_upper=1)
    result = solve(model, SolveOptions(without=("proof", "highs")), Deadline(), start=np.array([1.0, 0.0, 0.0]))
    assert (result.status, result.objective, result.certified) == ("optimal", 0, True)
    assert "guaranteed_rounding" not in stages(result)


@pytest.mark.parametrize("is_useless", [False, True], ids=["first order", "simplex"])
def test_the_bound_reaches_the_relaxation_where_presolve_loses_the_multipliers(is_useless, monkeypatch):
    model = facilities(12, 40)
    zeros = np.zeros(model.problem.row_count)
    monkeypatch.setattr(Presolved, "restore_multipliers", lambda *_: zeros.copy())
    if is_useless:
        raise_bound = Bounding._raise_bound
        monkeypatch.setattr(Bounding, "_raise_bound", lambda self, y: self._has_tried_simplex and raise_bound(self, y))
    result = solve(model, SolveOptions(without=("proof", "highs", "polish", "neighbourhood_dive")), Deadline())
    relaxed = replace(model.problem, is_integer=np.zeros(model.problem.column_count, bool))
    assert 0.99 * highs_optimum(relaxed) <= result.dual_bound <= result.objective


def test_a_small_model_gets_its_optimum_from_the_compiled_tree_and_a_proof_from_ours():
    model = calls.assignment(np.random.default_rng(3))
    result = solve(model, SolveOptions(), Deadline())
    assert (result.status, result.certified, result.found_by) == ("optimal", True, "small_tree")
    assert result.objective == highs_optimum(model.problem) and "presolve" not in stages(result)


@pytest.mark.parametrize("integer", [False, True])
def test_a_gap_of_zero_allows_for_the_safe_rounding_of_continuous_terms(integer):
    incumbent = Incumbent(make_model([55332.5], [[1]], 1, integer=integer), SolveOptions(gap=0.0), Deadline())
    assert incumbent.offer(np.ones(1), "start") and not incumbent.is_closed_by(55332.5 - 1e-6)
    assert incumbent.is_closed_by(55332.5 - 3e-9) != integer


@pytest.mark.parametrize("certified", [False, True])
def test_an_lp_that_outlasts_the_opening_is_solved_whole(certified, monkeypatch):
    monkeypatch.setattr("milpround_cli.solve.provers._OPENING_NONZEROS", 0)
    model = calls.commitment(np.random.default_rng(1), is_integer=False)
    result = solve(model, SolveOptions(certified=certified), Deadline())
    assert (result.status, result.proof, result.found_by) == ("optimal", "dual_bound", "relaxation")
    assert result.objective == pytest.approx(highs_optimum(model.problem)) and "presolve" not in stages(result)

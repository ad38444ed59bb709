import csv
from dataclasses import replace

import numpy as np
import pytest
from granular_models import assignment, random_model
from scipy.optimize import linprog
from support import INFINITY, exact_violation, make_model

from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.formats.models.reader import read_model
from milpround_cli.lp.highs import Outcome, Solver
from milpround_cli.rounding import effort
from milpround_cli.rounding.conflict import conflicting_rows
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.granularity import check
from milpround_cli.rounding.inner_set import DEFAULT_XI, LARGEST_XI, inner_set
from milpround_cli.rounding.locate import locate
from milpround_cli.rounding.slater import pull_inside, row_slacks


def dense_optimum(problem, rates, box_rates, sign):
    """min sign·t, where each side of the rows and the box moves outward by t times its rate."""
    rows, identity = problem.matrix.to_dense(), np.eye(problem.column_count)
    normals = np.vstack([rows, -rows, identity, -identity])
    limits = np.concatenate([problem.row_upper, -problem.row_lower, problem.upper, -problem.lower])
    matrix = np.column_stack([normals, -np.concatenate([rates, rates, box_rates, box_rates])])
    cost, finite = [0] * problem.column_count + [sign], np.isfinite(limits)
    result = linprog(cost, matrix[finite], limits[finite], bounds=[(None, None)] * problem.column_count + [(0, None)])
    return result.x[-1] if result.status == 0 else INFINITY


def problem_fp(model):
    inner = inner_set(model.problem, 0.0)
    problem = replace(
        inner.problem,
        row_lower=inner.reduction.problem.row_lower + inner.reduction.rho / 2,
        row_upper=inner.reduction.problem.row_upper - inner.reduction.rho / 2,
    )
    return dense_optimum(problem, inner.reduction.omega, problem.is_integer * 1.0, 1)


def test_verdict_xi_min_and_slack_agree_with_dense_lps():
    statuses = []
    for seed in range(100):
        model = random_model(seed, room=0.5, open_share=0.1 * (seed % 2), equalities=int(seed % 5 == 0))
        result, expected = check(model, None, Deadline()), problem_fp(model)
        statuses.append(result.status)
        assert result.status == ("granular" if expected <= LARGEST_XI else "not_granular")
        assert result.xi_min == (pytest.approx(expected, abs=1e-7) if expected < INFINITY else None)
        if result.status == "not_granular":
            is_blamed = np.isin(model.row_names, result.blocking_rows)
            blamed = replace(
                model,
                row_lower=np.where(is_blamed, model.row_lower, -INFINITY),
                row_upper=np.where(is_blamed, model.row_upper, INFINITY),
            )
            assert problem_fp(blamed) > LARGEST_XI
            continue
        assert exact_violation(model, result.witness) <= 1e-9
        if result.slater.slack is not None and result.slater.is_maximal:
            inner = inner_set(model.problem, result.xi)
            rates = -inner.row_norms * (inner.problem.row_lower < inner.problem.row_upper)
            widest = dense_optimum(inner.problem, rates, np.zeros(len(inner.columns)), -1)
            assert result.slater.slack == pytest.approx(widest, abs=1e-7)
    assert min(statuses.count("granular"), statuses.count("not_granular")) > 15


def test_slaters_condition_implies_granularity():
    """Theorem 1, on a model that meets Assumption 2 as printed."""
    result = check(make_model([1, 1], [[1, 2], [3, -1]], row_upper=[20, 15], upper=9), None, Deadline())
    assert (result.slater.holds_at_xi_e, result.slater.holds, result.status) == (True, True, "granular")


def test_an_integer_equality_is_named_and_the_model_may_be_feasible():
    result = check(make_model([1, 1], [[1, 0], [1, 1]], [-INFINITY, 1], 1), None, Deadline())
    assert (result.status, result.blocking_rows, result.xi_min) == ("not_granular", ("r1",), pytest.approx(1))
    assert "equality" in result.reason and "may still be feasible" in result.reason


def test_xi_min_of_exactly_one_is_a_no_with_the_rows_that_show_it():
    model = make_model([1, 1], [[1, 1], [1, 0], [1, 1]], [1, 0, -INFINITY], [INFINITY, 1, 1])
    result = check(model, None, Deadline())
    assert (result.status, sorted(result.blocking_rows)) == ("not_granular", ["r0", "r2"])


def test_the_default_xi_rises_above_a_high_xi_min():
    # Only the two rows together need more than the default.
    model = make_model([1, 1], [[40000, 1], [0, 1]], [-INFINITY, -1], [0, INFINITY], [0, -5], 1, [True, False])
    result = check(model, None, Deadline())
    assert result.xi_min == pytest.approx(1 - 1 / 40000, abs=1e-9)
    assert result.xi == pytest.approx((1 + result.xi_min) / 2) and result.xi > DEFAULT_XI
    assert result.slater.holds


def test_continuous_equalities_leave_slack_for_the_inequalities_but_opposite_rows_do_not():
    integer = [True, False, False]
    kept = check(make_model([1] * 3, [[0, 1, 1], [1, 1, 0]], [1, -INFINITY], [1, 3], 0, 5, integer), None, Deadline())
    assert (kept.slater.holds, kept.slater.equalities) == (True, 1)
    flat = check(make_model([1] * 3, [[0, 1, 1], [0, -1, -1]], -INFINITY, [1, -1], 0, 5, integer), None, Deadline())
    assert (flat.status, flat.slater.holds, flat.slater.slack) == ("granular", False, 0)


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (make_model([1, -1], []), "granular"),
        (make_model([1], [[1]], row_upper=1, lower=1), "granular"),
        (make_model([1], [[1]], row_upper=0, lower=1), "not_granular"),
        (make_model([1], [[1]], row_upper=1, lower=0.2, upper=0.8), "not_granular"),
        (make_model([1, 1], [[1, -1]], 3, lower=-INFINITY, upper=INFINITY), "granular"),
        (make_model([1, 1], [[1, 1], [1, 1]], [3, -9], [9, 2], upper=9, integer=False), "not_granular"),
    ],
)
def test_degenerate_models(model, status):
    assert check(model, None, Deadline()).status == status


def test_a_xi_that_cannot_work_gets_the_range_that_would():
    with pytest.raises(InputError, match=r"from xi_min = 0.81818182 to below 1"):
        check(assignment(10), 0.8, Deadline())
    assert check(assignment(10), 0.81818182, Deadline()).status == "granular"
    for xi in (1.0, -0.1, float("nan")):
        with pytest.raises(InputError, match="at least 0 and below 1"):
            check(assignment(3), xi, Deadline())


def test_no_time_or_no_work_is_undecided_rather_than_a_no():
    model = make_model([1] * 3, [[0, 1, 2], [1, 1, 0]], [1, -INFINITY], [1, 3], 0, 5, [True, False, False])
    assert check(model, None, Deadline.after(0)).status == "undecided"
    assert locate(model, None, Deadline(), LpEffort(work=1)).granular is None
    assert locate(model, None, Deadline()).granular


def test_pulling_a_point_inside_stops_at_the_boundary():
    location = locate(assignment(6), None, Deadline())
    inner = location.inner
    point = pull_inside(inner, location.slater, np.random.default_rng(0).random(36))
    assert 0 <= row_slacks(inner, inner.problem.matrix.times(point)).min() < 1e-9


def test_large_models_need_no_simplex(monkeypatch):
    models = [random_model(seed, columns=30, rows=25, room=room) for seed in range(3) for room in (0.9, 0.3)]
    models = [
        replace(each, row_lower=np.where(each.row_upper < INFINITY, -INFINITY, each.row_lower)) for each in models
    ]
    expected = [problem_fp(model) for model in models]
    assert min(expected) < 1 < max(expected)
    monkeypatch.setattr(effort, "LARGE", 0)
    monkeypatch.delattr(Solver, "solve")
    for model, xi_min in zip(models, expected, strict=True):
        result = check(model, None, Deadline(), solve_first_order)
        assert result.status == ("granular" if xi_min < 1 else "not_granular")
        assert result.xi_min_bracket.lower - 1e-7 <= xi_min <= (result.xi_min_bracket.upper or INFINITY) + 1e-7


@pytest.mark.parametrize(("side", "granular", "solves"), [(-0.5, True, 1), (-1, True, 3), (-1.5, False, 2)])
def test_one_lp_gives_a_large_model_its_slack_and_a_flat_one_is_still_granular(monkeypatch, side, granular, solves):
    rows, sides = [[0, 1, -1], [0, -1, 1], [0, 1, 1]], [1, side, 4]
    model = make_model([1] * 3, rows, [-INFINITY, -INFINITY, 4], sides, 0, 5, [True, False, False])
    calls, solve = [], Solver.solve
    monkeypatch.setattr(effort, "LARGE", 0)
    monkeypatch.setattr(Solver, "solve", lambda *arguments: calls.append(1) or solve(*arguments))
    location = locate(model, None, Deadline(), LpEffort(first_order=lambda *_, **__: Outcome("stopped")))
    assert (location.granular, len(calls)) == (granular, solves)
    assert not granular or (location.slater.slack > 0) == (side > -1)


def test_propagation_names_rows_that_empty_the_inner_set(monkeypatch):
    monkeypatch.setattr("milpround_cli.rounding.locate._WORTH_PROPAGATING", 0)
    found = 0
    for seed in range(120):
        model = random_model(seed, columns=5, rows=8, room=0.7, open_share=0.2 * (seed % 2))
        widest = inner_set(model.problem, LARGEST_XI)
        if widest.is_empty or conflicting_rows(widest.problem, Deadline()) is None:
            continue
        location = locate(model, None, Deadline(), LpEffort(work=0))
        is_named = np.isin(model.row_names, location.blocking_rows)
        named = replace(
            model,
            row_lower=np.where(is_named, model.row_lower, -INFINITY),
            row_upper=np.where(is_named, model.row_upper, INFINITY),
        )
        assert location.granular is False and problem_fp(named) > LARGEST_XI and not is_named.all(), seed
        found += 1
    assert found >= 5


def test_real_models_get_their_reference_verdicts(real_models):
    with open(real_models / "reference.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["set"].endswith("granular")]
    for row in rows:
        result = check(read_model(next(real_models.glob(f"{row['name']}.mps*"))), None, Deadline())
        assert result.status == ("granular" if row["granular"] == "yes" else "not_granular"), row["name"]


def test_a_penalty_column_gives_a_point_without_any_lp(monkeypatch):
    monkeypatch.delattr(Solver, "solve")
    model = make_model([0, 1], [[5, 1], [-7, 2]], row_lower=[90, 40], upper=[1, INFINITY], integer=[True, False])
    location = locate(model, None, Deadline(), LpEffort(work=0))
    assert location.granular and location.slater.slack == pytest.approx(1)

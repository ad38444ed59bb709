import json
import re
from dataclasses import asdict

import pytest
from granular_models import assignment, parameters_of, random_model
from support import INFINITY, highs_optimum, make_model

from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.sparse import Matrix
from milpround_cli.lp.highs import Solver
from milpround_cli.rounding import effort


def bounds_of(model, **options):
    return bounds(model, BoundsOptions(**options), Deadline())


def test_the_default_weights_add_little_to_the_least_total():
    result = bounds_of(assignment(8))
    least = bounds_of(assignment(8), alpha=1e-12, delta=1e-14).suboptimality.total
    assert result.status == "bounded" and least < result.suboptimality.total <= 1.05 * least
    assert result.phi == pytest.approx(result.delta * result.lambda_bound)
    assert result.a_posteriori.total < result.suboptimality.total


def test_a_fixed_charge_costs_half_its_price_however_large_the_flows():
    model = make_model([1, 30], [[1, -1000], [1, 0]], [-INFINITY, 5], [0, INFINITY], 0, [1000, 1], [False, True])
    assert bounds_of(model).suboptimality.relaxation == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize(
    ("options", "term", "flag"), [({"alpha": 100.0}, "regularization", "--alpha"), ({"xi": 0.6}, "relaxation", "--xi")]
)
def test_it_names_the_largest_term_and_its_flag(options, term, flag):
    model = make_model([-1, 0], [[1, -10], [1, 10]], row_upper=[0, 20], upper=[10, 2], integer=[False, True])
    result = bounds_of(model, **options)
    assert result.suboptimality.dominant == term and term in result.reason and flag in result.reason


def test_values_are_in_the_models_own_sense():
    result = bounds_of(make_model([3, 2], [[1, 1]], row_upper=4.5, upper=9, maximize=True, constant=10))
    assert (result.dual_bound, result.objective) == (pytest.approx(23.5), 22)
    assert result.gap == pytest.approx(1.5 / 23.5)


def test_rows_and_the_objective_replace_infinite_bounds():
    packing = bounds_of(make_model([-1, -1], [[1, 2]], row_upper=9, upper=INFINITY))
    covering = bounds_of(make_model([1, 1], [[1, 2]], row_lower=9, upper=INFINITY))
    assert [(each.status, each.derived_bounds) for each in (packing, covering)] == [("bounded", 2)] * 2


def test_a_box_that_stays_infinite_leaves_the_a_posteriori_total():
    result = bounds_of(make_model([1, 0], [[1, 1]], row_lower=3, upper=INFINITY))
    assert (result.status, result.radius, result.suboptimality.total) == ("partial", None, None)
    assert "column x1" in result.missing["suboptimality.total"]
    assert result.a_posteriori.total is not None and result.hoffman.kind in ("estimate", None)


def test_an_equality_is_kept_exact_and_costs_only_the_rates():
    result = bounds_of(make_model([1] * 3, [[0, 1, 1], [1, 1, 0]], [1, 1], [1, 9], 0, 5, [True, False, False]))
    assert (result.status, result.exact_rows, result.convergence.ticks) == ("partial", 1, None)
    assert result.objective - 1 <= result.a_posteriori.total <= result.suboptimality.total
    assert "row r0" in result.missing["convergence.ticks"] and "meets the equalities exactly" in result.reason


def test_every_answer_is_strict_json_and_explains_its_nulls():
    models = [random_model(seed, room=0.7, open_share=0.3, equalities=seed % 2) for seed in range(40)]
    models += [make_model([1, -1], []), make_model([1], [[1]], row_upper=1, lower=1), make_model([0], [[1]], 0, 1)]
    statuses = set()
    for model in models:
        result = bounds_of(model)
        json.dumps(asdict(result), allow_nan=False)
        statuses.add(result.status)
        assert not any("too large for a float" in reason for reason in result.missing.values())
        assert result.status != "bounded" or None not in (result.suboptimality.total, result.convergence.ticks)
    assert statuses == {"bounded", "partial", "not_granular"}


@pytest.mark.parametrize("value", [1e-100, 1e100])
@pytest.mark.parametrize("name", ["alpha", "delta"])
def test_extreme_parameters_give_numbers_or_a_message(name, value):
    try:
        json.dumps(asdict(bounds_of(assignment(4), **{name: value})), allow_nan=False)
    except InputError as error:
        assert (name, value) == ("delta", 1e100) and "at most" in str(error)


def test_a_small_xi_has_no_relaxation_term():
    result = bounds_of(make_model([-1, -1], [[1, 2]], row_upper=20, upper=9), xi=0.3)
    assert "0.5" in result.missing["suboptimality.relaxation"] and result.a_posteriori.total is not None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0.0}, "--alpha must be above 0"),
        ({"alpha": float("nan")}, "--alpha must be above 0"),
        ({"delta": -1.0}, "--delta must be above 0"),
        ({"xi": 0.5}, "from xi_min = 0.77777778 to below 1"),
        ({"accuracy": 0.0}, "--accuracy must be above 0"),
        ({"max_delay": 0}, "--max-delay must be at least 1"),
    ],
)
def test_parameters_that_cannot_work_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        bounds_of(assignment(8), **options)


def test_the_largest_delta_of_the_message_works():
    with pytest.raises(InputError, match="too large for the slack") as refusal:
        bounds_of(assignment(8), delta=1.0)
    result = bounds_of(assignment(8), delta=float(re.search(r"at most (\S+)", str(refusal.value))[1]))
    assert 0.45 < result.phi / result.slack <= 0.5


def test_values_outside_the_proven_range_get_a_warning():
    assert parameters_of(assignment(4)).warnings == ()
    warnings = parameters_of(assignment(4), alpha=1.0, phi=0.0, gamma=2.5, beta=1.0).warnings
    assert [warning.split()[0] for warning in warnings] == ["--phi", "--gamma", "--beta"]
    with pytest.raises(InputError, match="below the slack"):
        parameters_of(assignment(4), phi=5.0)


def test_without_time_the_bounds_from_the_data_remain():
    result = bounds(assignment(8), BoundsOptions(), Deadline.after(0))
    assert result.suboptimality.total == bounds_of(assignment(8)).suboptimality.total
    assert result.dual_bound <= highs_optimum(assignment(8).problem) and "roughly" in result.warnings[0]


def test_large_models_need_neither_simplex_nor_a_dense_matrix(monkeypatch):
    model = assignment(25)
    expected = bounds_of(model)
    monkeypatch.setattr(effort, "LARGE", 0)
    monkeypatch.delattr(Solver, "solve")
    monkeypatch.delattr(Matrix, "to_dense")
    result = bounds(model, BoundsOptions(), Deadline(), solve_first_order)
    assert result.status == "bounded"
    assert 0.999 < result.a_posteriori.total / expected.a_posteriori.total < 1.01

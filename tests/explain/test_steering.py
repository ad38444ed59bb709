"""Repairs that follow the modeller: weights, spreading, the plan and the repaired model, against brute force."""

import itertools
import os
import threading
from dataclasses import replace

import numpy as np
import pytest
from infeasible_models import changed, infeasible_model
from support import INFINITY, brute_force, exact_violation, highs_optimum, make_model

import milpround_cli as milpround
from benchmarks.conflicts.ward import roster
from milpround_cli.explain import stages

SEEDS = range(int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 10)))
_REACH = 4  # how far brute force looks beyond a bound that may move


def steering(model, seed):
    """Weights for most rows, and for one column of every third model."""
    random = np.random.default_rng(seed)
    names = [name for name in model.row_names if random.random() < 0.8] or ["r0"]
    return {name: float(random.choice([0.5, 1, 1, 2, 3])) for name in names + ["x0"] * (seed % 3 == 0)}


def all_repairs(model, weights):
    """For each whole point that misses only what may move: each limit's size and charge, by the manual's rules."""
    names, dense = [*model.row_names, *model.column_names], model.matrix.to_dense()
    reach = [_REACH * (name in weights) for name in model.column_names]
    ends = zip(model.lower - reach, model.upper + reach, strict=True)
    points = np.array(list(itertools.product(*(range(int(low), int(up) + 1) for low, up in ends))), float)
    values = np.hstack([points @ dense.T, points])
    lower, upper = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    units = np.append(np.where(dense != 0, np.abs(dense), INFINITY).min(axis=1), np.ones(len(model.cost)))
    limits, misses = np.append(lower, upper), np.hstack([lower - values, values - upper])
    sizes = np.where(misses > 1e-9, misses, 0) / np.maximum(np.tile(units, 2), np.nan_to_num(np.abs(limits)))
    is_signed = np.append(np.zeros(len(dense), bool), (model.lower == 0) & (model.upper > 0))
    charges = 1 + np.append(is_signed, is_signed & (upper == 1))
    by_limit = np.tile([weights.get(name, 0.0) for name in names], 2)
    return sizes[~sizes[:, by_limit == 0].any(axis=1)], charges, by_limit


@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_finds_no_cheaper_weighted_repair_and_no_better_plan(seed):
    model = infeasible_model(seed, "integer")
    sizes, charges, weights = all_repairs(model, relax := steering(model, seed))
    repair = milpround.explain_model(model, repair=True, relax=relax, time_limit=100).repair
    if not len(sizes):
        assert repair.status == "blocked" or "x0" in relax
        return
    assert {change.name for change in repair.changes} <= set(relax)
    assert repair.cost == pytest.approx(((charges * (sizes > 0) + np.log1p(sizes)) @ weights).min(), rel=1e-5)
    mended = changed(model, repair.changes)
    assert exact_violation(mended, repair.point) <= 1e-6
    assert (repair.objective, repair.objective_status) == (pytest.approx(brute_force(mended)), "optimal")


@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_confirms_the_largest_change_and_the_sum_of_a_spread_repair(seed):
    model = infeasible_model(seed, "integer")
    sizes, _, weights = all_repairs(model, relax := steering(model, seed))
    repair = milpround.explain_model(model, repair=True, relax=relax, spread=True, time_limit=100).repair
    if not len(sizes):
        assert repair.status == "blocked" or "x0" in relax
        return
    largest = (sizes * weights).max(axis=1)
    assert repair.cost == pytest.approx(largest.min(), rel=1e-5)
    dense, total = np.abs(model.matrix.to_dense()), 0.0
    for change in repair.changes:
        unit = min(filter(None, dense[int(change.name[1:])])) if change.kind == "row" else 1
        total += relax[change.name] * abs(change.new - change.old) / max(unit, abs(change.old))
    assert total == pytest.approx((sizes @ weights)[largest <= largest.min() + 1e-9].min(), rel=1e-5)
    assert repair.objective == pytest.approx(brute_force(changed(model, repair.changes)))


@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize("kind", ["mixed", "linear"])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_with_continuous_columns_the_plan_is_the_optimum_of_the_repaired_model(seed, kind, spread):
    model = infeasible_model(seed, kind)
    repair = milpround.explain_model(model, repair=True, relax="r*", spread=spread).repair
    optimum = highs_optimum(changed(model, repair.changes).problem)
    assert exact_violation(changed(model, repair.changes), repair.point) <= 1e-6
    if optimum == -INFINITY:
        assert repair.objective_status == "unbounded"
    elif optimum is not None and optimum < INFINITY:
        assert repair.objective == pytest.approx(optimum, rel=1e-3, abs=1e-4)


def shared_shortage():
    """Two demands of 10 and 30 share a supply of 32."""
    return make_model([1, 1], [[1, 0], [0, 1], [1, 1]], [10, 30, -INFINITY], [INFINITY, INFINITY, 32], 0, 99, False)


@pytest.mark.parametrize(
    ("keywords", "changes"),
    [
        ({}, {"r2": 40}),
        ({"relax": ["r0", "r1"]}, {"r1": 22}),
        ({"relax": ["r*", "r2=5", "r1=3"]}, {"r0": 2}),
        ({"relax": {"r?": 1}, "keep": ["r1", "r2"]}, {"r0": 2}),
        ({"relax": ["r0", "r1"], "spread": True}, {"r0": 8, "r1": 24}),
        ({"relax": {"r0": 1, "r1": 3}, "spread": True}, {"r0": 6, "r1": 26}),
    ],
)
def test_patterns_and_weights(keywords, changes):
    repair = milpround.explain_model(shared_shortage(), repair=True, **keywords).repair
    assert {change.name: change.new for change in repair.changes} == changes


def test_spreading_leaves_the_signs_of_columns_unless_nothing_else_helps():
    model = make_model([0, 0], [[1, 1], [1, 0]], [-INFINITY, 5], [4, INFINITY], 0, 9, False)
    assert {one.kind for one in milpround.explain_model(model, repair=True, spread=True).repair.changes} == {"row"}
    (change,) = milpround.explain_model(model, repair=True, spread=True, keep="r*").repair.changes
    assert (change.name, change.new) == ("x1", -1)


def test_a_large_mistake_elsewhere_does_not_undo_the_spreading(tmp_path):
    (path := tmp_path / "ward.lp").write_text(roster(0, nurses=28, days=7))
    changes = milpround.explain_model(path, repair=True, spread=True, keep="week_*", time_limit=200).repair.changes
    # On the mistyped day every nurse helps, so that one loses none.
    assert sorted(one.old - one.new for one in changes if one.name.startswith("senior")) == [1, 1, 1, 1, 1, 2]


def test_a_pattern_that_matches_nothing_is_told_and_nothing_may_change():
    result = milpround.explain_model(shared_shortage(), repair=True, relax="supply")
    assert (result.repair.status, result.warnings) == ("blocked", ("--relax supply matches no row or column",))


@pytest.mark.parametrize("relax", [(), "r0"])
def test_a_run_that_is_stopped_at_its_first_conflict_has_a_repair(relax):
    stop = threading.Event()
    keywords = {"repair": True, "relax": relax, "stop": stop, "log": lambda line: "conflict" in line and stop.set()}
    result = milpround.explain_model(shared_shortage(), **keywords)
    assert (result.stopped_by, result.repair.status) == ("interrupt", "repaired")
    assert exact_violation(changed(shared_shortage(), result.repair.changes), result.repair.point) == 0


def test_an_undecided_model_gets_a_repair_and_one_of_no_changes_shows_it_feasible(monkeypatch):
    monkeypatch.setattr(stages, "locate", lambda *_: None)
    result = milpround.explain_model(shared_shortage(), repair=True)
    assert (result.status, len(result.repair.changes)) == ("undecided", 1)
    result = milpround.explain_model(result.repair.model, repair=True)
    assert (result.status, result.repair) == ("feasible", None)


@pytest.mark.parametrize("name", ["mended.lp", "mended.mps.gz"])
def test_the_repaired_model_differs_only_in_the_changes(tmp_path, name):
    model = make_model([1, 2], [[1, 1], [1, -1]], [5, -1], [INFINITY, 1], 0, 2, maximize=True, constant=7)
    repair = milpround.explain_model(model, repair=True, relax="r0", repaired=tmp_path / name).repair
    assert [(change.name, change.new) for change in repair.changes] == [("r0", 4)]
    assert milpround.solve_model(tmp_path / name).objective == repair.objective == 13


@pytest.mark.parametrize("relax", ["r0=0", "r0=-1", "r0=much", "r0=", "=2", "r0=nan", {"r0": 0}, {"r0": None}, [3]])
def test_a_bad_weight_is_refused(relax):
    with pytest.raises(milpround.InputError, match="relax"):
        milpround.explain_model(shared_shortage(), repair=True, relax=relax)


@pytest.mark.parametrize("keywords", [{"relax": "r0"}, {"spread": True}, {"repaired": "out.lp"}])
def test_steering_needs_a_repair(keywords):
    with pytest.raises(milpround.InputError, match="needs repair=True"):
        milpround.explain_model(shared_shortage(), **keywords)


def test_the_name_of_an_indexed_row_serves_for_all_its_entries():
    model = replace(shared_shortage(), row_names=["demand[a]", "demand(b)", "demands"])
    result = milpround.explain_model(model, repair=True, relax="demand", spread=True)
    assert [change.name for change in result.repair.changes] == ["demand[a]", "demand(b)"] and not result.warnings


@pytest.mark.parametrize("name", ["x", "switch"])
def test_a_pattern_that_matches_only_logic_is_told(tmp_path, name):
    text = "Min\nx\nst\nneed: x >= 30\nswitch: on = 1 -> x <= 25\nBounds\n10 <= x <= 20\nBinary\non\nSemi\nx\nEnd"
    (path := tmp_path / "model.lp").write_text(text)
    (warning,) = milpround.explain_model(path, repair=True, relax=name).warnings
    assert "matches only logical constraints or their columns" in warning

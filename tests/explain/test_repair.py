"""Repairs: that they hold, in exact fractions, and that they are few and small."""

import os
from dataclasses import replace

import numpy as np
import pytest
from infeasible_models import KINDS, changed, has_point, infeasible_model
from support import INFINITY, decimal, exact_violation, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.explain import repair as repairing
from milpround_cli.explain.results import Change, ExplainOptions
from milpround_cli.explain.stages import explain

SEEDS = range(int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 6)))


def repaired(model, *keep, tolerance="1e-6"):
    repair = explain(model, ExplainOptions(tolerance, repair=True, keep=keep), Deadline()).repair
    if repair.status == "repaired":
        assert exact_violation(changed(model, repair.changes), repair.point) <= decimal(float(tolerance))
    return repair


def shortage(scale=1.0, **more):
    """130 are needed. One plant makes 20 and the other 100, so the demand is the least to change."""
    rows = [[1, 1], [scale, 0], [0, 1]]
    return make_model([0, 0], rows, [130, -INFINITY, -INFINITY], [INFINITY, 20 * scale, 100], upper=INFINITY, **more)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_confirms_the_repair_and_that_it_needs_each_change(seed, kind):
    model = infeasible_model(seed, kind)
    changes = repaired(model).changes
    assert changes and has_point(changed(model, changes))
    for change in changes:
        assert not has_point(changed(model, [other for other in changes if other is not change]))


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_the_choice_does_not_depend_on_the_scale_of_a_row(scale, integer):
    repair = repaired(shortage(scale, integer=integer))
    assert repair.changes == (Change("row", "r0", "lower", 130, 120),)
    assert repair.total == pytest.approx(10 / 130)


def test_one_change_beats_many_that_add_up_to_less():
    # Each of six equal rows is 1% too tight for r0, which has to move by 3%.
    rows = [[1, -1], *[[1, 0]] * 6, *[[0, 1]] * 6]
    model = make_model([0, 0], rows, [1, *[-INFINITY] * 6, *[999.5] * 6], [INFINITY, *[1000] * 6, *[INFINITY] * 6])
    model = replace(model, upper=np.full(2, INFINITY), is_integer=np.zeros(2, bool))
    assert repaired(model).changes == (Change("row", "r0", "lower", 1, 0.5),)


@pytest.mark.parametrize("is_large", [False, True])
def test_separate_mistakes_are_all_mended(is_large, monkeypatch):
    monkeypatch.setattr(repairing, "LARGE", 0 if is_large else repairing.LARGE)
    # Too much is asked of x0, an even number is to be odd, and the bounds of x3 cross.
    rows = [[1, 0, 0, 0], [0, 2, 2, 0]]
    model = make_model([0] * 4, rows, [11, 101], [INFINITY, 101], [0, 0, 0, 7], [10, 40, 40, 6])
    changes = repaired(model).changes
    assert sorted(change.name for change in changes) == ["r0", "r1", "x3"]
    assert all(abs(change.new - change.old) == 1 for change in changes)


def test_kept_rows_and_bounds_stay():
    assert repaired(shortage(), "r0").changes == (Change("row", "r2", "upper", 100, 110),)
    model = make_model([0, 0], [[1, 1]], 130, upper=[20, 100], integer=False)
    assert repaired(model, "r*", "x1").changes == (Change("bound", "x0", "upper", 20, 30),)


@pytest.mark.parametrize("pattern", ["need[1]", "need[*]", "need[0-9]*", "n?ed*"])
def test_patterns_take_brackets_as_they_stand_or_else_as_a_set(pattern):
    name = "need1" if "0-9" in pattern else "need[1]"
    assert repaired(replace(shortage(), row_names=[name, "a", "b"]), pattern).changes[0].name == "b"


def test_a_pattern_sees_through_the_wrapping_of_pyomo():
    assert repaired(replace(shortage(), row_names=["c_l_need(1)_", "a", "b"]), "need*").changes[0].name == "b"


def test_a_pattern_that_matches_nothing_is_a_warning():
    result = explain(shortage(), ExplainOptions(repair=True, keep=("r0", "typo*")), Deadline())
    assert result.warnings == ("--keep typo* matches no row or column",)


def test_kept_rows_that_conflict_are_named():
    rows = [[1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 1]]
    model = make_model([0] * 3, rows, [20, 5, -INFINITY, -INFINITY], [INFINITY, INFINITY, 2, 2], upper=9)
    repair = repaired(model, "r1", "r2", "r3")
    assert (repair.status, repair.changes, repair.point) == ("blocked", (), None)
    assert (repair.blocked_by.rows, repair.blocked_by.irreducible) == (("r1", "r2", "r3"), True)


def test_both_sides_of_an_equality_move_together():
    assert repaired(make_model([0], [[3]], 100, 100, upper=50)).changes == (Change("row", "r0", "both", 100, 99),)


def test_a_repair_holds_with_no_tolerance():
    model = make_model([0, 0], [[0.1, 0.2]], 0.31, upper=1, integer=False)
    (change,) = repaired(model, tolerance="0").changes
    assert (change.name, change.new) == ("r0", pytest.approx(0.3, abs=1e-6))

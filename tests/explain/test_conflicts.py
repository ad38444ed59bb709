"""Conflicts, their premises and the claims about them, against brute force and SciPy's HiGHS."""

import os
import threading

import numpy as np
import pytest
from infeasible_models import KINDS, has_point, infeasible_model, with_only_premises
from random_models import random_model
from support import INFINITY, decimal, exact_violation, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.explain import locate, oracle, shrink
from milpround_cli.explain.results import Bound, ExplainOptions
from milpround_cli.explain.stages import Explanation, explain
from milpround_cli.explain.system import Refutation, System

SEEDS = range(int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 12)))


def explained(model, **options):
    return explain(model, ExplainOptions(**options), Deadline())


def assert_irreducible_conflict(model, result):
    conflict = result.conflict
    assert (result.status, result.stopped_by, conflict.irreducible) == ("infeasible", "finished", True)
    assert result.certified == (result.proof != "highs")
    assert has_point(model, conflict.rows) is False
    assert not has_point(with_only_premises(model, conflict), conflict.rows)
    for name in conflict.rows:
        assert has_point(model, set(conflict.rows) - {name}), name


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_confirms_the_conflict_and_that_it_is_irreducible(seed, kind):
    model, certified = infeasible_model(seed, kind), seed % 4 == 0
    result = explained(model, certified=certified)
    assert_irreducible_conflict(model, result)
    assert result.certified or not (certified or kind == "linear")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_status_agrees_with_brute_force(seed):
    model = random_model(3 * seed, mixed=seed % 2, decimals=seed % 3 == 0)
    result = explained(model)
    assert result.status == ("feasible" if has_point(model) else "infeasible")
    if result.status == "feasible":
        assert result.conflict is None and exact_violation(model, result.point) <= decimal(1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_way_of_large_models_gives_irreducible_conflicts_too(kind, monkeypatch):
    monkeypatch.setattr(locate, "LARGE", 0)
    monkeypatch.setattr(shrink, "LARGE", 0)
    monkeypatch.setattr(locate, "decided", lambda *_: None)
    for seed in range(3):
        model = infeasible_model(seed, kind)
        assert_irreducible_conflict(model, explained(model))


def test_the_smaller_of_two_conflicts_is_given():
    # x0 ≥ 5 and a chain of 9 steps to x9 ≤ 4; and a triangle on three columns of its own. No bound helps.
    rows = np.zeros((14, 13))
    rows[0, 0], rows[10, 9] = 1, -1
    for step in range(9):
        rows[1 + step, [step, step + 1]] = -1, 1
    rows[11:, 10:] = [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]
    model = make_model([0] * 13, rows, [5, *[0] * 9, -4, 0, 0, 0.001], lower=-INFINITY, upper=INFINITY, integer=False)
    assert explained(model).conflict.rows == ("r11", "r12", "r13")


def test_only_the_bounds_and_integers_that_take_part_are_named():
    # 2 x0 + 2 x1 is even, and x2 can add at most a half.
    model = make_model([0] * 4, [[2, 2, 1, 0], [0, 1, 1, 1]], [3, 0], [3, 9], 0, [5, 5, 0.5, 5], [1, 1, 0, 1])
    conflict = explained(model).conflict
    assert (conflict.rows, conflict.integers, conflict.sum) == (("r0",), ("x0", "x1"), None)
    assert {Bound("x2", "lower", 0), Bound("x2", "upper", 0.5)} <= set(conflict.bounds)
    assert all(bound.column == "x2" or bound.side == "lower" for bound in conflict.bounds)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sum_is_the_same_whichever_way_a_row_is_written(sign):
    sides = sorted([sign * 130, sign * INFINITY])
    model = make_model([0, 0], [[sign, sign], [2, 0]], [sides[0], -INFINITY], [sides[1], 140], upper=[INFINITY, 50])
    conflict = explained(model).conflict
    assert (conflict.sum.needed, conflict.sum.allowed, conflict.integers) == (130, 120, ())
    assert (conflict.sum.needing.rows, conflict.sum.allowing.rows) == (("r0",), ("r1",))
    assert conflict.bounds == conflict.sum.allowing.bounds == (Bound("x1", "upper", 50),)
    assert [constraint.weight for constraint in conflict.constraints] == [1, 0.5]


@pytest.mark.parametrize(("lower", "upper", "integers"), [(2, 1, ()), (0.2, 0.8, ("x1",))])
def test_bounds_can_conflict_without_any_row(lower, upper, integers):
    conflict = explained(make_model([0, 0], [[1, 1]], 0, lower=[0, lower], upper=[1, upper])).conflict
    assert (conflict.rows, conflict.integers, conflict.irreducible) == ((), integers, True)
    assert conflict.bounds == (Bound("x1", "lower", lower), Bound("x1", "upper", upper))


def test_an_empty_row_can_be_the_conflict():
    result = explained(make_model([1], [[1], [0]], [0, 1]))
    assert (result.conflict.rows, result.conflict.bounds, result.certified) == (("r1",), (), True)
    assert result.conflict.constraints[0].text == "0 >= 1"


@pytest.mark.parametrize("integer", [False, [False, False, True]])
@pytest.mark.parametrize(
    ("miss", "tolerance", "status"),
    [
        (2.5e-6, "1e-6", "feasible"),
        (3.5e-6, "1e-6", "infeasible"),
        (1e-7, "0", "infeasible"),
        (0.25, "0.1", "feasible"),
        (0.35, "0.1", "infeasible"),
    ],
)
def test_each_of_three_rows_may_use_the_tolerance(miss, tolerance, status, integer):
    rows = [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]
    model = make_model([0] * 3, rows, [0, 0, miss], lower=-INFINITY, upper=INFINITY, integer=integer)
    result = explained(model, tolerance=tolerance)
    assert result.status == status
    if status == "feasible":
        assert exact_violation(model, result.point) <= decimal(float(tolerance))


def test_a_row_stays_if_the_others_miss_by_less_than_the_tolerance():
    # Without r2, the rows miss each other by 1.5e-6, which two rows at 1e-6 can make up.
    rows = [[1, 1], [1, 1], [1, 1]]
    model = make_model([0, 0], rows, [1.0000015, -INFINITY, -INFINITY], [INFINITY, 1, 0.5], upper=9, integer=False)
    assert explained(model).conflict.rows == ("r0", "r2")


def test_a_run_that_is_stopped_gives_its_conflict_so_far_as_reducible():
    model, interrupt = infeasible_model(1, "integer"), threading.Event()
    result = Explanation(model, ExplainOptions(), Deadline(interrupt=interrupt), lambda _: interrupt.set()).run()
    assert (result.status, result.stopped_by, result.conflict.irreducible) == ("infeasible", "interrupt", False)
    assert not has_point(with_only_premises(model, result.conflict), result.conflict.rows)


def test_a_wrong_word_of_highs_does_not_stand_against_a_point(monkeypatch):
    model = make_model([0, 0], [[3, 5]], 8, 8, upper=4)
    answers = iter([Refutation(System.whole(model, "1e-6"), "highs")])
    monkeypatch.setattr("milpround_cli.explain.small._PROOF_SECONDS", 60)
    monkeypatch.setattr(
        "milpround_cli.explain.stages.locate", lambda *given: next(answers, None) or locate.locate(*given)
    )
    result = explained(model)
    assert (result.status, list(result.point)) == ("feasible", [1, 1])


def test_a_conflict_on_the_word_of_highs_alone_is_not_certified(monkeypatch):
    monkeypatch.setattr("milpround_cli.explain.small.proved", lambda *_: None)
    monkeypatch.setattr(oracle.Oracle, "_dive", lambda *_: None)
    monkeypatch.setattr(oracle, "proved", lambda *_: None)
    monkeypatch.setattr(
        locate, "decided", lambda system, options, end: oracle.Oracle(system, options).test(system.everything(), 1, end)
    )
    model = make_model([0] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    result = explained(model)
    assert (result.proof, result.certified, len(result.conflict.rows)) == ("highs", False, 3)
    assert explained(model, certified=True).proof != "highs"

"""Every separate mistake in one run."""

import os
import threading
from dataclasses import replace

import numpy as np
import pytest
from infeasible_models import KINDS, has_point, infeasible_model, with_only_premises
from scipy.linalg import block_diag
from support import INFINITY, make_model

import milpround_cli as milpround
from benchmarks.conflicts.ward import MISTAKES, mistakes_in, roster

SEEDS = range(int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 5)))


def with_more_rows(seed, kind):
    """The rows of two infeasible models of the same size, on the first one's columns."""
    first = infeasible_model(seed, kind)
    others = (infeasible_model(seed + 1000 * step, kind) for step in range(1, 99))
    second = next(other for other in others if len(other.cost) == len(first.cost))
    rows = np.vstack([first.matrix.to_dense(), second.matrix.to_dense()])
    sides = np.append(first.row_lower, second.row_lower), np.append(first.row_upper, second.row_upper)
    return make_model(first.cost, rows, *sides, first.lower, first.upper, first.is_integer)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_confirms_each_conflict_and_that_the_rest_has_a_point(seed, kind):
    model = with_more_rows(seed, kind)
    result = milpround.explain_model(model, all=True)
    rows = [row for conflict in result.conflicts for row in conflict.rows]
    assert result.conflicts[0] == result.conflict and len(rows) == len(set(rows))
    for conflict in result.conflicts:
        assert not has_point(with_only_premises(model, conflict), conflict.rows) and conflict.irreducible
        assert all(has_point(model, set(conflict.rows) - {row}) is not False for row in conflict.rows)
    assert result.conflicts_complete and has_point(model, set(model.row_names) - set(rows)) is not False


def test_a_roster_with_four_mistakes_gets_four_conflicts_and_a_repair(tmp_path):
    (path := tmp_path / "ward.lp").write_text(roster(0))
    result = milpround.explain_model(path, all=True, repair=True)
    assert sorted(mistakes_in([conflict.rows])[0] for conflict in result.conflicts) == sorted(MISTAKES)
    assert result.conflicts_complete and len({conflict.group for conflict in result.conflicts}) == 4
    assert milpround.verify_solution(result.repair.model, result.repair.point).status == "feasible"


def repeated_mistake(count):
    rows = block_diag(*[[[1, 1], [1, 2]]] * count)
    model = make_model([0] * 2 * count, rows, [30, -INFINITY] * count, [INFINITY, 20] * count, 0, INFINITY, False)
    return replace(model, row_names=[f"{name}[{hour}]" for hour in range(count) for name in ("need", "room")])


def test_a_mistake_that_repeats_is_one_group():
    conflicts = milpround.explain_model(repeated_mistake(40), all=True).conflicts
    assert len(conflicts) == 40 and {(conflict.group, conflict.shortfall) for conflict in conflicts} == {(1, None)}


def test_columns_whose_bounds_cross_are_conflicts_too():
    model = make_model([0] * 3, [[0, 0, 1]], 7, INFINITY, [2, 0.2, 0], [1, 0.8, 5])
    result = milpround.explain_model(model, all=True)
    assert [conflict.rows for conflict in result.conflicts] == [(), (), ("r0",)] and result.conflicts_complete


def test_a_stopped_run_keeps_its_conflicts_and_says_that_there_may_be_more():
    stop = threading.Event()
    keywords = {"stop": stop, "log": lambda line: "conflict 3," in line and stop.set()}
    result = milpround.explain_model(repeated_mistake(9), all=True, **keywords)
    assert (len(result.conflicts), result.conflicts_complete, result.stopped_by) == (3, False, "interrupt")


def test_a_feasible_model_has_none_and_without_the_option_there_is_no_list():
    assert milpround.explain_model(make_model([1], [[1]], 1), all=True).conflicts == ()
    assert milpround.explain_model(repeated_mistake(2)).conflicts is None


def test_the_conflicts_get_the_time_that_a_repair_leaves(monkeypatch):
    monkeypatch.setattr("milpround_cli.explain.stages._CONFLICT_SHARE_WITH_REPAIR", 0.0)
    result = milpround.explain_model(repeated_mistake(5), all=True, repair=True)
    assert (len(result.conflicts), result.conflicts_complete, len(result.repair.changes)) == (5, True, 5)

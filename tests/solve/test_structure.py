"""Whole solves of application models."""

import json
import os
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from structured import generated
from support import INFINITY, exact_violation, highs_optimum

from benchmarks.applications.changes import mutated, with_indicators
from benchmarks.applications.generators import FORMULATIONS, generate
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.solve.stages import solve

# The provers would finish a tiny model before its structure is looked at.
SEARCH = SolveOptions(without=("proof", "highs"))


def report_of(*arguments):
    command = [sys.executable, "-m", "milpround_cli", "solve", "--json", *map(str, arguments)]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


@pytest.mark.parametrize("kind", sorted({formulation.kind for formulation in FORMULATIONS.values()}))
@settings(max_examples=int(os.environ.get("MILPROUND_SEEDS", 4)))
@given(seed=st.integers(0, 10_000))
def test_one_change_gives_no_false_point_status_or_bound(kind, seed):
    names = [name for name, formulation in FORMULATIONS.items() if formulation.kind == kind]
    model = mutated(generated(names[seed % len(names)]), seed)
    best = highs_optimum(model.problem)
    result = solve(model, SolveOptions(only=("structure",), without=SEARCH.without), Deadline.after(0.15))
    assert result.warnings == ()
    assert (result.point is None) == (result.status in ("no_point_found", "infeasible"))
    assert result.status != "infeasible" or best == INFINITY
    if result.point is not None:
        assert exact_violation(model, result.point) <= 1e-6
    if best is not None and abs(best) < INFINITY:
        assert result.dual_bound is None or model.sign * result.dual_bound <= best + 1e-6 * (1 + abs(best))
        assert result.status != "optimal" or model.sign * result.objective == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize("name", ["tour", "routing_flow_rules", "jobshop"])
def test_indicators_serve_as_well_as_big_ms(name):
    model = generated(name)
    best = highs_optimum(model.problem)
    options = SolveOptions(only=("structure",), without=SEARCH.without, target=best + 1e-6)
    result = solve(with_indicators(model), options, Deadline())
    assert [one.kind for one in result.structure] == [FORMULATIONS[name].kind]
    assert result.objective == pytest.approx(best)


def test_a_tour_with_indicators_needs_no_bound_on_its_ranks():
    model = with_indicators(generated("tour", 30))
    model.upper[~model.is_integer] = INFINITY
    result = solve(model, SolveOptions(only=("structure",), without=SEARCH.without, first=True), Deadline())
    assert result.found_by == "structure"


def test_the_report_says_what_was_found(tmp_path):
    path = generate("tour", 30, 0, tmp_path)
    report = report_of(path, "--first", "--only", "routes")
    assert report["structure"] == [{"kind": "routes", "rows": 2 * 30 + 29 * 28, "columns": 30 * 29 + 29}]
    assert report["found_by"] == "structure"
    assert report_of(path, "--without", "structure", "--first")["structure"] == []


def test_a_first_point_does_not_wait_for_recognition():
    result = solve(generated("covering", 200), SolveOptions(first=True), Deadline())
    assert result.point is not None
    assert "structure" not in [stage.name for stage in result.stages]


def test_a_fault_in_recognition_costs_only_the_structure(monkeypatch):
    def fail(*_):
        raise IndexError("planted")

    monkeypatch.delenv("MILPROUND_TRACEBACK", raising=False)
    monkeypatch.setattr("milpround_cli.search.moves.found.recognise", fail)
    result = solve(generated("jobshop"), SEARCH, Deadline())
    assert result.point is not None
    assert "without recognising structure" in result.warnings[0]


def test_two_workers_prove_a_lagrangian_bound(tmp_path):
    model, path = generated("lot_sizing", 6, 2), generate("lot_sizing", 6, 2, tmp_path)
    best, relaxed = highs_optimum(model.problem), highs_optimum(model.problem, integers=False)
    gap = 0.5 * (best - relaxed) / best
    report = report_of(path, "--threads", 2, "--time-limit", 60, "--gap", gap, "--without", "proof,highs,polish")
    assert (report["status"], report["proof"]) == ("optimal", "branch_and_bound")
    assert report["dual_bound"] <= best

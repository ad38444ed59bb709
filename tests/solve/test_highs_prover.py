"""HiGHS in the portfolio: its word is labelled, and limits and signals hold while it runs."""

import signal
import sys
import time
from dataclasses import replace

import pytest
from commandline import finish, market_split, running, wait_for
from nasty_models import least_objectives, nasty_model
from support import INFINITY, make_model
from wide_models import optimum, wide_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.proof.tree.tree import Tree
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.solve.highs_prover import HighsProver
from milpround_cli.solve.stages import prove, solve

ODD_CYCLE = make_model([0, 0, 0], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)

# HiGHS gets one endless turn in which it never pauses, as in its presolve or in a long LP.
STUCK_IN_HIGHS = """
import math, pathlib, sys
from milpround_cli.__main__ import main
from milpround_cli.lp.paused import PausedSolver

run_turn = PausedSolver.run_turn
PausedSolver.run_turn = lambda solver, deadline, **_: run_turn(solver, deadline)
PausedSolver._on_point = lambda *_: None
PausedSolver._on_interrupt = lambda *_: pathlib.Path("inside").touch()
main()
"""


def highs_alone(model, tolerance=1e-6):
    options, deadline = SolveOptions(tolerance=tolerance), Deadline()
    incumbent = Incumbent(model, options, deadline)
    prover = HighsProver(Tolerant(model, tolerance), incumbent, Clock(deadline, 1, lambda: False))
    for _ in range(20):
        if prover.is_ready:
            prover.run(0.01)
    prover.close()
    status = incumbent.conclusion and incumbent.conclusion.status
    prover.says_infeasible, prover.says_optimal = status == "infeasible", status == "optimal"
    return prover


def test_its_word_is_not_certified_and_can_be_refused(monkeypatch):
    monkeypatch.setattr(Tree, "steps", lambda _: iter(()))
    result = prove(ODD_CYCLE, SolveOptions(), Deadline())
    assert (result.status, result.proof, result.certified, result.proof_rows) == ("infeasible", "highs", False, ())
    for refusal in ({"certified": True}, {"certificate": True}, {"polish": False}):
        assert prove(ODD_CYCLE, replace(SolveOptions(), **refusal), Deadline()).status == "no_point_found"


def test_what_it_is_handed_allows_for_the_tolerance():
    model = make_model([1, 1], [[1, 1]], 2.002, integer=[True, False])
    assert [highs_alone(model, tolerance).says_infeasible for tolerance in (1e-6, 0.002)] == [True, False]


def test_no_verdict_is_taken_on_a_model_that_it_alters():
    for is_integer in (False, True):
        model = make_model([0, 1], [[1, 1e-19]], 1.5, upper=[1, INFINITY], integer=[True, is_integer])
        assert not highs_alone(model).says_infeasible


def test_it_calls_no_tiny_model_infeasible_that_has_a_point(seeds):
    refused = [seed for seed in range(seeds) if highs_alone(nasty_model(seed)).says_infeasible]
    assert refused
    assert [seed for seed in refused if least_objectives(nasty_model(seed))] == []


@pytest.mark.parametrize(
    ("limit", "number"), [((), signal.SIGINT), (("--time-limit", 100), signal.SIGTERM), (("--time-limit", 3), None)]
)
def test_signals_and_the_time_limit_hold_inside_it(limit, number, tmp_path):
    (tmp_path / "endless.lp").write_text(market_split(with_slack=False))
    command = [sys.executable, "-c", STUCK_IN_HIGHS, "solve", "endless.lp", "--json", *limit]
    with running(command, cwd=tmp_path) as process:
        wait_for((tmp_path / "inside").exists)
        if number is not None:
            process.send_signal(number)
        start = time.monotonic()
        result = finish(process)
    assert time.monotonic() - start < 10
    assert (result.code, result.report["stopped_by"]) == (3, "interrupt" if number else "time_limit")
    assert [stage for stage in result.report["stages"] if stage["name"] == "highs"]
    assert result.report["nearest"]["max_violation"] > 0


def test_a_program_can_end_while_it_is_paused(tmp_path):
    (tmp_path / "endless.lp").write_text(market_split(with_slack=False))
    script = """
from milpround_cli import read_model
from milpround_cli.core.deadline import Deadline
from milpround_cli.lp.paused import PausedSolver

solver = PausedSolver(read_model("endless.lp").problem, {})
solver.run_turn(Deadline(), calls=20)
solver.close()
"""
    with running([sys.executable, "-c", script], cwd=tmp_path) as process:
        result = finish(process)
    assert (result.code, result.err) == (0, "")


def test_no_verdict_of_it_is_false_on_wide_scales(seeds):
    asked = 0
    # In the last, propagation fixes the binaries and leaves narrow columns near 1e12.
    for seed in [*range(seeds), 292]:
        model, tolerance = wide_model(seed), (0, 1e-6, 1e-3)[seed % 3]
        prover = highs_alone(model, tolerance)
        asked += prover.warning is None
        if prover.says_infeasible:
            assert optimum([model], tolerance, 1) == INFINITY
        elif prover.bound > -INFINITY:
            best = optimum([model], tolerance, 0)
            assert prover.bound <= best + 1e-5 * max(1, abs(best))
    assert asked > 0.8 * seeds


def test_an_entry_that_cannot_matter_does_not_keep_it_out():
    rows = [[1, 1, 0, 1e-25], [0, 1, 1, 0], [1, 0, 1, 0], [1, 0, 0, 1]]
    assert highs_alone(make_model([0] * 4, rows, 1, [1, 1, 1, 2])).says_infeasible


def test_an_undecided_run_says_why_it_was_left_out(monkeypatch):
    monkeypatch.setattr(Tree, "steps", lambda _: iter(()))
    rows = [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [1e25, 1, 0, 1]]
    result = solve(make_model([0] * 4, rows, 1, [1, 1, 1, 1e26]), SolveOptions(), Deadline())
    assert result.status == "no_point_found"
    assert [warning for warning in result.warnings if "HiGHS was not asked" in warning]


def test_a_big_m_shrinks_to_what_the_bounds_need():
    rows = [[1, -1e12, 0, 0], [1, 0, 1, 0], [0, 0, 1, 1e12], [0, 1, 0, -1]]
    sides = [-INFINITY, 7, -INFINITY, 0], [0, INFINITY, 1e12 + 2, INFINITY]
    prover = highs_alone(make_model([1, 10, 3, -1], rows, *sides, upper=[6, 1, 9, 1], integer=[0, 1, 0, 1]))
    assert (prover.warning, prover.says_optimal, prover.bound) == (None, True, pytest.approx(18, abs=1e-3))

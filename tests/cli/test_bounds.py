"""`bounds` with a solution that is given or chained in."""

import gzip
from unittest import mock

import pytest
from commandline import GOOD, NOT_GRANULAR, call, shell, write_files

from milpround_cli.bounds import analysis
from milpround_cli.core.errors import OutOfTimeError


def test_a_model_that_is_not_granular_keeps_its_status_and_gets_the_gap_of_a_chained_point():
    write_files(".", {"reports": call("solve", "equality.lp", "--json").out})
    result = call("bounds", "reports", "--json")
    report = result.report
    assert (result.code, report["status"], report["given"]["objective"]) == (1, "not_granular", 4)
    assert 4 - 1e-4 < report["dual_bound"] <= 4
    assert report["given"]["gap"] < 1e-4
    assert "No feasible point is below" in call("bounds", "reports").out


def test_a_solution_file_overrides_the_chained_point():
    write_files(".", {"reports": call("solve", "good.lp", "--json").out, "poor.sol": "x 1\ny 1\n"})
    given = call("bounds", "reports", "--solution", "poor.sol", "--json").report["given"]
    assert (given["objective"], given["gap"]) == (5, pytest.approx(0.5, abs=1e-5))
    table = call("bounds", "good.lp", "--solution", "poor.sol").out
    assert all(words in table for words in ("5, feasible, gap 50.00%", "No feasible point is above 10"))


def test_a_violated_solution_has_no_gap_and_leaves_the_exit_code():
    write_files(".", {"near.sol": "x 2.001\ny 2\n"})
    result = call("bounds", "good.lp", "--solution", "near.sol", "--json")
    assert (result.code, result.report["given"]["status"], result.report["given"]["gap"]) == (0, "violated", None)
    assert "row b" in result.err
    assert "within" not in call("bounds", "good.lp", "--solution", "near.sol").out
    lenient = call("bounds", "good.lp", "--solution", "near.sol", "--tol", "0.01", "--json")
    assert lenient.report["given"]["status"] == "feasible"


def test_a_solution_comes_through_a_pipe():
    result = shell("echo x 2 | milpround bounds good.lp --solution - --json")
    assert result.report["given"]["objective"] == 6


def test_a_solution_that_cannot_serve_is_refused():
    write_files(".", {"point.sol": "x 1\n"})
    call("bounds", "good.lp", "--solution", "absent.sol").assert_refused("absent.sol", "no such file")
    call("bounds", "mixed", "--solution", "point.sol").assert_refused("a batch needs a folder")
    call("bounds", "good.lp", "--solution", "point.sol", "--junit", "point.sol").assert_refused("an input")
    call("bounds", "-", "--solution", "-").assert_refused("only once")


def test_a_batch_pairs_solutions_by_name_and_resumes_only_for_the_same_one():
    write_files("models", {"a.lp": GOOD, "b.lp": NOT_GRANULAR})
    write_files("points", {"a.sol.gz": gzip.compress(b"x 1\n")})
    words = ("bounds", "models", "--solution", "points", "--resume", "done", "--json")
    first = call(*words).reports
    assert (first[0]["given"]["objective"], first[1]["given"]) == (3, None)
    assert call(*words).reports == first
    write_files("points", {"a.sol.gz": gzip.compress(b"x 2\n"), "b.sol": "x 2\ny 1\n"})
    assert [report["given"]["objective"] for report in call(*words).reports] == [6, 4]


def test_a_step_that_overruns_the_limit_does_not_lose_the_dual_bound():
    with mock.patch.object(analysis, "inner_point", side_effect=OutOfTimeError):
        report = call("bounds", "good.lp", "--json").report
    assert (report["status"], report["dual_bound"]) == ("partial", pytest.approx(10, abs=1e-4))
    assert "the time limit passed" in report["warnings"][-1]

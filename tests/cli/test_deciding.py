"""`--tol`, `--expect`, certificates, and how sure the table says that an answer is."""

import gzip
import json
import os
import re
import shlex
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest
from commandline import GOOD, INFEASIBLE, call, shell, write_files

from milpround_cli.cli.reporting import views
from milpround_cli.core.results import SolveResult
from milpround_cli.formats.reports import exit_code

# Its only candidate, x = y = 1, misses the row by 0.001.
NEARLY = "Minimize\n obj: x\nSubject To\n much: x + y >= 2.001\nBinary\n x y\nEnd\n"


def piped(*lines):
    """Each command line takes the reports of the one before it."""
    result = call(*lines[0].split(), "--json")
    for line in lines[1:]:
        write_files(".", {"piped": result.out})
        command, *flags = line.split()
        result = call(command, "piped", *flags, "--json")
    return result


@pytest.fixture(autouse=True)
def nearly(workplace):
    write_files(".", {"nearly.lp": NEARLY})


def test_the_tolerance_decides_the_status_and_the_written_point_passes_at_it():
    assert call("solve", "nearly.lp", "--json").report["status"] == "infeasible"
    assert call("solve", "nearly.lp", "--tol", "0.001", "-o", "point").code == 0
    assert [call("verify", "nearly.lp", "point", "--tol", tol).code for tol in ("0.001", "0.00099")] == [0, 1]


@pytest.mark.parametrize("between", ["solve", "explain"])
def test_the_tolerance_is_carried_down_a_chain_until_a_flag_overrides_it(between):
    lines = ("solve nearly.lp --tol 0.01", "check", "bounds", between)
    report = piped(*lines, "verify").report
    assert (report["status"], report["parameters"]) == ("feasible", {"tol": "0.01"})
    assert call("verify", "piped", "--tol", "1e-6").code == 1
    assert call("verify", "piped", "--miplib", "--json").report["parameters"] == {"miplib": True}
    assert "tolerance      0.01" in call("verify", "piped").out


@pytest.mark.parametrize("tolerance", ["-1", "wide", True, ["1"], 10**40])
def test_a_bad_tolerance_in_a_report_is_an_error(tolerance):
    report = call("solve", "good.lp", "--json").report
    write_files(".", {"reports": json.dumps(report | {"parameters": {"tol": tolerance}})})
    call("verify", "reports").assert_refused("good.lp", "--tol must be")


@pytest.mark.parametrize(
    ("statuses", "codes"),
    [
        ("optimal feasible unbounded", (0, 0, 1)),
        ("infeasible", (1, 1, 0)),
        ("violated no_point", (1, 1, 3)),
        ("not_granular", (1, 3, 3)),
        ("undecided no_point_found", (3, 3, 3)),
        ("error", (2, 2, 2)),
    ],
)
def test_only_a_proof_meets_the_expectation_of_infeasible(statuses, codes):
    for status in statuses.split():
        assert tuple(exit_code({"status": status}, wish) for wish in (None, "feasible", "infeasible")) == codes


@pytest.mark.parametrize("command", ["solve", "explain"])
def test_junit_follows_the_expectation(command):
    assert call(command, "infeasible.lp", "--expect", "infeasible").code == 0
    result = call(command, "infeasible.lp", "good.lp", "--expect", "infeasible", "--junit", "junit.xml")
    passed, failed = ElementTree.parse("junit.xml").find("testsuite")
    assert (result.code, passed[0].tag, failed[0].tag) == (1, "system-out", "failure")
    assert failed[0].get("message").startswith("expected infeasible, got ")
    assert result.out.endswith("; 1 should be infeasible but is not\n")


def test_a_certificate_holds_for_its_model_alone():
    report = call("solve", "infeasible.lp", "--certificate", "no.proof.gz", "--json").report
    assert (report["certified"], report["certificate_file"]) == (True, "no.proof.gz")
    assert report["parameters"] == {"certified": True}
    holds = call("verify", "infeasible.lp", "no.proof.gz", "--json")
    assert (holds.code, holds.report["status"], holds.report["certificate"]["row_count"]) == (1, "infeasible", 1)
    assert call("verify", "infeasible.lp", "no.proof.gz", "--expect", "infeasible").code == 0

    write_files(".", {"looser.lp": INFEASIBLE.replace(">= 3", ">= 2")})
    fails = call("verify", "looser.lp", "no.proof.gz", "--expect", "infeasible", "--json")
    assert (fails.code, fails.report["status"]) == (3, "undecided")
    assert "line" in fails.report["reason"]
    call("verify", "infeasible.lp", "no.proof.gz", "--miplib").assert_refused("--miplib")


def test_a_certificate_is_checked_at_the_tolerance_of_verify():
    call("solve", "nearly.lp", "--certificate", "no.proof")
    assert [call("verify", "nearly.lp", "no.proof", "--tol", tol).code for tol in ("0", "0.01")] == [1, 3]


def test_no_start_of_a_certificate_passes_for_the_whole():
    call("solve", "infeasible.lp", "--certificate", "no.proof")
    text = Path("no.proof").read_bytes()
    for length in (0, 5, 22, len(text) // 2):
        write_files(".", {"cut.proof": text[:length]})
        assert call("verify", "infeasible.lp", "cut.proof").code in (2, 3)
    write_files(".", {"cut.proof": gzip.compress(text)[:-12]})
    assert call("verify", "infeasible.lp", "cut.proof").code in (2, 3)


def test_a_certificate_goes_through_a_pipe():
    line = "{ milpround solve infeasible.lp --certificate - || true; } | milpround verify infeasible.lp - --json"
    result = shell(line)
    assert result.report["status"] == "infeasible"
    assert "certified" in result.err


@pytest.mark.parametrize("command", ["solve", "explain"])
def test_a_feasible_model_leaves_an_old_certificate_alone(command):
    write_files(".", {"no.proof": "old"})
    result = call(command, "good.lp", "--certificate", "no.proof", "--json")
    assert (result.report["certificate_file"], Path("no.proof").read_text()) == (None, "old")
    assert "no.proof stays as it was" in result.err


def test_a_certificate_cannot_land_on_another_file_of_the_run():
    call("solve", "infeasible.lp", "--certificate", "infeasible.lp").assert_refused("an input")
    call("solve", "infeasible.lp", "--certificate", "x", "-o", "x").assert_refused("cannot both write")
    call("solve", "mixed", "--certificate", "one.proof").assert_refused("a batch needs a folder")
    call("solve", "good.lp", "--certificate", "nowhere/x").assert_refused("cannot be written")


def test_a_batch_keeps_points_and_certificates_together_and_verify_checks_both():
    write_files("models", {"no.lp": INFEASIBLE, "yes.lp": GOOD})
    words = ("solve", "models", "-o", "answers", "--certificate", "answers", "--resume", "done", "--json")
    first = call(*words).reports
    assert sorted(os.listdir("answers")) == ["no.proof", "yes.sol"]
    assert call("verify", "done", "--json").statuses == ["infeasible", "feasible"]
    write_files("answers", {"no.sol": "x 1\n"})  # from the days when the model had a point
    assert call("verify", "models", "answers", "--json").statuses == ["infeasible", "feasible"]

    assert call(*words).reports == first
    os.unlink("answers/no.proof")
    assert call("verify", "done", "--json").statuses == ["no_point", "feasible"]
    assert call(*words).reports[1] == first[1]
    assert Path("answers/no.proof").exists()


def test_an_infeasible_model_gets_its_rows_and_a_command_that_runs():
    write_files(".", {"it's nearly.lp": NEARLY})
    table = call("solve", "it's nearly.lp", "--tol", "0", "--junit", "junit.xml").out
    assert "rows in proof  much" in table
    failure = ElementTree.parse("junit.xml").find(".//failure")
    assert failure.get("message").endswith("rows: much")
    command = table.splitlines()[-1]
    assert command in failure.text
    report = call(*shlex.split(command)[1:], "--json").report
    assert (report["conflict"]["rows"], report["parameters"]) == (["much"], {"tol": "0"})


def test_the_table_never_takes_the_word_of_highs_for_a_proof():
    report = call("solve", "good.lp", "--json").report
    assert "milpround has proven" in views.details(report)
    table = views.details(report | {"proof": "highs", "certified": False, "highs_bound": 10})
    assert "proven" not in table
    assert all(words in table for words in ("HiGHS's word", "10 (from HiGHS, not certified)", "--certified"))


def test_an_optimal_never_stands_beside_a_wide_gap():
    report = call("solve", "good.lp", "--json").report
    assert (report["best_bound"], report["best_gap"]) == (report["dual_bound"], report["gap"])
    report |= {"proof": "highs", "certified": False, "dual_bound": 11.36, "gap": 0.12, "highs_bound": 10}
    stored_earlier = {name: value for name, value in report.items() if not name.startswith("best_")}
    for one in (report | {"best_bound": 10, "best_gap": 0.0}, stored_earlier):
        assert "12.00%" not in views.details(one) + " ".join(views.summary_row(one))
        assert re.search(r"\ngap +0.00%", views.details(one))
        assert re.search(r"\ncertified gap +12.00%", views.details(one, is_verbose=True))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_best_bound_is_that_of_highs_where_there_is_one(sign):
    result = SolveResult(
        "feasible", "time_limit", objective=10 * sign, dual_bound=5 * sign, gap=0.5, highs_bound=8 * sign
    )
    assert (result.best_bound, result.best_gap) == (8 * sign, pytest.approx(0.2))


def test_the_guarantee_and_the_stages_are_shown_on_request():
    plain, verbose = (call("solve", "good.lp", *words).out for words in ((), ("--verbose",)))
    for words in ("guaranteed  ", "stage  ", "first point"):
        assert (words in plain, words in verbose) == (False, True)
    assert "guaranteed  " in call("solve", "good.lp", "--comm-rate", "0.5").out


def test_an_undecided_model_gets_its_nearest_point_and_what_to_try():
    report = call("solve", "pointless.lp", "--time-limit", "0.1", "--no-polish", "--json").report
    assert (report["status"], report["certified"]) == ("no_point_found", False)
    nearest = {
        "max_violation": 1e-4,
        "violations": [{"kind": "row", "name": "r7", "amount": 1e-4}],
        "violation_count": 1,
    }
    table = views.details(report | {"nearest": nearest})
    assert all(words in table for words in ("Undecided", "r7", "--time-limit", "--no-polish", "--tol T"))


def test_a_conflict_neither_replaces_a_model_nor_becomes_an_input():
    write_files("models", {"plan": INFEASIBLE, "plan.lp": GOOD})
    assert call("explain", "models/plan", "-o", "models", "--json").report["conflict_file"] == "models/plan.conflict.lp"
    assert Path("models/plan.lp").read_text() == GOOD
    os.unlink("models/plan.conflict.lp")
    call("explain", "models", "-o", "models/").assert_refused("this folder is an input")
    for _ in range(2):
        assert call("explain", "models", "-o", "models/written", "--json").statuses == ["infeasible", "feasible"]
    assert os.listdir("models/written") == ["plan.lp"]

"""What the release a819c93 wrote still opens whole. README.md says how it was written."""

import csv
import shutil
from pathlib import Path

import pytest
from commandline import call
from stored_files import places, stored

from milpround_cli import solve_model, verify_solution
from milpround_cli.experiments.traces import read_curve

OBJECTIVES = [None, 940, 6107.5]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "a819c93", tmp_path / "copy"))


@pytest.mark.parametrize(
    ("words", "code"), [("check models", 1), ("bounds check.jsonl", 1), ("solve models", 1), ("verify solve.jsonl", 1)]
)
def test_a_command_line_gives_the_fields_and_verdicts_that_it_gave(words, code):
    result = call(*words.split(), "--json")
    assert result.code == code
    for before, now in zip(stored(words.split()[0]), result.reports, strict=True):
        assert places(before) <= places(now)
        # A point may since have been proven optimal.
        assert now["status"] == before["status"] or (before["status"], now["status"]) == ("feasible", "optimal")
        assert now["model"].items() >= (before["model"] | {"absolute_path": now["model"]["absolute_path"]}).items()
        if before["command"] != "bounds":
            assert now.get("objective") == before.get("objective")


def test_reports_hand_on_their_points_and_parameters():
    solved = call("solve", "solve.jsonl", "--first", "--json").reports
    assert [report["objective"] for report in solved] == OBJECTIVES
    assert solved[2]["first_feasible"]["found_by"] == "start"
    chained = call("solve", "bounds.jsonl", "--method", "paper", "--iterations", 5, "--json").reports[2]
    assert {name: chained["parameters"][name] for name in ("xi", "alpha", "delta")}.items() <= stored("bounds")[
        2
    ].items()


def test_a_report_still_carries_its_model():
    shutil.rmtree("models")
    report = call("verify", "piped.jsonl", "--json").report
    assert (report["status"], report["objective"]) == ("feasible", stored("piped")[0]["objective"])


def test_solutions_pass_and_serve_as_starts():
    assert [report["objective"] for report in call("verify", "models", "points", "--json").reports] == OBJECTIVES
    verdict = verify_solution("models/workshop.lp", "workshop.sol.gz")
    assert (verdict.status, verdict.objective_matches) == ("feasible", True)
    assert solve_model("models/workshop.lp", start="points/workshop.sol", first=True).objective == 6107.5


def test_a_journal_resumes_without_any_work():
    journal = Path("journal.jsonl").read_bytes()
    result = call("solve", "models", "--json", "--threads", 1, "-o", "points/", "--resume", "journal.jsonl")
    assert (result.code, result.reports) == (1, stored("journal"))
    assert Path("journal.jsonl").read_bytes() == journal
    table = call("solve", "models", "-o", "points/", "--resume", "journal.jsonl").out
    assert "3 models: " in table and "6107.5" in table


def test_a_trace_is_read_and_its_columns_are_still_written():
    header, *lines = csv.reader(Path("trace.csv").read_text().splitlines())
    assert len(read_curve(Path("trace.csv"), "stored").ticks) == len(lines)
    call("solve", "models/workshop.lp", "--method", "paper", "--iterations", 30, "--trace", "new.csv")
    assert Path("new.csv").read_text().startswith(",".join(header))


def test_the_journal_does_not_vouch_for_a_solution_that_was_replaced():
    shutil.copy("workshop.sol.gz", "points/workshop.sol")
    earlier = stored("journal")
    reports = call("solve", "models", "--json", "-o", "points/", "--resume", "journal.jsonl").reports
    assert [now == before for now, before in zip(reports, earlier, strict=True)] == [True, True, False]
    assert verify_solution("models/workshop.lp", "points/workshop.sol").objective == 6107.5

"""What the release 7c0c044 wrote still opens whole. README.md says how it was written."""

import shutil
from pathlib import Path

import pytest
from commandline import call
from stored_files import places, stored

from milpround_cli import read_model
from milpround_cli.experiments.traces import read_curve

# By the name of their reports, the lines that also went into the journal.
RESUMED = {
    "solve": "solve models -o answers/ --certificate answers/",
    "explain": "explain models --repair -o conflicts/ --certificate conflicts/",
    "gaps": "bounds models --solution answers/",
    "started": "solve models/workshop.lp --start workshop.sol.gz",
}
TRACED = "solve models/workshop.lp --method paper --iterations 30 -o workshop.sol.gz"
LINES = RESUMED | {
    "check": "check models",
    "bounds": "bounds check.jsonl",
    "verify": "verify solve.jsonl",
    "traced": f"{TRACED} --trace trace.csv",
}
STATUSES = ["infeasible", "infeasible", "feasible", "feasible", "feasible"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "7c0c044", tmp_path / "copy"))


def resumed(line):
    return call(*line.split(), "--json", "--resume", "journal.jsonl").reports


@pytest.mark.parametrize("name", LINES)
def test_a_command_line_gives_the_fields_and_verdicts_that_it_gave(name):
    earlier, reports = stored(name), call(*LINES[name].split(), "--json").reports
    assert places(earlier) <= places(reports)
    for before, now in zip(earlier, reports, strict=True):
        assert now["status"] == before["status"]
        assert now["model"].items() >= (before["model"] | {"absolute_path": now["model"]["absolute_path"]}).items()
        if before["status"] == "optimal" or name == "verify":
            assert now["objective"] == before["objective"]


@pytest.mark.parametrize("name", [*LINES, "piped"])
def test_every_report_is_an_input(name):
    before, now = stored(name), call("explain", f"{name}.jsonl", "--json").reports
    assert [report["model"]["sha256"] for report in now] == [report["model"]["sha256"] for report in before]
    assert [report["status"] for report in now] == STATUSES[-len(before) :]
    for earlier, later in zip(before, now, strict=True):
        assert earlier.get("solution") in (None, later["solution"])


@pytest.mark.parametrize("words", ["solve.jsonl", "explain.jsonl", "models answers"])
def test_points_and_certificates_pass_to_their_last_step(words):
    reports = call("verify", *words.split(), "--json").reports
    assert [report["status"] for report in reports] == STATUSES
    for report in reports[:2]:
        lines = Path(report["certificate_file"]).read_text().splitlines()
        assert report["certificate"]["steps"] == sum(line.startswith(("bound", "refute")) for line in lines)


def test_conflicts_are_models_without_a_point():
    for report in stored("explain")[:2]:
        model, conflict = read_model(report["conflict_file"]), report["conflict"]
        assert list(model.row_names) == conflict["rows"]
        assert model.is_integer.sum() == len(conflict["integers"])
        assert call("solve", report["conflict_file"], "--certified", "--json").statuses == ["infeasible"]


def test_the_journal_resumes_without_any_work():
    journal = Path("journal.jsonl").read_bytes()
    for name, line in RESUMED.items():
        assert resumed(line) == stored(name)
    assert resumed(TRACED) == stored("traced")
    assert Path("journal.jsonl").read_bytes() == journal
    assert "error" not in call("verify", "journal.jsonl", "--json").statuses


@pytest.mark.parametrize(
    ("name", "path", "other"),
    [
        ("solve", "answers/workshop.sol", "workshop.sol.gz"),
        ("solve", "answers/budget.proof", "answers/infeasible.proof"),
        ("explain", "conflicts/budget.lp", "conflicts/infeasible.lp"),
        ("gaps", "answers/workshop.sol", "workshop.sol.gz"),
    ],
)
def test_the_journal_does_not_vouch_for_a_file_that_was_replaced(name, path, other):
    shutil.copy(other, path)
    redone = [now for before, now in zip(stored(name), resumed(RESUMED[name]), strict=True) if now != before]
    assert [Path(report["model"]["path"]).stem for report in redone] == [Path(path).stem]


def test_the_trace_is_read_to_its_last_tick():
    assert read_curve(Path("trace.csv"), "stored").ticks[-1] == stored("traced")[0]["agents"]["ticks"]

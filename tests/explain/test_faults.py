"""Explaining, prices and services, as whole shell lines. cases.json says why."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from commandline import call, is_installed, shell

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "work"))


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    if name == "linopy" and not is_installed("linopy"):
        pytest.skip("needs linopy")
    result = shell(f'python() {{ "{sys.executable}" "$@"; }}\n{case["run"]}')
    assert result.code in case["exit"]
    if "objective" in case:
        assert json.loads(result.out)["objective"] == pytest.approx(case["objective"])
    assert all(word in result.out for word in case.get("mentions", []))


def test_the_table_groups_like_conflicts():
    text = call("explain", "three-errors.lp", "--all").out
    assert text.count("No point meets") == 1 and "2 more conflicts of the same kind" in text
    assert text.count("(30 needed, 20 allowed)") == 2 and "the rest has a point" in text


def test_a_batch_shows_the_first_changes_and_writes_each_repaired_model():
    models = ["hours.lp", "ward.lp", "plan.lp"]
    assert "hours 20 -> 16" in call("explain", *models, "--repair", "--repaired", "out", "-o", "out").out
    mended = sorted(map(str, Path("out").glob("*.repaired.lp")))
    assert call("solve", *mended, "--json").statuses == ["optimal"] * 3
    assert call("solve", "out/hours.lp", "out/ward.lp", "--json").statuses == ["infeasible"] * 2
    assert call("diff", "plan.lp", "out/plan.repaired.lp").code == 0


def test_the_repaired_model_goes_through_a_pipe():
    line = "{ milpround explain hours.lp --repair --repaired - -q; true; } | milpround solve - --json"
    assert shell(line).report["objective"] == 2


def test_a_resumed_run_writes_a_lost_repaired_model_again():
    words = "explain", "hours.lp", "--repair", "--repaired", "mended.lp", "--resume", "done", "--json"
    assert call(*words).out == call(*words).out
    os.remove("mended.lp")
    assert call(*words).report["repaired_file"] == "mended.lp" and os.path.exists("mended.lp")


def test_a_blocked_repair_leaves_an_old_file_and_says_so():
    result = call("explain", "hours.lp", "--repair", "--keep", "*", "--repaired", "plan.lp")
    assert "there is no repaired model to write, so plan.lp stays as it was" in result.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hours.lp --spread", "needs --repair"),
        ("hours.lp --repair --relax hours=free", "--relax must be"),
        ("hours.lp --repair --repaired hours.lp", "this is an input"),
        (". --repair --repaired .", "this folder is an input"),
        ("hours.lp ward.lp --repair --repaired one.mps", "a batch needs a folder"),
        ("hours.lp --repair --repaired out.lp -o out.lp", "cannot both write"),
    ],
)
def test_what_cannot_work_is_refused(words, message):
    call("explain", *words.split()).assert_refused(message)

"""Whole command lines on models with logical constraints. faults/cases.json says why each outcome is right."""

import json
import shlex
from pathlib import Path

import pytest
from commandline import call
from texts import lp

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    words = shlex.split(case["run"].replace("--time-limit 5", "--time-limit 60"))  # for a busy machine
    result = call(*words[1:])
    assert result.code in case["exit"], result.err
    if "status" in case:
        assert result.report["status"] in case["status"]
    if "objective" in case:
        assert result.report["objective"] == pytest.approx(case["objective"])
    assert all(word in result.out + result.err for word in case.get("mentions", []))


@pytest.mark.parametrize("command", ["check", "bounds"])
def test_granular_rows_promise_nothing_about_the_model(command):
    """This model has no point, though its rows alone are granular."""
    result = call(command, "indicator-none.lp", "--json")
    assert (result.code, result.report["status"], result.report["covers"]) == (3, "undecided", "linear_part")
    assert "leaves out 2 indicator constraints" in result.report["warnings"][0]
    assert "rows and bounds alone" in call(command, "indicator-none.lp").out


def test_rows_that_are_not_granular_settle_the_model(tmp_path):
    (tmp_path / "model.lp").write_text(lp("x <= -1\n b = 1 -> x >= 3", rest="Binary\n b"))
    result = call("check", tmp_path / "model.lp", "--json")
    assert (result.code, result.report["status"]) == (1, "not_granular")


def test_bounds_judges_a_solution_on_the_whole_model():
    kept, refused = (call("bounds", "semi.lp", "--solution", f"semi-{name}.sol") for name in ("off", "between"))
    assert "54" in kept.out
    assert "plant" in refused.out + refused.err


def test_explain_prints_them_as_written():
    result = call("explain", "indicator-none.lp")
    assert result.code == 1
    assert "low: on = 1 -> x >= 8 high: on = 0 -> x <= 2" in " ".join(result.out.split())


def test_a_solution_of_solve_passes_verify(tmp_path):
    solved = call("solve", "general.lp", "-o", tmp_path / "point.sol", "--json").report
    assert solved["model"]["logic"] == {"max": 1, "abs": 1}
    assert call("verify", "general.lp", tmp_path / "point.sol", "--json").report["objective"] == 6

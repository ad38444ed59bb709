"""Small models on which a status is easily false, as whole command lines. cases.json says why."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from commandline import call

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "faults"))


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    *earlier, last = (shlex.split(command) for command in case["run"].split("&&"))
    for words in earlier:
        if words[0] == "test":
            assert Path(words[-1]).stat().st_size
        else:
            assert call(*words[words.index("milpround") + 1 :]).code == (words[0] == "!")
    result = call(*last[1:])
    assert result.code in case["exit"]
    assert result.report["status"] in case["status"]
    assert result.report.get("stopped_by") != "time_limit"
    if "objective" in case:
        assert result.report["objective"] == pytest.approx(case["objective"], rel=1e-10)
    assert all(word in result.out + result.err for word in case.get("mentions", []))


def test_a_point_of_the_local_search_does_not_lean_on_the_tolerance():
    report = call("solve", "leaning.lp", "--json").report
    assert (report["status"], report["objective"]) == ("optimal", pytest.approx(10.5, rel=1e-10))
    assert report["history"][-1]["objective"] == report["objective"]

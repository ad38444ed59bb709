"""Files as real tools write them, with the outcome that each command line must have. cases.json says why."""

import json
import shlex
from pathlib import Path

import pytest
from commandline import call, parse_reports

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_case(name, monkeypatch):
    case = CASES[name]
    monkeypatch.chdir(FOLDER)
    *violated, last = (shlex.split(command) for command in case["run"].split("&&"))
    for words in violated:
        assert words[:2] == ["!", "milpround"]
        assert parse_reports(call(*words[2:]).out)[0]["status"] == "violated"
    result = call(*last[1:], *(["--time-limit", "60"] if last[1] == "solve" else []))  # for a busy machine
    (report,) = parse_reports(result.out)
    assert (result.code in case["exit"], report["status"] in case["status"]) == (True, True), result.err
    if "objective" in case:
        assert report["objective"] == pytest.approx(case["objective"])
    assert all(word in result.err for word in case.get("mentions", []))

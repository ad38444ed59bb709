"""Whole command lines: the table, the written conflict, JUnit, chains, and names that are not plain."""

import json
import re
import signal
import xml.etree.ElementTree as ElementTree
import zipfile
from pathlib import Path

import highspy
import pytest
from commandline import BROKEN, GOOD, ROOT, call, finish, market_split, shell, start, write_files

from milpround_cli.formats.models.reader import read_model

HOURS = range(1, 25)
# 24 hours need 130 in all, and the two plants give 120.
SHORTAGE = "\n".join(
    [
        "Minimize\n obj: north[1]\nSubject To",
        *(f" demand[{hour}]: north[{hour}] + south[{hour}] >= {15 if hour == 18 else 5}" for hour in HOURS),
        f" fuel: {' + '.join(f'north[{hour}]' for hour in HOURS)} <= 70",
        f" water: {' + '.join(f'south[{hour}]' for hour in HOURS)} <= 50",
        " spare: north[1] - south[1] <= 1000\nBounds",
        *(f" north[{hour}] free\n south[{hour}] free" for hour in HOURS),
        "End\n",
    ]
)
ODD = "Minimize\n obj: x\nSubject To\n pairs: 2 x + 2 y = 7\n spare: x <= 9\nGeneral\n x y\nEnd\n"
ODD_NAMES = ["<b>&amp;]]>", 'say"it\'s"', "[bold]red[/bold]", "\x1b[2Jbell\x07", "a\\b:c>=1", "End", "\u202edemi"]


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(".", {"shortage.lp": SHORTAGE, "odd.lp": ODD, "good.lp": GOOD})


def highs_verdict(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    return solver.getModelStatus().name, solver.getNumRow()


def test_the_table_groups_rows_and_tells_the_sum():
    result = call("explain", "shortage.lp")
    text = " ".join(result.out.split())
    assert result.code == 1 and "spare" not in text
    assert "demand[1..24] (24 constraints), such as demand[1]: north[1] + south[1] >= 5" in text
    assert "fuel: north[1] + north[2] + (21 more) + north[24] <= 70" in text
    assert "demand[1..24] need at least 130, but fuel, water allow at most 120." in text


def test_the_table_says_when_only_integrality_forbids_a_point():
    assert re.search(r"integer +x, y", call("explain", "odd.lp").out)


@pytest.mark.parametrize(("name", "advice"), [("_C1", "PuLP numbers"), ("c_e_x5_", "symbolic_solver_labels")])
def test_the_table_says_how_to_get_names_where_a_library_has_numbered_the_rows(name, advice):
    write_files(".", {"numbered.lp": ODD.replace("pairs", name)})
    assert advice in call("explain", "numbered.lp").out and advice not in call("explain", "odd.lp").out


def test_a_feasible_model_has_a_point_and_no_conflict():
    result = call("explain", "good.lp", "--repair", "-o", "conflict.lp", "--json")
    report = result.report
    assert (result.code, report["status"], report["conflict"], report["repair"]) == (0, "feasible", None, None)
    assert report["solution"] is not None and not Path("conflict.lp").exists()


@pytest.mark.parametrize("path", ["conflict.lp", "conflict.mps"])
@pytest.mark.parametrize(("model", "rows"), [("shortage.lp", 26), ("odd.lp", 1)])
def test_highs_finds_the_written_conflict_infeasible(model, rows, path):
    assert call("explain", model, "-o", path, "--json").report["conflict_file"] == path
    assert highs_verdict(path) == ("kInfeasible", rows)


def test_a_zipped_conflict_has_the_format_of_its_name():
    call("explain", "shortage.lp", "-o", "conflict.mps.zip")
    with zipfile.ZipFile("conflict.mps.zip") as archive:
        assert highs_verdict(archive.extract("conflict.mps")) == ("kInfeasible", 26)


def test_the_repair_typed_into_the_file_passes_verify():
    repair = call("explain", "shortage.lp", "--repair", "--keep", "demand[*]", "--json").report["repair"]
    assert repair["changes"] == [{"kind": "row", "name": "fuel", "side": "upper", "from": 70, "to": 80}]
    write_files(".", {"mended.lp": SHORTAGE.replace("<= 70", "<= 80"), "point.json": json.dumps(repair["solution"])})
    assert [call("verify", model, "point.json").code for model in ("mended.lp", "shortage.lp")] == [0, 1]


def test_a_blocked_repair_names_the_kept_rows():
    result = call("explain", "odd.lp", "--repair", "--keep", "pairs")
    assert result.code == 1 and "pairs:" in result.out.partition("No repair exists")[2]
    call("explain", "odd.lp", "--keep", "pairs").assert_refused("--repair")


def test_a_gate_passes_its_reports_on_to_explain():
    write_files("models", {"a.lp": GOOD, "b.lp": SHORTAGE, "c.mps": BROKEN, "d.lp": ODD})
    result = shell(
        "milpround solve models --first --json | milpround explain - --jobs 2 --json -o why/ --junit why.xml"
    )
    statuses = {Path(report["model"]["path"]).name: report["status"] for report in result.reports}
    assert statuses == {"a.lp": "feasible", "b.lp": "infeasible", "c.mps": "error", "d.lp": "infeasible"}
    assert result.code == 2 and sorted(path.name for path in Path("why").iterdir()) == ["b.lp", "d.lp"]
    messages = sorted(failure.get("message") for failure in ElementTree.parse("why.xml").iter("failure"))
    assert "demand[1..24], fuel, water" in messages[0] and "pairs" in messages[1]


def test_a_model_from_standard_input_and_its_conflict_on_standard_output():
    result = shell("milpround explain - -o - < odd.lp > conflict.lp")
    assert result.code == 1 and list(read_model("conflict.lp").row_names) == ["pairs"]


def test_solve_names_the_rows_of_its_proof_and_the_next_command():
    result = call("solve", "odd.lp", "--junit", "solve.xml")
    (failure,) = ElementTree.parse("solve.xml").iter("failure")
    assert "pairs" in failure.get("message")
    for text in (result.out, failure.text):
        assert re.search(r"rows in proof +pairs\n", text) and "milpround explain odd.lp" in text


def test_a_run_that_cannot_decide_ends_at_its_limit_or_on_a_signal():
    write_files(".", {"hard.lp": market_split(with_slack=False)})
    result = call("explain", "hard.lp", "--time-limit", "0.3", "--json")
    assert (result.code, result.report["status"], result.report["stopped_by"]) == (3, "undecided", "time_limit")
    with start("explain", "hard.lp", "--log", "--json") as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        report = finish(process).report
    assert (report["status"], report["stopped_by"]) == ("undecided", "interrupt")


@pytest.mark.parametrize("path", ["conflict.lp", "conflict.mps"])
@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_name_stays_text(name, path):
    column = name + "x"
    lines = ["NAME t", "ROWS", " N cost", f" G {name}", " L cap", "COLUMNS", f" {column} {name} 1 cap 1"]
    write_files(".", {"names.mps": "\n".join([*lines, "RHS", f" rhs {name} 5 cap 4", "ENDATA", ""])})
    result = call("explain", "names.mps", "--repair", "--keep", "cap", "-o", path, "--junit", "names.xml")
    (failure,) = ElementTree.parse("names.xml").iter("failure")
    for text in (result.out, failure.text, failure.get("message")):
        assert text.replace("\n", "").isprintable() and (name in text or not name.isprintable())
    assert highs_verdict(path) == ("kInfeasible", 2) and Path(path).read_text().replace("\n", "").isprintable()
    assert call("explain", "names.mps", "--json").report["conflict"]["rows"] == [name, "cap"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_manual_goes_from_red_to_green():
    pytest.importorskip("pulp")
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/explain.md").read_text(), re.DOTALL)[1]
    exec(script, {})
    total = call("explain", "plan.lp", "--json").report["conflict"]["sum"]
    assert (total["needed"], total["allowed"]) == (330, 300)
    exec(script := script.replace("3: 190", "3: 90"), {})
    report = call("explain", "plan.lp", "--repair", "--keep", "demand_*", "--json").report
    assert report["conflict"]["integers"] and "crew" in report["conflict"]["rows"]
    assert [(change["name"], change["to"]) for change in report["repair"]["changes"]] == [("crew", 160)]
    exec(script.replace("<= 150", "<= 160"), {})
    assert call("solve", "plan.lp", "--first").code == 0

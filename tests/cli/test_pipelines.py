import gzip
import hashlib
import json
import lzma
import os
from pathlib import Path

import pytest
from commandline import GOOD, finish, parse_reports, report_validator, run, shell, start, write_files
from jsonschema import ValidationError


def test_all_four_commands_chain_on_a_mixed_folder():
    result = shell(
        "milpround check mixed/ --json | tee 1 | milpround bounds - --json | tee 2 | milpround solve - --json | tee 3 |"
        ' milpround verify - --json; echo "${PIPESTATUS[@]}" > codes'
    )
    checked, bounded, solved = (parse_reports(Path(name).read_text()) for name in "123")
    assert [report["status"] for report in checked] == ["granular", "error", "not_granular"]
    assert [report["status"] for report in bounded] == ["bounded", "error", "not_granular"]
    assert [report.get("objective") for report in solved] == [10, None, 4]
    assert result.statuses == ["feasible", "error", "feasible"]
    assert Path("codes").read_text().split()[::2] == ["2"] * 4

    assert [report["model"]["path"] for report in result.reports] == ["mixed/a.lp", "mixed/b.mps", "mixed/c.lp"]
    assert result.reports[1]["error"] == checked[1]["error"]
    assert checked[1]["error"]["line"] == 6
    assert result.err.count("nowhere") == 1
    assert "passed over 1 of 4 files" in result.err


def test_a_solution_goes_through_a_pipe_and_the_table_goes_aside():
    result = shell("milpround solve good.lp -o - | tee point | milpround verify good.lp -")
    assert result.code == 0
    assert Path("point").read_text() == "=obj= 10\nx 2\ny 2\n"
    assert "found by" in result.err
    assert "feasible" in result.out
    assert "\x1b" not in result.out + result.err


def test_a_report_describes_its_model():
    report = run("solve", "good.lp", "--json").report
    assert report["model"] == {
        "path": "good.lp",
        "absolute_path": os.path.realpath("good.lp"),
        "sha256": hashlib.sha256(GOOD.encode()).hexdigest(),
        "name": "",
        "sense": "max",
        "rows": 2,
        "columns": 2,
        "integers": 2,
        "nonzeros": 4,
    }
    assert json.dumps(report["solution"]) == '{"x": 2, "y": 2}'
    assert report["history"][-1]["objective"] == report["objective"] == 10
    for fault in ({"status": "granular"}, {"objective": "10"}, {"novel": 1}, {"status": "error"}):
        with pytest.raises(ValidationError):
            report_validator().validate(report | fault)


@pytest.mark.parametrize(
    ("line", "status", "code"),
    [
        ("solve infeasible.lp", "infeasible", 1),
        ("solve equality.lp --method guaranteed", "not_granular", 1),
        ("solve pointless.lp --time-limit 0.5", "no_point_found", 3),
        ("verify good.lp /dev/null", "no_point", 1),
        ("check absent.mps", "error", 2),
    ],
)
def test_exit_codes(line, status, code):
    result = run(*line.split(), "--json")
    assert (result.report["status"], result.code) == (status, code)


def test_a_packed_model_from_standard_input_chains_and_so_do_packed_reports():
    checked = run("check", "-", "--json", stdin=gzip.compress(GOOD.encode()))
    assert checked.report["model"]["path"] == "-"
    solved = run("solve", "-", "--json", stdin=lzma.compress(checked.out.encode("utf-16")))
    verified = run("verify", "-", "--json", "--cross-check", stdin=solved.out)
    assert (verified.code, verified.report["objective"]) == (0, 10)
    assert verified.report["model"]["sha256"] == checked.report["model"]["sha256"]
    assert {opinion["reader"]: opinion["status"] for opinion in verified.report["cross_check"]}["HiGHS"] == "agrees"


def test_pipes_can_stand_among_files():
    result = shell("milpround solve <(cat good.lp) - good.lp --json < equality.lp | milpround verify - --json")
    assert [report["objective"] for report in result.reports] == [10, 4, 10]


def test_parameters_and_the_sense_are_carried_until_a_flag_overrides_them():
    bounded = shell("milpround check good.lp --xi 0.95 --minimize --json | milpround bounds - --json")
    chosen = {name: bounded.report[name] for name in ("xi", "alpha", "delta")}
    assert chosen["xi"] == 0.95
    paper = ("solve", "-", "--json", "--method", "paper", "--iterations", "10")
    solved = run(*paper, stdin=bounded.out).report
    assert chosen.items() <= solved["parameters"].items()
    assert solved["model"]["sense"] == "min"
    overridden = run(*paper, "--xi", "0.99", "--maximize", stdin=bounded.out).report
    assert overridden["parameters"] == {"method": "paper", "iterations": 10, "xi": 0.99, "maximize": True}


def test_a_reported_point_is_the_next_start():
    solved = run("solve", "good.lp", "--json")
    again = run("solve", "-", "--first", "--json", stdin=solved.out).report
    assert (again["objective"], again["found_by"]) == (10, "start")


@pytest.mark.parametrize("command", ["solve", "verify"])
def test_empty_input_fails(command):
    run(command, "-", stdin="\n").assert_refused("standard input", "empty")
    write_files(".", {"reports": ""})
    run(command, "reports").assert_refused("reports: it is empty")


def test_verify_trusts_nothing_in_a_report():
    report = run("solve", "good.lp", "--json").report
    line = json.dumps(report)
    write_files(".", {"changed.lp": GOOD + "\n"})
    lines = [
        json.dumps(report, indent=2),
        json.dumps(report | {"solution": {"x": 4}}),
        line.replace('"x": 2,', '"x": 2.00000100000000000000000001,'),
        json.dumps(report | {"solution": None}),
        json.dumps(report | {"solution": {"z": 1}}),
        line.replace('"y": 2', '"x": 2'),
        json.dumps(report | {"solution": {"x": [2]}}),
        line.replace("good.lp", "changed.lp"),
        line.replace("good.lp", "absent.lp"),
        json.dumps(report | {"schema": 2}),
        json.dumps(report | {"model": {"path": 7}}),
        json.dumps(report | {"model": report["model"] | {"content": "AAAA"}}),
        "[]",
        line[:-20],
    ]
    result = run("verify", "-", "--json", stdin="\n".join(lines))
    assert result.statuses == ["feasible", "violated", "violated", "no_point"] + ["error"] * 10
    causes = [
        "'z'",
        "repeated",
        "not a number",
        "has changed",
        "no such file",
        "schema 2",
        "model.path",
        "damaged",
        "no report",
    ]
    for failure, cause in zip(result.reports[4:], [*causes, "cut off"], strict=True):
        assert cause in failure["error"]["message"]


def test_reports_find_their_model_from_another_folder_and_after_a_move(workplace):
    solved = run("solve", "good.lp", "--json").out
    write_files("elsewhere", {"good.lp": "another file of that name"})
    assert run("verify", "-", stdin=solved, cwd="elsewhere").code == 0
    (workplace / "good.lp").rename("elsewhere/good.lp")
    assert run("verify", "-", stdin=solved, cwd="elsewhere").code == 0


def test_each_report_is_answered_before_the_next_has_come():
    line = run("check", "good.lp", "--json").out.encode()
    with start("solve", "-", "--json", "--jobs", "2") as process:
        for _ in range(2):
            process.stdin.write(line)
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["objective"] == 10
        assert finish(process).code == 0


@pytest.mark.parametrize("line", ["solve good.lp -o - -q", "check good.lp good.lp --json", "generate gap -o -"])
def test_a_closed_pipe_ends_quietly(line):
    reading, writing = os.pipe()
    os.close(reading)
    result = run(*line.split(), stdout=writing)
    os.close(writing)
    assert (result.code, result.err) == (141, "")


def test_closed_standard_streams_do_no_harm():
    assert shell("milpround solve good.lp -o point <&- >&- 2>&-").code == 0
    assert Path("point").read_text().startswith("=obj= 10\n")


def test_quiet_leaves_only_errors():
    result = run("solve", "mixed", "--quiet")
    assert result.out == ""
    result.assert_refused("mixed/b.mps, line 6")

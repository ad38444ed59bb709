"""`--log` and `--total-time-limit`."""

import re
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest
from commandline import GOOD, PATIENCE, call, finish, market_split, parse_reports, run, start, write_files

from milpround_cli.core.log import Log
from milpround_cli.core.results import Progress

NO_TIME = ("--total-time-limit", "1e-9")


class Clock:
    now = 0.0

    def elapsed(self):
        return self.now


def test_the_log_has_every_point_the_newest_bound_and_signs_of_life():
    clock, lines, first, second = Clock(), [], np.zeros(1), np.ones(1)
    log = Log(lines.append, clock)
    log.watch(Progress("dive", 10, None, first))
    log.watch(Progress("dive", 8, None, second))
    log.watch(Progress("polish", 8, None, second))
    for bound in (1, 2, 4):
        log.watch(Progress("proof", 8, bound, second))
    for clock.now in (1.0, 2.0, 4.5):
        log.tend(lambda: "busy")
    log.close("feasible", 8)
    log.line("too late")
    assert [" ".join(line.split()) for line in lines] == [
        "0.00 s new point best 10 bound none dive",
        "0.00 s new point best 8 bound none dive",
        "1.00 s new bound best 8 bound 4 proof gap 50.00%",
        "4.50 s working busy",
        "4.50 s done feasible objective 8",
    ]


def test_the_log_needs_no_terminal_and_agrees_with_the_report():
    result = call("solve", "good.lp", "--log", "--quiet", "--json")
    logged = re.findall(r"^good\.lp: +[\d.]+ s  new point  best (\S+)", result.err, re.MULTILINE)
    assert [float(value) for value in logged] == [step["objective"] for step in result.report["history"]]
    assert "2 rows, 2 columns" in result.err.splitlines()[0]
    assert result.err.endswith("optimal  objective 10\n")
    assert result.report["parameters"] == {}


def test_without_the_flag_standard_error_stays_empty():
    assert call("solve", "endless.lp", "--time-limit", "0.3", "--json").err == ""


def test_the_workers_of_a_batch_name_their_models_in_the_log():
    write_files(".", {"new\nline.lp": GOOD})
    lines = run("check", "good.lp", "new\nline.lp", "--log", "--jobs", "2").err.splitlines()
    assert sorted(line.partition(":")[0] for line in lines if "granular" in line) == ["good.lp", r"new\nline.lp"]


@pytest.mark.parametrize("command", ["solve", "explain", "check", "bounds"])
def test_models_that_are_left_out_are_undecided(command):
    result = call(command, "good.lp", "absent.lp", "infeasible.lp", *NO_TIME, "--json", "--junit", "junit.xml")
    assert result.statuses == ["undecided", "error", "undecided"]
    assert "left out 2 of 3 models" in result.err
    assert result.reports[0].get("stopped_by", "time_limit") == "time_limit"
    assert ElementTree.parse("junit.xml").find("testsuite").get("failures") == "2"


def test_every_model_of_a_long_batch_has_a_report_when_the_total_limit_passes():
    write_files("models", {f"{number}.lp": market_split() for number in range(10)})
    result = call("solve", "models", "--time-limit", "1000", "--total-time-limit", "0.3", "--json")
    assert len(result.reports) == 10
    assert all(report["cut_short"] for report in result.reports)
    assert (result.code, result.statuses[-1]) == (3, "undecided")


@pytest.mark.parametrize("own_limit", [(), ("--time-limit", "1000")])
def test_the_total_limit_stops_the_running_model_and_resume_does_it_again(own_limit):
    words = ("solve", "endless.lp", "good.lp", *own_limit, "--json", "--resume", "done")
    result = call(*words, "--total-time-limit", "0.15")
    stopped, left_out = result.reports
    assert (stopped["stopped_by"], stopped["cut_short"]) == ("time_limit", True)
    # A search with a limit ends a moment early, and the next model may get that moment.
    assert left_out["status"] == "undecided" or own_limit
    kept = [report["model"]["path"] for report in parse_reports(Path("done").read_text())]
    assert "endless.lp" not in kept
    assert ("good.lp" in kept) == ("cut_short" not in left_out)


def test_a_total_limit_that_is_not_reached_changes_nothing():
    words = ("solve", "good.lp", "equality.lp", "--json", "--resume", "done")
    first = call(*words, "--total-time-limit", "1000", "--log")
    assert first.statuses == ["optimal", "optimal"]
    assert call(*words, *NO_TIME).reports == first.reports


def test_a_model_that_was_left_out_stays_undecided_down_a_chain():
    write_files(".", {"reports": call("solve", "good.lp", "equality.lp", *NO_TIME, "--json").out})
    assert call("verify", "reports", "--json").statuses == ["undecided", "undecided"]
    assert call("solve", "reports", "--json").statuses == ["optimal", "optimal"]


@pytest.mark.parametrize("has_report", [False, True])
def test_a_silent_pipe_cannot_outlast_the_total_limit(has_report):
    line = call("check", "good.lp", "--json").out.encode() * has_report
    with start("solve", "-", *NO_TIME, "--json") as process:
        process.stdin.write(line)
        process.stdin.flush()
        process.wait(PATIENCE)
        result = finish(process)
    assert (result.code, result.statuses) == (3, ["undecided" if has_report else "no_point_found"])

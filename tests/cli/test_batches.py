import gzip
import os
import resource
import signal
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest
from commandline import GOOD, NOT_GRANULAR, finish, parse_reports, run, start, wait_for, write_files

from milpround_cli.cli.running.placement import FileNames
from milpround_cli.core.cores import share_of_cores
from milpround_cli.formats.reports import batch_exit_code

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for path in lists for pid in path.read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_the_worst_exit_code_wins():
    assert [batch_exit_code(codes) for codes in ([0], [0, 3], [3, 1, 0], [1, 3, 2, 0])] == [0, 3, 1, 2]


def test_jobs_share_the_cores():
    assert share_of_cores(4096) == 1
    assert 1 <= share_of_cores(2) <= max(1, share_of_cores(1) // 2) <= os.cpu_count()


def test_reports_keep_the_order_of_the_input():
    inputs = ["pointless.lp", "good.lp", "absent.lp", "infeasible.lp"]
    result = run("solve", *inputs, "--jobs", "2", "--time-limit", "1", "--json")
    assert [report["model"]["path"] for report in result.reports] == inputs
    assert [result.statuses[index] for index in (0, 2)] == ["no_point_found", "error"]
    assert result.code == 2


def test_one_summary_table():
    result = run("check", "mixed")
    heading, _, *rows, _, total = result.out.splitlines()
    assert heading.split()[:2] == ["model", "status"]
    assert [row.split()[:2] for row in rows] == [
        ["mixed/a.lp", "granular"],
        ["mixed/b.mps", "error"],
        ["mixed/c.lp", "not_granular"],
    ]
    assert total == "3 models: 1 granular, 1 error, 1 not_granular"


def test_a_folder_gives_what_is_a_model_by_name_or_by_content():
    files = {"B.LP": GOOD, "a.txt": GOOD, "deep/c.mps": GOOD, "empty.mps": "", ".hidden.lp": GOOD, "a.sol": "x 1\n"}
    write_files("folder", files | {"picture.png": b"\x89PNG\0\0"})
    os.mkfifo("folder/pipe.mps")
    os.symlink(".", "folder/loop")
    os.mkdir("bare")
    reports = run("check", "folder", "bare", "--json").reports
    assert [(report["model"]["path"], report["status"]) for report in reports] == [
        ("folder/B.LP", "granular"),
        ("folder/a.txt", "granular"),
        ("folder/deep/c.mps", "granular"),
        ("folder/empty.mps", "error"),
        ("bare", "error"),
    ]


def test_equal_file_names_do_not_clash_and_verify_pairs_them_again():
    write_files("models", {"one/m.lp": GOOD, "two/m.lp": NOT_GRANULAR})
    reports = run("solve", "models", "-o", "points", "--json").reports
    assert [report["solution_file"] for report in reports] == ["points/m.sol", "points/m-2.sol"]
    write_files("models", {"unsolved.lp": GOOD})
    verdicts = run("verify", "models", "points", "--json").reports
    assert [(report["status"], report["objective"]) for report in verdicts] == [
        ("feasible", 10),
        ("feasible", 4),
        ("no_point", None),
    ]


def test_a_folder_of_points_can_be_the_starts():
    write_files("points", {"good.sol.gz": gzip.compress(b"x 1\ny 1\n")})
    started, fresh = run("solve", "good.lp", "equality.lp", "--start", "points", "--first", "--json").reports
    assert (started["found_by"], started["objective"]) == ("start", 5)
    assert "no file points/equality.sol" in fresh["warnings"][0]
    run("solve", "mixed", "--start", "points/good.sol.gz").assert_refused("a batch needs a folder")


def test_file_names_stay_in_their_folder_and_apart():
    names = FileNames("out", ".sol")
    models = ["m.mps.gz", "a/M.LP", "m-2.lp", "m.lp", "../..", "-", "new\nline.mps", "é" * 200]
    expected = ["m", "M-2", "m-2-2", "m-3", "model", "stdin", "new_line", "é" * 100]
    assert [names.next_for(path) for path in models] == [f"out/{name}.sol" for name in expected]


def test_reports_write_a_file_for_one_model_and_a_folder_for_more():
    line = run("check", "good.lp", "--json").out
    assert run("solve", "-", "-o", "one", stdin=line).code == 0
    assert run("solve", "-", "-o", "many", stdin=line * 2).code == 0
    assert Path("one").read_text() == Path("many/good.sol").read_text() == Path("many/good-2.sol").read_text()
    run("solve", "-", "-o", "-", stdin=line * 2).assert_refused("a batch needs a folder")


@on_linux
@pytest.mark.parametrize(("number", "cause"), [(signal.SIGKILL, "killed"), (signal.SIGSEGV, "crashed")])
def test_a_dead_worker_costs_its_model_alone(number, cause):
    def without_core_dumps():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    words = ("solve", "endless.lp", "good.lp", "--time-limit", "100", "-o", "points", "--json")
    with start(*words, preexec_fn=without_core_dumps) as process:
        wait_for(Path("points/endless.sol").exists)
        (worker,) = children(process)
        os.kill(worker, number)
        result = finish(process)
    lost, kept = result.reports
    assert cause in lost["error"]["message"]
    assert (kept["objective"], result.code) == (10, 2)


@on_linux
def test_a_signal_to_one_worker_stops_its_model_alone():
    with start("solve", "endless.lp", "good.lp", "--time-limit", "100", "-o", "points", "--json") as process:
        wait_for(Path("points/endless.sol").exists)
        os.kill(*children(process), signal.SIGTERM)
        stopped, whole = finish(process).reports
    assert (stopped["stopped_by"], whole["status"]) == ("interrupt", "optimal")


@on_linux
def test_running_out_of_memory_costs_that_model_alone():
    with open("huge.mps", "w") as file:
        file.write("NAME\nROWS\n N obj\n")
        file.writelines(f" L {row:01000}\n" for row in range(100_000))
        file.write("COLUMNS\nENDATA\n")
    huge = {"schema": 1, "command": "check", "status": "granular", "model": {"path": "huge.mps", "absolute_path": "x"}}
    small = run("check", "good.lp", "--json").out
    with start("check", "-", "--json") as process:
        process.stdin.write(small.encode())
        process.stdin.flush()
        process.stdout.readline()
        (worker,) = children(process)
        size = int(Path(f"/proc/{worker}/statm").read_text().split()[0]) * resource.getpagesize()
        resource.prlimit(worker, resource.RLIMIT_AS, (size + 2**25,) * 2)
        result = finish(process, str(huge).replace("'", '"') + "\n" + small)
    os.unlink("huge.mps")
    assert result.statuses == ["error", "granular"]
    assert "memory" in result.reports[0]["error"]["message"]


@on_linux
def test_workers_end_with_a_killed_parent():
    with start("solve", "endless.lp", "endless.lp", "-j", "2", "--time-limit", "100", "-o", "points") as process:
        wait_for(Path("points/endless-2.sol").exists)
        workers = children(process)
        process.kill()
        assert len(workers) == 2
        wait_for(lambda: not any(map(is_running, workers)))


def test_an_interrupted_batch_resumes_without_redoing_what_is_finished():
    words = ("solve", "good.lp", "endless.lp", "equality.lp", "--time-limit", "100", "-o", "points", "--json")
    with start(*words, "--resume", "done", "--junit", "junit.xml") as process:
        wait_for(Path("points/endless.sol").exists)
        process.terminate()
        first = finish(process)
    assert [report["model"]["path"] for report in first.reports] == ["good.lp", "endless.lp"]
    assert (first.reports[1]["stopped_by"], first.code) == ("interrupt", 3)
    assert ElementTree.parse("junit.xml").find("testsuite").get("errors") == "1"

    written = os.stat("points/good.sol").st_mtime_ns
    write_files(".", {"endless.lp": GOOD})
    with open("done", "a") as journal:
        journal.write('{"schema": 1, "comm')
    second = run(*words, "--resume", "done")
    assert second.code == 0
    assert second.reports[0] == first.reports[0]
    assert os.stat("points/good.sol").st_mtime_ns == written
    assert parse_reports(Path("done").read_text()) == second.reports


def test_resume_redoes_what_has_changed():
    write_files("models", dict.fromkeys(("changed.lp", "kept.lp", "lost.lp"), GOOD))
    words = ("solve", "models", "-o", "points", "--json", "--resume", "done")
    first = run(*words).reports
    write_files("models", {"changed.lp": NOT_GRANULAR})
    os.unlink("points/lost.sol")
    second = run(*words).reports
    assert [old == new for old, new in zip(first, second, strict=True)] == [False, True, False]
    assert Path("points/lost.sol").exists()
    assert [report["objective"] for report in run(*words, "--minimize").reports] == [4, 0, 0]


def test_resume_leaves_another_kind_of_file_alone():
    write_files(".", {"thesis": "years of work"})
    run("check", "good.lp", "--resume", "thesis").assert_refused("thesis, line 1", "file of reports")
    assert Path("thesis").read_text() == "years of work"


def test_junit_has_a_case_for_each_model():
    assert run("check", "mixed", "--junit", "junit.xml").code == 2
    suite = ElementTree.parse("junit.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [(case.get("name"), case[0].tag) for case in suite] == [
        ("mixed/a.lp", "system-out"),
        ("mixed/b.mps", "error"),
        ("mixed/c.lp", "failure"),
    ]
    assert "line 6" in suite[1][0].get("message")
    assert "sum" in suite[2][0].text

import bz2
import gzip
import lzma
import os
import resource
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest
from commandline import GOOD, MILPROUND, PATIENCE, finish, run, running, shell, start, wait_for, write_files

from milpround_cli import verify_solution
from milpround_cli.core.errors import InputError
from milpround_cli.core.output import Destination

POINT = "=obj= 10\nx 2\ny 2\n"


def drafts():
    return list(Path().rglob(".milpround*"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_run_with_the_best_point(number):
    def hearing_hangups():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    words = ("solve", "endless.lp", "--time-limit", "100", "-o", "point", "--json")
    with start(*words, preexec_fn=hearing_hangups) as process:
        wait_for(Path("point").exists)
        process.send_signal(number)
        result = finish(process)
    assert (result.code, result.report["stopped_by"]) == (0, "interrupt")
    verdict = verify_solution("endless.lp", "point")
    assert (verdict.status, verdict.objective) == ("feasible", result.report["objective"])


def test_sigkill_leaves_a_verified_point_to_go_on_from():
    with start("solve", "endless.lp", "--time-limit", "100", "-o", "point") as process:
        wait_for(Path("point").exists)
        process.kill()
    saved = verify_solution("endless.lp", "point")
    assert saved.status == "feasible"
    report = run("solve", "endless.lp", "--start", "point", "-o", "point", "--first", "--json").report
    assert report["objective"] <= saved.objective


def with_search(body, *words):
    """Run the command line with another search in the place of the real one."""
    script = f"""
import time, numpy, milpround_cli.solve.stages
from milpround_cli.core.results import Progress, SolveResult
def search(model, options, deadline, watcher, start):
    def tell(x, y):
        watcher(Progress("stub", 3.0 * x + 2 * y, 12.0, numpy.array([x, y], float)))
    {body}
milpround_cli.solve.stages.solve = search
from milpround_cli.__main__ import main
main()
"""
    return running([sys.executable, "-c", script, *words])


def test_the_file_follows_the_search_at_most_once_a_second_and_a_stuck_search_is_left_behind():
    body = "tell(1, 0); open('gate').read(); tell(2, 2); time.sleep(1000)"
    os.mkfifo("gate")
    with with_search(body, "solve", "good.lp", "-o", "point", "--json") as process:
        wait_for(Path("point").exists)
        first_written = os.stat("point").st_mtime
        assert Path("point").read_text() == "=obj= 3\nx 1\ny 0\n"
        Path("gate").write_text("")
        wait_for(lambda: Path("point").read_text() == POINT)
        assert os.stat("point").st_mtime - first_written > 0.9
        process.terminate()
        report = finish(process).report
    assert (report["status"], report["solution"], report["dual_bound"]) == ("feasible", {"x": 2, "y": 2}, 12)
    assert [step["objective"] for step in report["history"]] == [3, 10]


def test_a_point_that_fails_the_verifier_is_never_given_out():
    body = "return SolveResult('feasible', 'first', numpy.array([4.0, 4.0]), 20.0)"
    with with_search(body, "solve", "good.lp", "-o", "point", "--json") as process:
        out, err = process.communicate()
    assert process.returncode == 2
    assert b"did not pass the verifier" in err
    assert b'"solution"' not in out
    assert not Path("point").exists()


def test_a_search_that_fails_still_gives_the_point_that_it_had():
    with with_search("tell(2, 2); raise MemoryError", "solve", "good.lp", "-o", "point", "--json") as process:
        result = finish(process)
    result.assert_refused("out of memory")
    assert result.report["solution"] == {"x": 2, "y": 2}
    assert Path("point").read_text() == POINT


@pytest.mark.parametrize(("command", "status"), [("solve", "no_point_found"), ("check", "undecided")])
def test_the_time_limit_holds_while_the_model_stalls(command, status):
    began = time.monotonic()
    with start(command, "-", "--time-limit", "0.5", "--json") as process:
        process.stdin.write(GOOD[:40].encode())
        process.stdin.flush()
        assert process.wait(PATIENCE) == 3
        assert time.monotonic() - began > 0.4
        assert finish(process).statuses == [status]


def test_the_wait_for_a_report_is_not_taken_from_its_model():
    result = shell("milpround check good.lp --json > r; (sleep 1.7; cat r) | milpround check - --time-limit 1.5")
    assert result.code == 0


def test_a_signal_ends_the_wait_for_input():
    os.mkfifo("silent")
    with start("check", "silent") as process, open("silent", "w"):
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o absent/point", "folder does not exist"),
        ("--junit mixed", "it is a folder"),
        ("-o endless.lp", "an input"),
        ("--trace alias", "an input"),
        ("-o same --junit ./same", "cannot both write"),
    ],
)
def test_a_bad_output_path_fails_before_the_work(words, cause):
    os.link("endless.lp", "alias")
    model = Path("endless.lp").read_bytes()
    run("solve", "endless.lp", "--time-limit", "1000", *words.split()).assert_refused(cause)
    assert Path("endless.lp").read_bytes() == model


def test_an_input_is_safe_behind_a_redirection_and_behind_a_report():
    shell("milpround solve - -o good.lp < good.lp").assert_refused("an input")
    shell("milpround check good.lp --json | milpround solve - -o good.lp").assert_refused("an input")
    run("check", "mixed", "--junit", "mixed/a.lp", "-q").assert_refused("an input")
    assert Path("good.lp").read_text() == Path("mixed/a.lp").read_text() == GOOD


@pytest.mark.parametrize("model", ["broken.mps", "infeasible.lp"])
def test_a_run_without_a_point_keeps_the_old_file(model):
    write_files(".", {"point": "old"})
    assert run("solve", model, "-o", "point").code in (1, 2)
    assert Path("point").read_text() == "old"
    assert not drafts()


def test_a_failed_write_keeps_the_old_file_and_the_point_in_the_report():
    write_files(".", {"point": "old"})

    def with_tiny_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8, 8))

    words = ("solve", "good.lp", "-o", "point", "--json", "--quiet")
    result = run(*words, preexec_fn=with_tiny_files, env={"PYTHONDONTWRITEBYTECODE": "1"})
    result.assert_refused("point: cannot be written")
    assert result.report["solution"] == {"x": 2, "y": 2}
    assert Path("point").read_text() == "old"
    assert not drafts()


def test_a_full_disk_gives_a_message_and_keeps_the_old_file():
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mkdir -p disk && mount -t tmpfs -o size=16k none disk"
    if sys.platform != "linux" or subprocess.run([*private, mount], capture_output=True).returncode:
        pytest.skip("cannot mount a small disk here")
    script = f"""{mount} && echo old > disk/point && ! cat /dev/zero > disk/filler 2> /dev/null
        "$@"; code=$?; cat disk/point; ls -A disk; exit $code"""
    with running([*private, script, "sh", *MILPROUND, "solve", "good.lp", "-q", "-o", "disk/point"]) as process:
        result = finish(process)
    result.assert_refused("disk/point", "No space left")
    assert result.out.split() == ["old", "filler", "point"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_an_error():
    shell("milpround check good.lp --json > /dev/full").assert_refused("standard output", "No space left")


def test_dev_stdout_appends_where_the_shell_appends():
    write_files(".", {"log": "before\n"})
    result = shell("milpround solve good.lp -o /dev/stdout >> log")
    assert Path("log").read_text() == "before\n" + POINT
    assert "found by" in result.err


@pytest.mark.parametrize(("model", "text"), [("good.lp", POINT), ("infeasible.lp", "")])
def test_a_fifo_gets_the_last_point_once_or_else_its_end(model, text):
    os.mkfifo("pipe")
    with start("solve", model, "-o", "pipe") as process:
        assert Path("pipe").read_text() == text
        assert finish(process).code == (0 if text else 1)
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_a_link_stays_a_link_and_its_file_keeps_its_permissions():
    write_files(".", {"real/point": "old"})
    os.chmod("real/point", 0o640)
    os.symlink("real/point", "link")
    os.symlink("real/new", "dangling")
    Destination("link").write(b"new")
    Destination("dangling").write(b"made")
    assert (os.readlink("link"), os.readlink("dangling")) == ("real/point", "real/new")
    assert (Path("real/point").read_text(), Path("real/new").read_text()) == ("new", "made")
    assert stat.S_IMODE(os.stat("real/point").st_mode) == 0o640


@pytest.mark.parametrize(("name", "packer"), [("point.gz", gzip), ("point.BZ2", bz2), ("point.xz", lzma)])
def test_the_name_asks_for_compression(name, packer):
    Destination(name).write(POINT.encode())
    assert packer.decompress(Path(name).read_bytes()).decode() == POINT


def test_a_write_that_is_broken_off_changes_nothing():
    with pytest.raises(KeyError), Destination("good.lp").open() as file:
        file.write(b"half")
        raise KeyError
    assert Path("good.lp").read_text() == GOOD
    assert not drafts()


@pytest.mark.parametrize("path", ["n" * 300, "loop", "good.lp/point", "/dev/fd/999"])
def test_paths_that_cannot_work_are_found_out_early(path):
    os.symlink("loop", "loop")
    with pytest.raises(InputError, match="cannot be written"):
        Destination(path).require_writable()


def test_the_wait_for_a_fifo_can_be_cancelled():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="nothing reads"):
        Destination("pipe", is_cancelled=lambda: True).write(b"")

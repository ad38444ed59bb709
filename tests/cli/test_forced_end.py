"""A run that a signal cannot stop is ended by force, and says so once."""

import os
import signal
import sys
from pathlib import Path

import pytest
from commandline import PATIENCE, finish, running, wait_for, write_files

with_forks = pytest.mark.skipif(sys.platform != "linux", reason="the workers must be forked to be stuck")
# The write of a solution never returns, and the waits are cut short.
STUCK = """
import os, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as `main` does before it imports NumPy
from milpround_cli.cli.running import batch, signals
from milpround_cli.core import output
signals._LAST_RESORT_SECONDS, batch._LAST_ANSWER_SHARE = {patience}, 0.002
def stuck(file, name):
    open("stuck", "w").write(str(os.getpid()))
    {stall}
output._packing = stuck
from milpround_cli.__main__ import main
main()
"""


def stuck(*words, patience=1, stall="time.sleep(1000)"):
    return running([sys.executable, "-c", STUCK.format(patience=patience, stall=stall), "solve", *words, "--json"])


def stuck_process():
    return int(wait_for(lambda: Path("stuck").exists() and Path("stuck").read_text()))


def test_it_says_so_and_leaves_the_old_file_and_no_draft():
    write_files(".", {"point": "old"})
    with stuck("endless.lp", "--time-limit", "100", "-o", "point") as process:
        stuck_process()
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
        result = finish(process)
    (message,) = result.err.splitlines()
    assert (result.code, result.out, "ended by force" in message) == (3, "", True)
    assert (Path("point").read_text(), list(Path().glob(".milpround*"))) == ("old", [])


def test_it_ends_even_if_nothing_reads_its_message():
    with stuck("good.lp", "-o", "point", stall="while True: os.write(2, bytes(4096))") as process:
        stuck_process()
        process.terminate()
        assert process.wait(PATIENCE) == 3


@with_forks
def test_a_batch_names_the_model_that_it_has_ended():
    with stuck("good.lp", "equality.lp", "-o", "points", patience=100) as process:
        stuck_process()
        process.terminate()
        result = finish(process)
    (message,) = result.err.splitlines()
    assert (result.code, result.out, "good.lp was ended by force" in message) == (3, "", True)


@with_forks
def test_a_worker_that_ends_itself_gives_an_error_report():
    with stuck("good.lp", "infeasible.lp", "-o", "points") as process:
        os.kill(stuck_process(), signal.SIGTERM)
        result = finish(process)
    result.assert_refused("good.lp", "ended by force")
    assert result.statuses == ["error", "infeasible"]

"""HiGHS keeps state for each thread, so each case is a process of its own."""

import contextvars
import signal
import sys
import threading
from pathlib import Path

import pytest
from commandline import GOOD, ROOT, finish, market_split, running, write_files

import milpround_cli as milpround

PROGRAM = Path(__file__).with_name("beside_highs.py")
INTERRUPTED = """
import threading, milpround_cli
try:
    milpround_cli.solve_model("hard.lp", time_limit=600, log=lambda line: print(line, flush=True))
except KeyboardInterrupt:
    for thread in threading.enumerate():
        if thread.name == "milpround":
            thread.join()
    print("then", milpround_cli.solve_model("good.lp").objective)
"""


@pytest.mark.parametrize("steps", ["ours theirs ours untouched theirs", "theirs child theirs", "ours child theirs"])
def test_we_and_the_program_take_turns(steps):
    with running([sys.executable, PROGRAM, *steps.split()], cwd=ROOT) as process:
        assert finish(process).code == 0


def test_ctrl_c_ends_the_work_and_the_program_goes_on(tmp_path):
    write_files(tmp_path, {"hard.lp": market_split(), "good.lp": GOOD})
    with running([sys.executable, "-c", INTERRUPTED], cwd=tmp_path) as process:
        assert any(b"new point" in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        result = finish(process)
    assert (result.code, result.out.splitlines()[-1]) == (0, "then 10.0")


def test_the_work_has_the_callers_context_and_its_errors_reach_the_caller():
    request = contextvars.ContextVar("request")
    request.set("mine")

    def log(line):
        if threading.current_thread().name == "milpround":
            raise LookupError(request.get())

    with pytest.raises(LookupError, match="mine"):
        milpround.solve_model(ROOT / "instances/workshop.lp", log=log)

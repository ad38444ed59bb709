"""Whole command lines on real ranks."""

import os
import signal
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import launchers
import pytest
from commandline import MILPROUND, finish, run, running

# Each rank leaves its process id in the working folder.
NAMED_RANK = ("sh", "-c", 'echo $$ > "rank${PMI_RANK:-$OMPI_COMM_WORLD_RANK}.pid"; exec "$@"', "sh")
HINDERED = (sys.executable, Path(__file__).parent / "agents/mpi/hindered.py")
LIBRARY = "openmpi" if os.environ.get("OPEN_MPI") else "mpich"


@contextmanager
def skipped_if_unavailable():
    try:
        yield
    except launchers.UnavailableError as error:
        pytest.skip(str(error))


def pid_of(rank):
    return int(Path(f"rank{rank}.pid").read_text())


@contextmanager
def job(count, *words, program=MILPROUND, launcher=launchers.on_this_machine):
    with skipped_if_unavailable():
        start = launcher(LIBRARY, count)
    with running([*start, *NAMED_RANK, *program, "solve", *words, "--engine", "mpi"]) as process:
        try:
            yield process
        finally:
            # Ranks have sessions of their own, so the end of the launcher's group does not reach them.
            for rank in range(count if process.poll() is None else 0):
                with suppress(OSError, ValueError):
                    os.kill(pid_of(rank), signal.SIGKILL)


def on_ranks(count, *words, stdin=None, **options):
    with job(count, *words, **options) as process:
        return finish(process, stdin)


def assert_verified(result, model="packing.mps"):
    assert result.code == 0, result
    assert run("verify", model, "best.sol", "--json").report["objective"] == result.report["objective"]

"""Runs a command as a whole process, and measures it from outside."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass

MILPROUND = (sys.executable, "-m", "milpround_cli")


@dataclass(frozen=True)
class Run:
    seconds: float
    exit_code: int
    peak_bytes: int
    timed_lines: list[tuple[float, str]]  # of standard output, each with the second at which it arrived
    errors: str

    @property
    def output(self) -> str:
        return "".join(line for _, line in self.timed_lines)


def run(command: Sequence[object], *, cores: Collection[int] | None = None, timeout: float | None = None) -> Run:
    """Run `command`, pinned to `cores` if given, and kill it after `timeout` seconds."""
    pinning = ["taskset", "-c", ",".join(map(str, cores))] if cores else []
    with tempfile.TemporaryFile("w+") as errors:
        start = time.monotonic()
        with subprocess.Popen(
            [*pinning, *map(str, command)], stdout=subprocess.PIPE, stderr=errors, text=True, errors="replace"
        ) as process:
            assert process.stdout is not None
            killer = threading.Timer(threading.TIMEOUT_MAX if timeout is None else timeout, process.kill)
            killer.daemon = True
            killer.start()
            timed_lines = [(time.monotonic() - start, line) for line in process.stdout]
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - start
            killer.cancel()
            process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        return Run(seconds, process.returncode, usage.ru_maxrss * 1024, timed_lines, errors.read())

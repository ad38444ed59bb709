"""How long a process outlives its time limit or a signal. A range of moments reaches every phase of a run."""

import argparse
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from tabulate import tabulate

from benchmarks.processes import MILPROUND


def delay(command: list[str], moment: float, by_signal: bool) -> str:
    start = time.monotonic()
    limit = moment + 1000 if by_signal else moment
    with subprocess.Popen(
        [*command, "--time-limit", str(limit)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            process.wait(moment)
            return f"in time (exit {process.returncode})"
        except subprocess.TimeoutExpired:
            if by_signal:
                process.send_signal(signal.SIGTERM)
    return f"{time.monotonic() - start - moment:+.2f} s (exit {process.returncode})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--command", choices=("solve", "check", "bounds"), default="solve")
    parser.add_argument("--moments", type=float, nargs="+", default=[0.5, 1, 2, 4, 8], metavar="SECONDS")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        output = ["-o", str(Path(folder, "point.sol"))] if arguments.command == "solve" else []
        command = [*MILPROUND, arguments.command, arguments.model, "--json", *output]
        rows = [(moment, delay(command, moment, False), delay(command, moment, True)) for moment in arguments.moments]
    print(tabulate(rows, ("moment (s)", "end after the time limit", "end after SIGTERM")))


if __name__ == "__main__":
    main()

"""The memory of each worker of one search, on Linux.

python -m benchmarks.workers MODEL... [--threads 8] [--seconds 20]

A worker's own memory is the peak of the pages that no other process maps. The total counts a shared page once.
"""

import argparse
import subprocess
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tabulate import tabulate

from benchmarks.processes import MILPROUND

_SAMPLE_SECONDS = 0.25


def megabytes(process: int) -> Counter[str]:
    """By the names of /proc's fields, and empty for a process that has ended."""
    with suppress(OSError):
        lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()[1:]
        return Counter({name.rstrip(":"): int(size) * 1024 / 1e6 for name, size, _ in map(str.split, lines)})
    return Counter()


def children(process: int) -> list[int]:
    with suppress(OSError):
        lists = Path(f"/proc/{process}/task").glob("*/children")
        return [int(child) for one in lists for child in one.read_text().split()]
    return []


def measure(model: Path, threads: int, seconds: float) -> list[object]:
    command = [*MILPROUND, "solve", model, "--threads", threads, "--time-limit", seconds, "--quiet"]
    own, total = Counter[int](), 0.0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as first:
        while first.poll() is None:
            sizes = {process: megabytes(process) for process in (first.pid, *children(first.pid))}
            own |= Counter({process: size["Private_Clean"] + size["Private_Dirty"] for process, size in sizes.items()})
            total = max(total, sum(size["Pss"] for size in sizes.values()))
            time.sleep(_SAMPLE_SECONDS)
    leader = own.pop(first.pid, 0)
    return [model.name, 1 + len(own), leader, min(own.values(), default=None), max(own.values(), default=None), total]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--threads", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    rows = [measure(model, arguments.threads, arguments.seconds) for model in arguments.models]
    headers = ["Peak MB", "Workers", "The first", "Least of the others", "Most", "All together"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".0f"))


if __name__ == "__main__":
    main()

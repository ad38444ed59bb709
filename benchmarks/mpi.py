"""The MPI engine on the packing model: its results, its costs, and hindered ranks beside lockstep.

python -m benchmarks.mpi [objective] [costs] [race] [--mpiexec "mpiexec -hosts 127.0.0.1 -launcher fork"]

objective  whole runs of `solve --method guaranteed`, on the local engine and on each number of --ranks
costs      a tick on one rank and on two, a message, rank 0's own work, and what these predict
race       the time to a gap of 1% on two ranks with each of --hindrances, beside the same run in lockstep
"""

import argparse
import json
import math
import os
import shlex
import sys
import tempfile
from collections import ChainMap
from pathlib import Path
from statistics import median
from typing import Any

from tabulate import tabulate

from benchmarks import processes
from benchmarks.processes import MILPROUND

PER_COLUMN, PER_ROW = 10, 50  # nonzeros of the packing model
PREDICTED_NONZEROS, PREDICTED_RANKS = 1e9, 64
TICKS = ("tick", "job_tick")

Figures = dict[str, Any]


def json_lines(command: list[object], cores: int | None = None) -> list[Figures]:
    run = processes.run(command, cores=sorted(os.sched_getaffinity(0))[:cores])
    if run.exit_code:
        sys.exit(f"{shlex.join(map(str, command))} failed:\n{run.errors}")
    return [json.loads(line) for line in run.output.splitlines()]


def launcher(arguments: argparse.Namespace, ranks: int) -> list[object]:
    return [*shlex.split(arguments.mpiexec), "-n", ranks]


def probe(arguments: argparse.Namespace, ranks: int, *words: object, cores: int | None = None) -> list[Figures]:
    return json_lines([*launcher(arguments, ranks), sys.executable, "-m", "benchmarks.mpi_probes", *words], cores)


def show(rows: list[Any], *headers: str, floatfmt: str = ".3g") -> None:
    print(tabulate(rows, headers=headers, floatfmt=floatfmt), end="\n\n", flush=True)


def spread(values: list[float]) -> str:
    return f"{median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def objective(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "packing.mps")
        processes.run([*MILPROUND, "generate", "packing", "--columns", arguments.columns, "-o", path])
        solve = [*MILPROUND, "solve", path, "--method", "guaranteed", "--time-limit", arguments.seconds, "--json"]
        reports = {"local": json_lines(solve)[0]}
        for ranks in arguments.ranks:
            reports[f"{ranks} ranks"] = json_lines([*launcher(arguments, ranks), *solve, "--engine", "mpi"])[0]
    rows = [
        (
            name,
            report["objective"],
            f"{report['objective'] / reports['local']['objective'] - 1:+.3%}",
            f"{report['gap']:.2%}",
            report["agents"]["ticks"],
            f"{report['first_feasible']['seconds']:.1f}",
        )
        for name, report in reports.items()
    ]
    title = f"{PER_COLUMN * arguments.columns} nonzeros, {arguments.seconds:g} s"
    show(rows, title, "objective", "gain over local", "gap", "ticks", "first point, s", floatfmt=".0f")


def costs(arguments: argparse.Namespace) -> None:
    nonzeros = PER_COLUMN * arguments.columns
    # Rank 0 looks at the iterate on a second thread, so a lone rank gains from a spare core.
    setups = {"one rank on one core": (1, 1), "one rank with a spare core": (1, 2), "two ranks on two cores": (2, 2)}
    runs: dict[str, list[Figures]] = {name: [] for name in setups}
    for name, (ranks, cores) in arguments.repeats * list(setups.items()):
        runs[name].append(dict(ChainMap(*probe(arguments, ranks, "ticks", arguments.columns, cores=cores))))
    medians = {name: {key: median(run[key] for run in some) for key in some[0]} for name, some in runs.items()}
    one, _, two = medians.values()
    messages = probe(arguments, 2, "messages", 0)
    rows = [(f"a tick, {name}", figures["tick"]) for name, figures in medians.items()]
    rows += [("a residual on rank 0", two["residual"]), ("a verified rounding on rank 0", two["rounding"])]
    show([(name, 1e3 * each, 1e9 * each / nonzeros) for name, each in rows], f"{nonzeros} nonzeros", "ms", "ns each")
    *lone, paired = runs
    rows = [
        (name, *(spread([a[key] / b[key] for a, b in zip(runs[name], runs[paired], strict=True)]) for key in TICKS))
        for name in lone
    ]
    show(rows, "two ranks are faster than", "in steps taken", "in the job's ticks")
    print(f"round trip on two ranks: {two['round_trip']:.1f} ticks")
    print(f"peak memory: rank 0 {two['peak_bytes'] / 1e6:.0f} MB, rank 1 {two['other_peak_bytes'] / 1e6:.0f} MB")
    print(f"a tick of a tiny model on one rank: {1e6 * probe(arguments, 1, 'ticks', 10)[0]['tick']:.0f} µs\n")
    rows = [(each["values"], 1e6 * each["seconds"], 1e9 * each["seconds"] / each["values"]) for each in messages]
    show(rows, "values in a message", "µs", "ns each", floatfmt=".4g")
    predict({name: value / nonzeros for name, value in two.items()} | {"tick": one["tick"] / nonzeros}, messages)


def predict(per_nonzero: Figures, messages: list[Figures]) -> None:
    """Every cost is taken as linear. A row's entries fall on the ranks at random, so all ranks are neighbours."""
    nonzeros, ranks = PREDICTED_NONZEROS, PREDICTED_RANKS
    values = 2 * nonzeros / PER_ROW * -math.expm1(-PER_ROW / ranks)
    per_value = messages[-1]["seconds"] / messages[-1]["values"]
    rows = [
        ("a rank's steps in a tick, s", per_nonzero["tick"] * nonzeros / ranks),
        ("what it sends in a tick, MB", 8e-6 * values),
        ("its messages in a tick, through shared memory, s", 2 * ranks * messages[0]["seconds"] + values * per_value),
        ("a residual on rank 0, s", per_nonzero["residual"] * nonzeros),
        ("a verified rounding on rank 0, s", per_nonzero["rounding"] * nonzeros),
        ("the memory of rank 0, GB", 1e-9 * per_nonzero["peak_bytes"] * nonzeros),
    ]
    show(rows, f"predicted, not measured: {nonzeros:.0e} nonzeros on {ranks} ranks", "")


def race(arguments: argparse.Namespace) -> None:
    columns, rows = arguments.columns // 20, []
    for hindrance in arguments.hindrances:
        runs, row = probe(arguments, 2, "race", columns, hindrance, arguments.repeats), [hindrance]
        for lockstep in (False, True):
            seconds, ticks = (
                [run[name] for run in runs if run["lockstep"] == lockstep] for name in ("seconds", "ticks")
            )
            row += [spread(seconds), median(ticks)]
        rows.append(row)
    show(rows, f"{PER_COLUMN * columns} nonzeros", "free, s", "ticks", "lockstep, s", "ticks", floatfmt=".0f")


def main() -> None:
    parts, hindrances = {part.__name__: part for part in (objective, costs, race)}, ("none", "slow", "pause", "jitter")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--mpiexec", default="mpiexec -hosts 127.0.0.1 -launcher fork")
    parser.add_argument("--columns", type=int, default=1_000_000, help="of the packing model; the race takes a 20th")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of a whole run")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4])
    parser.add_argument("--hindrances", nargs="+", choices=hindrances, default=hindrances)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no part is called {unknown.pop()}")
    for part in arguments.parts:
        parts[part](arguments)


if __name__ == "__main__":
    main()

"""The MPI engine: free ranks beside lockstep, and what each rank holds and sends.

python -m benchmarks.mpi PART [MODEL...] [--library openmpi]

A race ends within 0.2% of the local engine's objective. Without a MODEL it takes `generate blocks --shuffle`.

commands  races of whole command lines, at each of --latencies
race      races inside one job, without start-up and reading; --figure draws time against latency
hosts     races over TCP between two network namespaces: plain, with a slow link, and with a slow rank (needs root)
costs     memory, traffic and the time of a tick on a large model of blocks, for each number of --ranks
"""

import argparse
import json
import math
import shlex
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from tabulate import tabulate

from benchmarks import processes
from benchmarks.processes import MILPROUND
from tests import launchers

NEAR = 0.002
SLOWDOWN = 10
SLOW_LINK = "1mbit"
SIDES = {"free": False, "lockstep": True}

Figures = dict[str, Any]


def json_lines(command: list[object]) -> list[Figures]:
    run = processes.run(command)
    if run.exit_code:
        sys.exit(f"{shlex.join(map(str, command))} failed:\n{run.errors}")
    return [json.loads(line) for line in run.output.splitlines()]


def launcher(arguments: argparse.Namespace, ranks: int, hosts: Any = None) -> list[object]:
    start = launchers.on_this_machine if hosts is None else hosts.launcher
    return [*start(arguments.library, ranks), *shlex.split(arguments.wrapper)]


def probe(start: list[object], name: str, **settings: object) -> list[Figures]:
    return json_lines([*start, sys.executable, "-m", "benchmarks.mpi.probes", name, json.dumps(settings)])


def target_of(path: Path) -> float:
    (report,) = json_lines([*MILPROUND, "solve", path, "--method", "guaranteed", "--json"])
    return report["objective"] + NEAR * abs(report["objective"]) * (1 if report["model"]["sense"] == "min" else -1)


def times(runs: list[Figures], latency: float, lockstep: bool) -> list[float]:
    return [run["seconds"] for run in runs if (run["latency"], run["lockstep"]) == (latency, lockstep)]


def show_race(title: str, runs: list[Figures]) -> None:
    """A run that misses the target takes for ever."""
    rows = []
    for latency in dict.fromkeys(run["latency"] for run in runs):
        free, lockstep = sides = [times(runs, latency, lockstep) for lockstep in SIDES.values()]
        spreads = [f"{median(side):.3f} ({min(side):.3f} to {max(side):.3f})" for side in sides]
        rows.append((f"{latency:g}", *spreads, median(free) / median(lockstep)))
    print(f"{title}, {runs[0]['coupling']} coupling rows")
    print(tabulate(rows, ("latency", "free, s", "lockstep, s", "ratio"), floatfmt=".3g"), end="\n\n", flush=True)


def draw(runs: list[Figures], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes, latencies = figure.subplots(), sorted({run["latency"] for run in runs})
    milliseconds = [1e3 * latency for latency in latencies]
    for label, lockstep, colour in (("Lockstep (--max-delay 1)", True, "#E69F00"), ("Free ranks", False, "#0072B2")):
        sides = [times(runs, latency, lockstep) for latency in latencies]
        axes.plot(milliseconds, list(map(median, sides)), "o-", color=colour, label=label)
        axes.fill_between(milliseconds, list(map(min, sides)), list(map(max, sides)), color=colour, alpha=0.2, lw=0)
    axes.set(xlabel="Latency of a message, ms", ylabel="Seconds to within 0.2%", ylim=(0, None))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def commands(arguments: argparse.Namespace, path: Path) -> None:
    solve = [*launcher(arguments, 2), *MILPROUND, "solve", path, "--engine", "mpi", "--method", "guaranteed"]
    solve += ["--blocks", "auto", "--target", target_of(path), "--time-limit", arguments.seconds, "--json"]
    runs = []
    for latency in arguments.latencies:
        for lockstep in arguments.repeats * list(SIDES.values()):
            run = processes.run([*solve, "--latency", latency, *lockstep * ("--max-delay", 1)])
            report = json.loads(run.output)
            seconds, coupling = run.seconds if report["stopped_by"] == "target" else math.inf, report["agents"]
            runs.append(
                {"latency": latency, "lockstep": lockstep, "seconds": seconds, "coupling": coupling["coupling_rows"]}
            )
    show_race(f"{path.name}, whole commands", runs)


def race_settings(arguments: argparse.Namespace, path: Path) -> Figures:
    target = None if arguments.residual else target_of(path)
    return {"path": str(path), "target": target, "repeats": arguments.repeats, "seconds": arguments.seconds}


def race(arguments: argparse.Namespace, path: Path) -> None:
    runs = probe(launcher(arguments, 2), "race", latencies=arguments.latencies, **race_settings(arguments, path))
    show_race(path.name, runs)
    if arguments.figure:
        draw(runs, arguments.figure)


def hosts(arguments: argparse.Namespace, path: Path) -> None:
    settings = race_settings(arguments, path) | {"latencies": [0]}
    with launchers.two_hosts() as pair:
        start = launcher(arguments, 2, pair)
        show_race(f"{path.name} over TCP", probe(start, "race", **settings))
        show_race(f"with a rank {SLOWDOWN} times slower", probe(start, "race", slowdown=SLOWDOWN, **settings))
        pair.slow_down(SLOW_LINK)
        show_race(f"with a link of {SLOW_LINK}", probe(start, "race", **settings))


def costs(arguments: argparse.Namespace) -> None:
    table: dict[str, list[object]] = {}
    for ranks in arguments.ranks:
        lines = probe(launcher(arguments, ranks), "costs", blocks=arguments.blocks, columns=arguments.columns)
        run = next(line for line in lines if "rank" not in line)
        peaks = [line["peak_bytes"] / 1e6 for line in sorted(lines, key=lambda line: line.get("rank", -1))[1:]]
        figures = {
            "nonzeros": run["nonzeros"],
            "coupling rows": run["coupling"],
            "peak memory of each rank, MB": " ".join(f"{peak:.0f}" for peak in peaks),
            "bytes a tick from each to its neighbours": " ".join(f"{each:.0f}" for each in run["to_neighbours"]),
            "bytes a tick from each to rank 0": " ".join(f"{each:.0f}" for each in run["to_first"]),
            "a tick, ms": f"{1e3 * run['tick']:.1f}",
            "rank 0's reviews, share of a core": f"{run['review_share']:.1%}",
            "before the first tick, s": f"{run['setup']:.2f}",
            "a verified rounding, s": f"{run['rounding']:.2f}",
        }
        for name, figure in figures.items():
            table.setdefault(name, [name]).append(figure)
    print(tabulate(table.values(), ["ranks", *arguments.ranks]))


def main() -> None:
    races = {part.__name__: part for part in (commands, race, hosts)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=[*races, "costs"])
    parser.add_argument("models", nargs="*", type=Path)
    parser.add_argument("--library", choices=launchers.LIBRARIES, default="mpich", help="openmpi needs $OPEN_MPI")
    parser.add_argument("--wrapper", default="", help="a command in front of each rank, such as nice")
    parser.add_argument("--latencies", type=float, nargs="+", default=[0, 0.005])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of a race")
    parser.add_argument("--residual", action="store_true", help="race to the LP's residual 1e-3, with no rounding")
    parser.add_argument("--figure", type=Path)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4, 8])
    parser.add_argument("--blocks", type=int, default=8, help="of the large model")
    parser.add_argument("--columns", type=int, default=400_000, help="of the large model")
    arguments = parser.parse_args()
    if arguments.part == "costs":
        costs(arguments)
        return
    with tempfile.TemporaryDirectory() as folder:
        generated = Path(folder, "blocks.mps")
        if not arguments.models:
            processes.run([*MILPROUND, "generate", "blocks", "--shuffle", "-o", generated])
        for path in arguments.models or [generated]:
            races[arguments.part](arguments, path)


if __name__ == "__main__":
    try:
        main()
    except launchers.UnavailableError as error:
        sys.exit(str(error))

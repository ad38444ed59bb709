"""`milpround solve` on two very large models, beside the peers, as whole processes.

python -m benchmarks.scale [packing] [assignment] [--seconds 60] [--entrants auto,highs,...] [--folder DIR]

Every entrant has one core. Each point is judged with HiGHS's reader, and its gap is to milpround's proven bound.
"""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tabulate import tabulate

from benchmarks.processes import MILPROUND, run
from benchmarks.reading import HIGHS_READS

MODELS = {
    "packing": ("packing", "--columns", 1_000_000),
    "assignment": ("gap", "--agents", 1000, "--tasks", 1000),
}
METHODS = ("auto", "guaranteed")
PEERS = ("highs", "scip", "localmip")
# A late point still counts, but no run may take for ever.
PATIENCE = 3


@dataclass(frozen=True)
class Entry:
    entrant: str
    seconds: float
    peak_bytes: int
    first_point: float | None
    objective: float | None
    bound: float | None = None


def judged(model: Path, solution: Path) -> float | None:
    from benchmarks.scoreboard.judge import judge

    return judge(model, solution)[0]


def enter(entrant: str, model: Path, seconds: float, core: int) -> Entry:
    solution = model.with_suffix(f".{entrant}.sol")
    solution.unlink(missing_ok=True)
    if entrant in PEERS:
        command = [sys.executable, Path(__file__).with_name("peers.py"), entrant, model, seconds, solution]
    else:
        command = [*MILPROUND, "solve", model, "--method", entrant, "--time-limit", seconds, "--json", "-o", solution]
    finished, objective = run(command, cores=[core], timeout=PATIENCE * seconds), None
    if solution.exists() and solution.stat().st_size:
        # A child's peak memory starts from its parent's, so this process must stay small.
        with ProcessPoolExecutor(1) as pool:
            objective = pool.submit(judged, model, solution).result()
    if entrant in PEERS:
        first = next((moment for moment, line in finished.timed_lines if "obj*:" in line), None)
        return Entry(entrant, finished.seconds, finished.peak_bytes, first, objective)
    if finished.exit_code != 0:
        sys.exit(f"milpround failed with the exit code {finished.exit_code}: {finished.errors}")
    report = json.loads(finished.output)
    first = report["first_feasible"]["seconds"]
    return Entry(entrant, finished.seconds, finished.peak_bytes, first, objective, report["dual_bound"])


def compare(name: str, model: Path, entrants: list[str], seconds: float, core: int) -> None:
    if not model.exists() and (made := run([*MILPROUND, "generate", *MODELS[name], "-o", model])).exit_code:
        sys.exit(made.errors)
    reading = run([sys.executable, "-c", HIGHS_READS, model], cores=[core])
    print(f"{name}: {model.stat().st_size / 1e6:.0f} MB, which HiGHS reads in {reading.seconds:.1f} s", flush=True)
    entries = [enter(entrant, model, seconds, core) for entrant in entrants]
    bound = max((entry.bound for entry in entries if entry.bound is not None), default=None)
    rows = [
        (
            entry.entrant,
            entry.objective,
            None if bound is None or entry.objective is None else f"{abs(entry.objective / bound - 1):.3%}",
            entry.first_point,
            entry.seconds,
            entry.peak_bytes / 1e6,
        )
        for entry in entries
    ]
    headers = ("entrant", "objective", "from the bound", "first point, s", "end, s", "peak MB")
    print(tabulate(rows, headers, floatfmt=("", ".10g", "", ".1f", ".1f", ".0f"), missingval="none"), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="*", default=list(MODELS))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--entrants", default=",".join(METHODS + PEERS))
    parser.add_argument("--core", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="keep the generated files here, and use them again")
    arguments = parser.parse_args()
    entrants = arguments.entrants.split(",")
    if unknown := (set(arguments.models) - set(MODELS)) | (set(entrants) - {*METHODS, *PEERS}):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.models:
            model = (arguments.folder or Path(scratch)) / f"{name}.mps"
            compare(name, model, entrants, arguments.seconds, arguments.core)


if __name__ == "__main__":
    main()

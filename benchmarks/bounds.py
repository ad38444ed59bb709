"""What `bounds` and `experiment` cost, and how loose the totals are.

python -m benchmarks.bounds models FOLDER   bounds beside check plus one LP, on the set `open-granular` of reference.csv
python -m benchmarks.bounds others FOLDER   the dual bound within 10 s, on the set `open-not-granular`
python -m benchmarks.bounds scale           check and bounds on a packing model with 10 million nonzeros
python -m benchmarks.bounds experiment      `experiment all` beside SciPy's two products

Times are CPU seconds of this process, without reading the model.
"""

import argparse
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from tabulate import tabulate

from benchmarks.granularity import model_of, references
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.experiments import generators as generate
from milpround_cli.experiments.studies import ExperimentOptions, run_experiment
from milpround_cli.lp.highs import solve_lp
from milpround_cli.rounding.granularity import check

Result = TypeVar("Result")
# Shorter runs are repeated, and the fastest counts.
LEAST_SECONDS = 0.1
TIME_LIMIT = 10.0


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    times: list[float] = []
    while sum(times) < LEAST_SECONDS:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def measure(model: Model, best_known: float) -> dict[str, object]:
    checking = timed(lambda: check(model, None, Deadline(), solve_first_order))[1]
    relaxing = timed(lambda: solve_lp(model.problem, Deadline()))[1]
    result, seconds = timed(lambda: bounds(model, BoundsOptions(), Deadline(), solve_first_order))
    assert result.objective is not None
    loss = model.sign * (result.objective - best_known)

    def ratio(total: float | None) -> float | None:
        return None if total is None or loss <= 1e-6 * abs(best_known) else total / loss

    return {
        "model": model.name,
        "status": result.status,
        "totals": sum(terms.total is not None for terms in (result.suboptimality, result.a_posteriori)),
        "seconds": seconds,
        "time ratio": seconds / (checking + relaxing),
        "gap": result.gap,
        "loss": loss,
        "total / loss": ratio(result.suboptimality.total),
        "a posteriori / loss": ratio(result.a_posteriori.total),
        "gap / loss": ratio(None if result.dual_bound is None else abs(result.objective - result.dual_bound)),
        "exact rows": result.exact_rows,
    }


def models(folder: Path) -> None:
    chosen = [reference for reference in references(folder) if reference["set"] == "open-granular"]
    rows = [measure(model_of(folder, reference), float(reference["objective"])) for reference in chosen]
    print(tabulate(rows, headers="keys", floatfmt=".3g"))
    print(f"both totals on {sum(row['totals'] == 2 for row in rows)} of {len(rows)}")
    for title, group in (("All", rows), ("Without equalities", [row for row in rows if not row["exact rows"]])):
        print(title)
        for column in ("time ratio", "gap", "total / loss", "a posteriori / loss", "gap / loss"):
            values = [value for row in group if isinstance(value := row[column], float)]
            print(f"  {column}: median {statistics.median(values):.3g}, largest {max(values):.3g}, on {len(values)}")


def others(folder: Path, group: str) -> None:
    rows = []
    for reference in references(folder):
        if reference["set"] != group:
            continue
        model, start = model_of(folder, reference), time.process_time()
        result = bounds(model, BoundsOptions(), Deadline.after(TIME_LIMIT), solve_first_order)
        best, bound = float(reference["objective"] or "nan"), result.dual_bound
        is_valid = bound is not None and not model.sign * (bound - best) > 1e-6 * max(1.0, abs(best))
        note = result.missing.get("dual_bound") or "rough" * any("dual bound" in each for each in result.warnings)
        rows.append((reference["name"], result.status, time.process_time() - start, bound, best, is_valid, note))
    print(
        tabulate(rows, headers=("model", "status", "seconds", "dual bound", "best known", "valid", ""), floatfmt=".6g")
    )
    print(f"a valid bound on {sum(row[5] for row in rows)} of {len(rows)}; longest {max(row[2] for row in rows):.2f} s")


def scale(columns: int) -> None:
    def peak() -> str:
        return f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"

    model = generate.packing(columns)
    print(f"{model.matrix.nonzeros:,} nonzeros, {peak()}")
    verdict, seconds = timed(lambda: check(model, None, Deadline(), solve_first_order))
    print(f"check: {seconds:.2f} s, {peak()}, {verdict.status}, {verdict.xi_min_bracket}", flush=True)
    result, seconds = timed(lambda: bounds(model, BoundsOptions(), Deadline(), solve_first_order))
    print(f"bounds: {seconds:.2f} s, {peak()}, {result.status}, gap {result.gap:.3%}")


def experiment() -> None:
    matrix = generate.assignment().matrix.to_scipy().tocsr()
    transposed, point, multipliers = matrix.T, np.ones(matrix.shape[1]), np.ones(matrix.shape[0])

    def products() -> None:
        for _ in range(1000):
            _ = matrix @ point, transposed @ multipliers

    before = timed(products)[1]
    with tempfile.TemporaryDirectory() as folder:
        result, seconds = timed(lambda: run_experiment("all", ExperimentOptions(), Path(folder), Deadline()))
    pair, ticks = min(before, timed(products)[1]) / 1000, sum(run.ticks for run in result.runs)
    print(tabulate([vars(run) for run in result.runs], headers="keys", floatfmt=".4g"))
    print(
        f"{seconds:.1f} s for {ticks:,} ticks: {seconds / ticks / pair:.2f} times SciPy's pair of {pair * 1e6:.1f} µs"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("models").add_argument("folder", type=Path)
    other = commands.add_parser("others")
    other.add_argument("folder", type=Path)
    other.add_argument("--set", default="open-not-granular")
    commands.add_parser("scale").add_argument("--columns", type=int, default=1_000_000)
    commands.add_parser("experiment")
    arguments = parser.parse_args()
    if arguments.command == "models":
        models(arguments.folder)
    elif arguments.command == "others":
        others(arguments.folder, arguments.set)
    elif arguments.command == "scale":
        scale(arguments.columns)
    else:
        experiment()


if __name__ == "__main__":
    main()

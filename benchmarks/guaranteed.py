"""Guaranteed rounding on granular models: a verified point at every stop, and the inner set's optimum at the end.

python -m benchmarks.guaranteed FOLDER [--comp-rate 0.5 --comm-rate 0.5]

FOLDER holds MPS files and a reference.csv, whose set `open-granular` names the models. Without it, both rules run on
the paper's assignment problem.
"""

import argparse
import csv
import math
import time
from dataclasses import replace
from pathlib import Path

from tabulate import tabulate

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.models.reader import read_model
from milpround_cli.guaranteed.method import RoundingOutcome, round_with_agents
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import Solver, solve_lp
from milpround_cli.rounding.locate import locate

STOPS = (1, 10, 1000)
ACCURACY = 1e-3


def run(model: Model, options: SolveOptions) -> tuple[Incumbent, RoundingOutcome]:
    incumbent = Incumbent(model, options, Deadline())
    return incumbent, round_with_agents(model, options, incumbent, Deadline())


def measure(path: Path, flags: AgentOptions) -> dict[str, object]:
    model, options = read_model(path), SolveOptions(method="guaranteed", gap=0.0, agents=flags)
    stopped = [run(model, replace(options, agents=replace(flags, iterations=ticks)))[0] for ticks in STOPS]
    start = time.process_time()
    incumbent, outcome = run(model, options)
    seconds = time.process_time() - start
    inner = locate(model, None, Deadline()).inner.problem
    exact = solve_lp(inner, Deadline(), {"solver": "ipm", "run_crossover": "off"}).point
    summary = outcome.summary
    assert exact is not None and summary is not None and summary.inner_objective is not None
    optimum = model.sign * inner.objective(exact)
    return {
        "model": model.name,
        **{f"{ticks} ticks": one.in_own_sense(one.objective) for ticks, one in zip(STOPS, stopped, strict=True)},
        "end": incumbent.in_own_sense(incumbent.objective),
        "bound": incumbent.in_own_sense(incumbent.bound),
        "rounding": summary.rounding,
        "ticks": summary.ticks,
        "stopped by": outcome.stopped_by,
        "LP error": abs(summary.inner_objective - optimum) / max(abs(optimum), 1e-9),
        "seconds": round(seconds, 2),
        "verified": all(one.point is not None for one in (*stopped, incumbent)),
    }


def granular_models(folder: Path, flags: AgentOptions) -> None:
    with (folder / "reference.csv").open() as file:
        names = [row["name"] for row in csv.DictReader(file) if row["set"] == "open-granular"]
    rows = [measure(next(folder.glob(f"{name}.mps*")), flags) for name in names]
    print(tabulate(rows, headers="keys"))
    errors, ticks = (sorted(float(str(row[key])) for row in rows) for key in ("LP error", "ticks"))
    print(f"verified at every stop: {sum(row['verified'] is True for row in rows)} of {len(rows)}")
    print(f"within {ACCURACY:g} of the inner set's optimum: {sum(error <= ACCURACY for error in errors)}")
    print(f"median ticks: {ticks[len(ticks) // 2]:.0f}")


def assignment_problem(flags: AgentOptions) -> None:
    model = generate.assignment()
    exact = Solver(model.problem, integers=True).solve(Deadline()).point
    optimum = math.nan if exact is None else model.problem.objective(exact)
    flags = replace(flags, primal_agents=100, dual_agents=70, iterations=100_000)
    rows = []
    for options in (SolveOptions(method="paper", agents=flags), SolveOptions(method="guaranteed", agents=flags)):
        incumbent, outcome = run(model, options)
        assert outcome.summary is not None
        loss = f"{(incumbent.objective - optimum) / abs(optimum):.2%}"
        rows.append((options.method, incumbent.objective, loss, outcome.summary.ticks, outcome.summary.rounding))
    print(tabulate(rows, headers=("method", "objective", f"from {optimum:.6g}", "ticks", "rounding")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--comp-rate", type=float, default=1.0)
    parser.add_argument("--comm-rate", type=float, default=1.0)
    arguments = parser.parse_args()
    flags = AgentOptions(comp_rate=arguments.comp_rate, comm_rate=arguments.comm_rate)
    if arguments.folder is None:
        assignment_problem(flags)
    else:
        granular_models(arguments.folder, flags)


if __name__ == "__main__":
    main()

"""`check` against reference verdicts, and how often the dual bound is finite on an infinite box.

python -m benchmarks.granularity FOLDER [--dual-bounds]

FOLDER holds MPS files and a reference.csv with the columns `name` and `granular`. Times are CPU seconds.
"""

import argparse
import csv
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.formats.models.reader import read_model
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.rounding.granularity import check

STATUSES = {"yes": "granular", "no": "not_granular"}
ROUGH_WORK = 1e8


def references(folder: Path) -> list[dict[str, str]]:
    with open(folder / "reference.csv") as file:
        return list(csv.DictReader(file))


def model_of(folder: Path, reference: dict[str, str]) -> Model:
    return read_model(next(folder.glob(f"{reference['name']}.mps*")))


def verdicts(folder: Path) -> bool:
    times, agreements = [], 0
    for reference in references(folder):
        if reference["granular"] not in STATUSES:
            continue
        model, start = model_of(folder, reference), time.process_time()
        result = check(model, None, Deadline(), solve_first_order)
        times.append(time.process_time() - start)
        agrees = result.status == STATUSES[reference["granular"]]
        agreements += agrees
        xi_min = result.xi_min_bracket if result.xi_min is None else result.xi_min
        print(
            f"{reference['name']:24} {times[-1]:7.2f} {result.status:13} {'' if agrees else 'DIFFERS '}{xi_min}",
            flush=True,
        )
    print(f"{agreements} of {len(times)} agree; median {statistics.median(times):.3f} s, longest {max(times):.1f} s")
    return agreements == len(times)


def dual_bounds(folder: Path) -> None:
    found = []
    for reference in references(folder):
        problem = model_of(folder, reference).problem
        if np.isinf(problem.lower).any() or np.isinf(problem.upper).any():
            multipliers = solve_first_order(problem, Deadline(), ROUGH_WORK, 1e-4).multipliers
            assert multipliers is not None
            found.append(dual_bound(problem, multipliers))
            print(f"{reference['name']:24} {found[-1]} (best known point {reference['objective']})", flush=True)
    print(f"finite on {sum(bound is not None for bound in found)} of {len(found)} models with an infinite box")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dual-bounds", action="store_true")
    arguments = parser.parse_args()
    if arguments.dual_bounds:
        dual_bounds(arguments.folder)
    elif not verdicts(arguments.folder):
        sys.exit(1)


if __name__ == "__main__":
    main()

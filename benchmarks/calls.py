"""python -m benchmarks.calls

Small models through `solve_model` and through highspy, by turns in one process, as a service would call them.
"""

import argparse
import os
import statistics
import time
from collections.abc import Callable

import highspy
import numpy as np
from numpy.random import Generator
from tabulate import tabulate

from milpround_cli import Model, model_from_arrays, solve_model

_OPEN = np.inf


def knapsack(random: Generator) -> Model:
    weights = random.integers(1, 40, (3, 80))
    return model_from_arrays(
        random.integers(10, 100, 80), weights, row_upper=weights.sum(axis=1) // 3, upper=1, integer=True, maximize=True
    )


def assignment(random: Generator) -> Model:
    """Twenty jobs go to four machines."""
    hours = random.integers(5, 25, (4, 20))
    matrix = np.vstack([np.tile(np.eye(20), 4), np.repeat(np.eye(4), 20, axis=1) * hours.ravel()])
    sides = [1] * 20 + [-_OPEN] * 4, [1] * 20 + list(hours.sum(axis=1) // 5)
    return model_from_arrays(random.integers(10, 50, 80), matrix, *sides, upper=1, integer=True)


def cover(random: Generator) -> Model:
    matrix = (random.random((120, 80)) < 0.06) | (np.arange(120)[:, None] % 80 == np.arange(80))
    return model_from_arrays(random.integers(5, 20, 80), 1.0 * matrix, row_lower=1, upper=1, integer=True)


def sites(random: Generator) -> Model:
    """Eight depots with capacities serve nine towns."""
    demand, flows = random.integers(10, 50, 9), np.repeat(np.eye(8), 9, axis=1)
    matrix = np.block([[np.tile(np.eye(9), 8), np.zeros((9, 8))], [flows, -np.diag(random.integers(50, 120, 8))]])
    cost = np.append(random.integers(1, 20, 72), random.integers(200, 500, 8))
    sides = [*demand, *[-_OPEN] * 8], [*demand, *[0] * 8]
    return model_from_arrays(cost, matrix, *sides, upper=[_OPEN] * 72 + [1] * 8, integer=np.arange(80) >= 72)


def commitment(random: Generator, is_integer: bool = True) -> Model:
    """Three units with a least output and a cost to start, for nine hours."""
    most = np.repeat(random.integers(60, 140, 3), 9)
    unit, none = np.eye(27), np.zeros((27, 27))
    rises = unit - np.kron(np.eye(3), np.eye(9, k=-1))
    supply = [np.tile(np.eye(9), 3), np.zeros((9, 54))]
    matrix = np.block([supply, [unit, -unit * most, none], [-unit, unit * most * 0.3, none], [none, rises, -unit]])
    demand = random.integers(50, 170, 9)
    cost = np.repeat([*random.integers(10, 40, 3), *random.integers(50, 300, 3), *random.integers(100, 900, 3)], 9)
    sides = [*demand, *[-_OPEN] * 81], [*demand, *[0] * 81]
    integer = (np.arange(81) >= 27) & is_integer
    return model_from_arrays(cost, matrix, *sides, upper=[_OPEN] * 27 + [1] * 54, integer=integer)


def lot_sizing(random: Generator) -> Model:
    """Three items share a machine for nine weeks."""
    unit, none, demand = np.eye(27), np.zeros((27, 27)), random.integers(5, 40, 27)
    carried = np.kron(np.eye(3), np.eye(9, k=-1)) - unit
    matrix = np.block([[unit, carried, none], [unit, none, -120 * unit], [np.tile(np.eye(9), 3), np.zeros((9, 54))]])
    cost = np.repeat([0, 0, 0, *random.integers(1, 4, 3), *random.integers(60, 200, 3)], 9)
    sides = [*demand, *[-_OPEN] * 36], [*demand, *[0] * 27, *[120] * 9]
    return model_from_arrays(cost, matrix, *sides, upper=[_OPEN] * 54 + [1] * 27, integer=np.arange(81) >= 54)


def roster(random: Generator) -> Model:
    """Eight people work ten days, never four in a row."""
    runs = np.kron(np.eye(8), sum(np.eye(7, 10, k=day) for day in range(4)))
    matrix = np.vstack([np.tile(np.eye(10), 8), np.repeat(np.eye(8), 10, axis=1), runs])
    sides = [*random.integers(4, 7, 10), *[5] * 8, *[-_OPEN] * 56], [_OPEN] * 10 + [7] * 8 + [3] * 56
    return model_from_arrays(random.integers(1, 10, 80), matrix, *sides, upper=1, integer=True)


FAMILIES: dict[str, Callable[[Generator], Model]] = {
    **{family.__name__: family for family in (knapsack, assignment, cover, sites, commitment, lot_sizing, roster)},
    "dispatch (an LP)": lambda random: commitment(random, is_integer=False),
}


def with_highspy(model: Model) -> float:
    highs, matrix = highspy.Highs(), model.matrix
    highs.silent()
    form = matrix.column_count, matrix.row_count, matrix.nonzeros, 1, int(model.sign), 0.0
    limits = model.lower, model.upper, model.row_lower, model.row_upper
    highs.passModel(*form, model.cost, *limits, *matrix.by_column, model.is_integer.astype(np.int32))
    highs.run()
    return highs.getObjectiveValue()


def main() -> None:
    parser = argparse.ArgumentParser(description="Time small models through the API beside highspy.")
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 120), metavar=("FIRST", "END"))
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--cores", type=int, nargs="+", default=[max(os.sched_getaffinity(0))])
    arguments = parser.parse_args()
    os.sched_setaffinity(0, arguments.cores)
    ways = (lambda model: solve_model(model, time_limit=arguments.time_limit).objective), with_highspy
    lines = []
    for name, family in FAMILIES.items():
        times: tuple[list[float], list[float]] = [], []
        agreed = 0
        for seed in (0, *range(*arguments.seeds)):
            objectives = []
            for way, own in zip(ways, times, strict=True):
                model, start = family(np.random.default_rng(seed)), time.perf_counter()
                objectives.append(way(model))
                own.append(1e3 * (time.perf_counter() - start))
            agreed += seed > 0 and objectives[0] is not None and np.isclose(*objectives, rtol=2e-4)
        # The first call of each pays for the imports.
        ours, theirs = (statistics.geometric_mean(own[1:]) for own in times)
        lines.append([name, ours, theirs, ours / theirs, agreed])
    means = [statistics.geometric_mean(line[column] for line in lines) for column in (1, 2, 3)]
    headings = ["family", "solve_model, ms", "highspy, ms", "ratio", "same optimum"]
    print(tabulate([*lines, ["all", *means]], headings, floatfmt=".2f"))


if __name__ == "__main__":
    main()

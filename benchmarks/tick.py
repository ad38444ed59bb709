"""What a tick costs, beside SciPy's `A @ z` plus `A.T @ y` and the memory bandwidth.

python -m benchmarks.tick [small] [large] [rates] [--columns 1000000] [--threads 2]

Contenders take turns, so that a change in the machine's load hits all alike. Every tick of a run counts, from the
first, and so do its restarts.
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from tabulate import tabulate

from milpround_cli.agents.base import Agents
from milpround_cli.agents.engines import start_agents
from milpround_cli.bounds.parameters import paper_parameters
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.rounding.locate import locate

Contender = Callable[[int], object]  # runs so many ticks
SCIPY_FORMATS = ("SciPy, CSC", "SciPy, CSR")


def ticking(agents: Agents) -> Contender:
    return partial(agents.advance, deadline=Deadline())


def scipy_pairs(problem: Problem) -> dict[str, Contender]:
    point, multipliers = np.ones(problem.column_count), np.ones(problem.row_count)

    def pairs(matrix: Any, transposed: Any, count: int) -> None:
        for _ in range(count):
            _ = matrix @ point, transposed @ multipliers

    by_column = problem.matrix.to_scipy()
    matrices = (by_column, by_column.tocsr())
    return {name: partial(pairs, one, one.T) for name, one in zip(SCIPY_FORMATS, matrices, strict=True)}


def race(problem: Problem, contenders: dict[str, Contender], rounds: int, ticks: int) -> dict[str, float]:
    """Print and return the mean seconds of a tick."""
    contenders = {**scipy_pairs(problem), **contenders}
    seconds = dict.fromkeys(contenders, 0.0)
    for _ in range(rounds):
        for name, contender in contenders.items():
            count = max(1, ticks // 8) if name in SCIPY_FORMATS else ticks
            start = time.perf_counter()
            contender(count)
            seconds[name] += (time.perf_counter() - start) / (count * rounds)
    peer, nonzeros = min(seconds[name] for name in SCIPY_FORMATS), problem.matrix.nonzeros
    rows = [(name, 1e3 * each, 1e9 * each / nonzeros, each / peer) for name, each in seconds.items()]
    headers = (f"{nonzeros} nonzeros, {rounds * ticks} ticks", "ms", "ns a nonzero", "of the faster SciPy")
    print(tabulate(rows, headers=headers, floatfmt=".3g"), end="\n\n")
    return seconds


def bandwidth(threads: int) -> float:
    """Bytes a second that `threads` threads read from memory."""
    parts = [np.ones(40_000_000 // threads) for _ in range(threads)]
    best = float("inf")
    with ThreadPoolExecutor(threads) as pool:
        for _ in range(7):
            start = time.perf_counter()
            list(pool.map(np.max, parts))
            best = min(best, time.perf_counter() - start)
    return sum(part.nbytes for part in parts) / best


def scipy_speedup(problem: Problem, threads: int) -> float:
    """What the machine itself gives: the throughput of independent SciPy products on `threads` threads over one."""
    pairs, seconds = scipy_pairs(problem)[SCIPY_FORMATS[0]], dict.fromkeys((1, threads), 0.0)
    with ThreadPoolExecutor(threads) as pool:
        for count in 4 * list(seconds):
            start = time.perf_counter()
            list(pool.map(pairs, [6] * count))
            seconds[count] += (time.perf_counter() - start) / count
    return seconds[1] / seconds[threads]


def small() -> None:
    location = locate(generate.assignment(), None, Deadline())
    assert location.slater is not None
    flags, problem = AgentOptions(primal_agents=100, dual_agents=70), location.inner.problem
    contenders = {}
    for rate in (1.0, 0.5, 0.1):
        at_rate = replace(flags, comp_rate=rate, comm_rate=rate)
        paper = paper_parameters(location.inner, location.slater, at_rate)
        contenders[f"paper's rule, rates {rate}"] = ticking(start_agents(problem, at_rate, 0, paper=paper))
        contenders[f"fast rule, rates {rate}"] = ticking(start_agents(problem, at_rate, 0))
    race(problem, contenders, rounds=10, ticks=400)


def large(problem: Problem, threads: int) -> None:
    counts = sorted({1, threads})
    runs = {f"{count} threads": start_agents(problem, AgentOptions(), 0, count) for count in counts}
    seconds = race(problem, {name: ticking(agents) for name, agents in runs.items()}, rounds=16, ticks=32)
    first, last = (runs[f"{count} threads"] for count in (1, threads))
    print(
        f"residual at the end: {first.residual():.2g}; same iterates: {np.array_equal(first.primal(), last.primal())}"
    )
    print(f"speed-up of the tick: {seconds['1 threads'] / seconds[f'{threads} threads']:.2f}")
    print(f"speed-up of independent SciPy products: {scipy_speedup(problem, threads):.2f}")
    print(*(f"memory bandwidth on {count} threads: {bandwidth(count) / 1e9:.1f} GB/s" for count in counts), sep="\n")


def rates(problem: Problem) -> None:
    pairs = ((0.99, 0.99), (0.5, 0.5), (0.1, 0.1), (1.0, 0.1), (0.1, 1.0))
    runs = {
        f"computation {comp}, communication {comm}": start_agents(problem, AgentOptions(None, None, comm, comp), 0)
        for comp, comm in pairs
    }
    race(problem, {name: ticking(agents) for name, agents in runs.items()}, rounds=4, ticks=32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["small", "large", "rates"])
    parser.add_argument("--columns", type=int, default=1_000_000, help="of the packing model")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part == "small":
            small()
        elif part == "large":
            large(generate.packing(arguments.columns).problem, arguments.threads)
        elif part == "rates":
            rates(generate.packing(arguments.columns).problem)
        else:
            parser.error(f"no part is called {part}")


if __name__ == "__main__":
    main()

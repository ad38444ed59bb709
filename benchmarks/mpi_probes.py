"""The measurements of `benchmarks.mpi` that must run inside an MPI job. Rank 0 prints each result as a JSON line.

mpiexec -n 2 python -m benchmarks.mpi_probes ticks|race|messages COLUMNS [HINDRANCE REPEATS]
"""

import json
import os
import random
import resource
import sys
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np
from mpi4py import MPI

from milpround_cli import generate
from milpround_cli.agents.anytime import Rounder
from milpround_cli.agents.base import Agents, round_length
from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.mpi import launch
from milpround_cli.agents.mpi.channels import Inlet, Outlet, Stamp, Tag
from milpround_cli.agents.mpi.rank import DualSide, PrimalSide, Side
from milpround_cli.agents.optimality import Iterate, measure
from milpround_cli.agents.relaxation_bound import raise_relaxation_bound
from milpround_cli.deadline import Deadline
from milpround_cli.incumbent import Incumbent, relative_gap
from milpround_cli.options import AgentOptions, SolveOptions
from milpround_cli.rounding.effort import Effort
from milpround_cli.rounding.locate import locate
from milpround_cli.sparse import Floats

GAP = 0.01
LAST_RESIDUAL = 1e-3  # a race goes on until this, which is well past the gap
SLOWDOWN = 10
PAUSE_SECONDS = 3
JITTER_CHANCE = 0.1
TIMED_TICKS = 192
MESSAGE_LENGTHS = (1, 1000, 100_000, 1_000_000)
RANK = MPI.COMM_WORLD.rank


def tell(**figures: object) -> None:
    print(json.dumps(figures), flush=True)


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def peak_bytes() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


class Bench:
    """The packing model's inner set, and the way from an iterate to a verified point."""

    def __init__(self, columns: int) -> None:
        self.model = generate.packing(columns)
        self.location = locate(self.model, None, Deadline())

    def start(self, max_delay: int | None) -> Agents:
        return start_agents(self.location.inner.problem, AgentOptions(engine="mpi", max_delay=max_delay), 0)

    def incumbent(self) -> Incumbent:
        return Incumbent(self.model, SolveOptions(), Deadline())

    def rounded_objective(self, point: Floats) -> float:
        assert self.location.slater is not None
        incumbent = self.incumbent()
        Rounder(self.location.inner, self.location.slater, incumbent, Effort()).round(point)
        return incumbent.objective


def ticks(columns: int) -> None:
    """The time of a tick, with rank 0's looks at the iterate, and of those looks alone."""
    bench = Bench(columns)
    count = TIMED_TICKS * max(1, min(50, 100_000 // columns))
    with closing(bench.start(None)) as agents:
        agents.advance(1, Deadline())
        first = agents.ticks
        seconds = seconds_of(partial(agents.converge, 0.0, count, Deadline()))
        agents.pause()
        tallies = agents.tallies  # type: ignore[attr-defined]
        # A slower rank misses some of the job's ticks. The mean counts passes over the whole matrix.
        taken = np.mean([tally.ticks for tally in tallies]) - first
        tell(
            tick=seconds / taken,
            job_tick=seconds / (agents.ticks - first),
            round_trip=max(tally.round_trip for tally in tallies),
            residual=seconds_of(agents.residual),
            rounding=seconds_of(partial(bench.rounded_objective, agents.primal())),
            peak_bytes=peak_bytes(),
        )


def race(columns: int, repeats: int) -> None:
    """The time to the first iterate that rounds to within `GAP` of the dual bound. Roundings are done afterwards."""
    bench = Bench(columns)
    incumbent, problem = bench.incumbent(), bench.location.inner.problem
    raise_relaxation_bound(incumbent, 500, 1, Deadline())
    for max_delay in repeats * (None, 1):
        looks = []
        with closing(bench.start(max_delay)) as agents:
            start = time.perf_counter()
            # The agents' own `residual` would hold back the next look.
            while measure(problem, Iterate(agents.primal(), agents.multipliers())).kkt > LAST_RESIDUAL:
                agents.advance(round_length(agents.ticks) // 2, Deadline())
                looks.append((time.perf_counter() - start, agents.ticks, agents.primal()))
        near = (look for look in looks if relative_gap(bench.rounded_objective(look[2]), incumbent.bound) <= GAP)
        seconds, tick, _ = next(near, (float("inf"), 0, None))
        tell(lockstep=max_delay == 1, seconds=seconds, ticks=tick)


def hinder(hindrance: str) -> None:
    """Stretch this rank's steps, before their messages leave."""
    chance = random.Random(RANK)

    def hindered(compute: Callable[[Side], float], side: Side) -> float:
        start = time.perf_counter()
        share = compute(side)
        if (hindrance == "slow" and RANK == 1) or (hindrance == "jitter" and chance.random() < JITTER_CHANCE):
            time.sleep((SLOWDOWN - 1) * (time.perf_counter() - start))
        if hindrance == "pause" and RANK == 1 and side.ticks == 50 and isinstance(side, PrimalSide):
            time.sleep(PAUSE_SECONDS)
        return share

    for kind in (PrimalSide, DualSide):
        kind._compute = lambda side, compute=kind._compute: hindered(compute, side)  # type: ignore[misc,method-assign]


def messages() -> None:
    """Two ranks pass one message to and fro through the engine's channels."""
    for length in MESSAGE_LENGTHS:
        outlet = Outlet(MPI.COMM_WORLD, 1 - RANK, Tag.SHARES, np.ones(length), slice(None))
        inlet = Inlet(MPI.COMM_WORLD, 1 - RANK, Tag.SHARES, length, 0)
        moments = []
        for turn in range(60 if length > 1000 else 4000):
            if turn % 2 == RANK:
                outlet.send(Stamp(turn, turn, turn))
                continue
            while not inlet.has_news:
                inlet.poll()
            inlet.deliver()
            moments.append(time.perf_counter())
        outlet.close()
        while not (outlet.is_drained and inlet.is_drained):
            outlet.flush()
            inlet.poll()
        if RANK == 0:
            tell(values=length, seconds=float(np.median(np.diff(moments))) / 2)


def main() -> None:
    probe, columns = sys.argv[1], int(sys.argv[2])
    if probe == "messages":
        messages()
        return
    if probe == "race":
        hinder(sys.argv[3])
    work = partial(race, columns, int(sys.argv[4])) if probe == "race" else partial(ticks, columns)
    launch(lambda: work() or 0)
    if probe == "ticks" and RANK == 1:
        tell(other_peak_bytes=peak_bytes())
    os._exit(0)


if __name__ == "__main__":
    main()

"""What runs inside an MPI job: `python -m benchmarks.mpi.probes race|costs JSON`. It prints one JSON line a result."""

import json
import os
import resource
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from mpi4py import MPI

from milpround_cli import read_model
from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.mpi import launch
from milpround_cli.agents.mpi.session import Session
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.results import AgentSummary
from milpround_cli.experiments import generators as generate
from milpround_cli.guaranteed.anytime import Rounder
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.locate import locate
from milpround_cli.solve.stages import solve

RANK = MPI.COMM_WORLD.rank
TIMED_TICKS = 256
RESIDUAL = 1e-3

Finish = tuple[bool, AgentSummary | None]


def tell(**figures: object) -> None:
    os.write(1, json.dumps(figures).encode() + b"\n")


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def race(path: str, target: float | None, latencies: list[float], repeats: int, seconds: float) -> None:
    """Free ranks and lockstep by turns, on a model that is already read."""
    model, flags = read_model(path), AgentOptions(engine="mpi", blocks="auto")
    reach = partial(reach_residual, model) if target is None else partial(reach_target, model, target)
    # The first run pays for the imports.
    solve(model, SolveOptions("guaranteed", agents=replace(flags, iterations=1)), Deadline.after(seconds))
    for latency in latencies:
        for max_delay in repeats * (None, 1):
            start = time.perf_counter()
            is_reached, agents = reach(replace(flags, latency=latency, max_delay=max_delay), Deadline.after(seconds))
            taken = time.perf_counter() - start if is_reached else float("inf")
            tell(latency=latency, lockstep=bool(max_delay), seconds=taken, coupling=agents and agents.coupling_rows)
            # The ranks hear of the end as late as of everything else.
            time.sleep(4 * latency)


def reach_target(model: Model, target: float, flags: AgentOptions, deadline: Deadline) -> Finish:
    result = solve(model, SolveOptions("guaranteed", target=target, agents=flags), deadline)
    return result.stopped_by == "target", result.agents


def reach_residual(model: Model, flags: AgentOptions, deadline: Deadline) -> Finish:
    with closing(start_agents(locate(model, None, deadline).inner.problem, flags, 0)) as agents:
        return agents.converge(RESIDUAL, sys.maxsize, deadline), agents.summary()


def costs(blocks: int, columns: int) -> None:
    """A tick with rank 0's reviews, what each rank sends in one, and the work that rank 0 does alone."""
    model = generate.blocks(blocks, columns, shuffle=True)
    start = time.perf_counter()
    location = locate(model, None, Deadline())
    assert location.slater is not None
    with closing(start_agents(location.inner.problem, AgentOptions(engine="mpi", blocks="auto"), 0)) as agents:
        agents.advance(1, Deadline())
        setup, first, work = time.perf_counter() - start, agents.ticks, time.thread_time()
        seconds = seconds_of(partial(agents.converge, 0.0, TIMED_TICKS, Deadline()))
        reviews, counters = time.thread_time() - work, agents.agents.counters  # type: ignore[attr-defined]
        tick = seconds / (sum(each.ticks for each in counters) / len(counters) - first)
        agents.pause()
        rounder = Rounder(location.inner, location.slater, Incumbent(model, SolveOptions(), Deadline()), LpEffort())
        tell(
            nonzeros=model.problem.matrix.nonzeros,
            coupling=agents.summary().coupling_rows,
            setup=setup,
            tick=tick,
            review_share=reviews / seconds,
            rounding=seconds_of(lambda: rounder.round(agents.primal())),
            to_neighbours=[each.bytes_to_neighbours / each.ticks for each in counters],
            to_first=[each.bytes_reported / each.ticks for each in counters],
        )


def slow_down(factor: float) -> None:
    """This rank's work takes `factor` times as long."""
    work = Session.work

    def slowly(session: Session) -> bool:
        start = time.thread_time()
        if has_worked := work(session):
            time.sleep((factor - 1) * (time.thread_time() - start))
        return has_worked

    Session.work = slowly  # type: ignore[assignment]


def main() -> None:
    probe: Any = {"race": race, "costs": costs}[sys.argv[1]]
    arguments = json.loads(sys.argv[2])
    if (factor := arguments.pop("slowdown", 1)) > 1 and RANK == 1:
        slow_down(factor)
    launch(lambda: probe(**arguments) or 0)
    if probe is costs:
        tell(rank=RANK, peak_bytes=1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


if __name__ == "__main__":
    main()

"""`solve`: the stages, in order. Each is imported when its turn comes, since many runs end before that."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model, Problem
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.results import SolveResult, Watcher
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search import tuning
from milpround_cli.search.local.quick_start import quick_start
from milpround_cli.solve.result import build_result

if TYPE_CHECKING:
    from milpround_cli.guaranteed.method import RoundingOutcome


def solve(
    model: Model, options: SolveOptions, deadline: Deadline, watcher: Watcher | None = None, start: Floats | None = None
) -> SolveResult:
    """`start` is a point to improve or repair, with NaN where it has no value."""
    if model.logic:
        from milpround_cli.solve.logic import solve_with_logic

        return solve_with_logic(model, options, deadline, watcher, start, solve)
    incumbent, tolerant = Incumbent(model, options, deadline, watcher), Tolerant(model, options.tolerance)
    if start is not None and incumbent.offer(np.nan_to_num(start), "start", as_it_is=True):
        start = start if np.isnan(start).any() else None
    if options.method != "auto":
        outcome = _guaranteed_rounding(incumbent, options, deadline, start=start)
        return build_result(tolerant, incumbent, options, outcome)
    if start is None and incumbent.point is None:
        # An LP is soon solved or refuted, so a walk to just any point is time lost, unless that is all that is wanted.
        quick_start(incumbent, options.seed, deadline, jumps=options.first or bool(model.is_integer.any()))
    if start is None and incumbent.stop_reason():
        return build_result(tolerant, incumbent, options)

    from milpround_cli.solve.prover import Prover

    prover, rounding = Prover(tolerant, incumbent, options, deadline), None
    wants_search = start is not None or options.first or options.agents != AgentOptions()
    wants_rounding = incumbent.point is not None and not _has_integer_equality(model.problem)
    if (not wants_search and not wants_rounding and prover.open()) or (start is None and prover.try_lattices(prove)):
        return build_result(tolerant, incumbent, options, None, prover.close(), near_misses=[prover.relaxed_point])

    from milpround_cli.search.driver import Search

    search = Search(incumbent, options, deadline, prover.is_over, prover.raise_bound)
    prover.clock, search.between_turns = search.clock, prover.take_share
    try:
        if start is not None:
            search.repair_start(start)
        if not search.presolve() and incumbent.point is None:
            prover.run(search.clock.unit())
        with search.on_all_threads():
            search.leader.seek_first_point()
            if not prover.is_over():
                share, units = tuning.ROUNDING if options.agents == AgentOptions() else tuning.ROUNDING_ON_REQUEST
                rounding = _guaranteed_rounding(incumbent, options, deadline.share(share), search.clock.work(units))
            search.leader.walk()
            if search.leader.relax() == "unbounded" and prover.seek_improving_ray():
                search.drop_objective()
            search.leader.improve()
        if search.leader.is_exhausted:
            prover.conclude()
    finally:
        proven = prover.close()
    misses = [start, search.near_miss(), prover.relaxed_point]
    result = build_result(
        tolerant, incumbent, options, rounding, proven, is_exhausted=search.leader.is_exhausted, near_misses=misses
    )
    return result if result.proof else replace(result, warnings=(*result.warnings, *prover.warnings))


def prove(model: Model, options: SolveOptions, deadline: Deadline, seconds: float = math.inf) -> SolveResult:
    """The provers alone, for at most `seconds`, which are counted work if the deadline has no limit."""
    if model.logic:
        from milpround_cli.solve.logic import solve_with_logic

        return solve_with_logic(
            model, options, deadline, None, None, lambda linear, own, share, *_: prove(linear, own, share, seconds)
        )

    from milpround_cli.solve.prover import Prover

    incumbent, tolerant = Incumbent(model, options, deadline), Tolerant(model, options.tolerance)
    prover = Prover(tolerant, incumbent, options, deadline)
    try:
        prover.run(seconds)
    finally:
        proven = prover.close()
    return build_result(tolerant, incumbent, options, None, proven, near_misses=[prover.relaxed_point])


def _has_integer_equality(problem: Problem) -> bool:
    """Such a model is not granular, so the guaranteed rounding has nothing to say about it."""
    rows = problem.matrix.by_column.indices_of(problem.is_integer & (problem.lower < problem.upper))
    return bool((problem.row_lower == problem.row_upper)[rows].any())


def _guaranteed_rounding(
    incumbent: Incumbent,
    options: SolveOptions,
    deadline: Deadline,
    work: float | None = None,
    start: Floats | None = None,
) -> "RoundingOutcome":
    from milpround_cli.guaranteed.method import round_with_agents

    return round_with_agents(incumbent.model, options, incumbent, deadline, work, start)

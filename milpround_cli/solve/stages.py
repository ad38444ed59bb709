"""`solve`: the stages, in order. Each is imported when its turn comes, since many runs end before that."""

import math
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.results import SolveResult, Watcher
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.model_bound import bound_of_the_box
from milpround_cli.proof.tolerance import WIDE, Tolerant
from milpround_cli.search import tuning
from milpround_cli.search.local.quick_start import quick_start
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.solve.result import build_result

if TYPE_CHECKING:
    from milpround_cli.guaranteed.method import RoundingOutcome
    from milpround_cli.solve.provers import Provers

# A model in a lattice's columns is built in fractions.
_LATTICE_NONZEROS = 20_000
# Up to this size, the compiled tree often ends within milliseconds.
_SMALL_NONZEROS, _SMALL_COLUMNS = 3000, 250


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
        from milpround_cli.guaranteed.method import round_with_agents

        return build_result(tolerant, incumbent, round_with_agents(model, options, incumbent, deadline, None, start))
    if start is None and incumbent.point is None and options.allows("quick_start"):
        # An LP is soon solved or refuted, so a walk to just any point is time lost, unless that is all that is wanted.
        quick_start(incumbent, options.seed, deadline, jumps=options.first or bool(model.is_integer.any()))
    if start is None and incumbent.is_over():
        return build_result(tolerant, incumbent)

    from milpround_cli.solve.provers import Provers

    clock = Clock(deadline, model.matrix.nonzeros, incumbent.is_over)
    with closing(Provers(tolerant, incumbent, clock)) as provers:
        rounding = None
        if start is None:
            if not (options.first or options.asks_for_agents):
                rounding = _open(tolerant, incumbent, clock, provers)
            _try_lattices(tolerant, incumbent)
            if incumbent.is_over():
                return build_result(tolerant, incumbent, rounding, near_misses=[provers.ours.root_point])
        return _search(tolerant, incumbent, clock, provers, start, rounding)


def _open(tolerant: Tolerant, incumbent: Incumbent, clock: Clock, provers: "Provers") -> "RoundingOutcome | None":
    """What may end the run before the search is loaded."""
    model, options, may_be_rounded = incumbent.model, incumbent.options, _may_be_rounded(incumbent)
    is_small = model.matrix.nonzeros <= _SMALL_NONZEROS and model.matrix.column_count <= _SMALL_COLUMNS
    if is_small and model.is_integer.any() and options.allows("small_tree"):
        return _open_small(incumbent, clock, provers, may_be_rounded)
    if not may_be_rounded:
        provers.open()
    is_lp = not model.is_integer.any() and model.matrix.nonzeros <= tuning.QUICK_SIMPLEX_NONZEROS
    if not is_lp or incumbent.is_over() or not options.allows("relaxation", "simplex"):
        return None
    from milpround_cli.solve.linear import solve_as_lp

    rounding = _guaranteed_rounding(incumbent, clock) if may_be_rounded else None
    if not incumbent.is_over():
        solve_as_lp(tolerant, incumbent, clock)
    return rounding


def _open_small(
    incumbent: Incumbent, clock: Clock, provers: "Provers", may_be_rounded: bool
) -> "RoundingOutcome | None":
    rounding = _guaranteed_rounding(incumbent, clock) if may_be_rounded else None
    provers.solve_root()
    if not incumbent.is_over():
        from milpround_cli.solve.small import small_tree

        if (pseudocosts := small_tree(incumbent, clock)) is not None:
            provers.confirm(pseudocosts)
        provers.open()
    if may_be_rounded and incumbent.is_over():
        from milpround_cli.search.moves.found import found_structures

        found_structures(incumbent, clock, incumbent.stage, clock.deadline.expired)
    return rounding


def _search(
    tolerant: Tolerant,
    incumbent: Incumbent,
    clock: Clock,
    provers: "Provers",
    start: Floats | None,
    rounding: "RoundingOutcome | None",
) -> SolveResult:
    from milpround_cli.search.worker import Worker
    from milpround_cli.solve.workers import further_workers, hand_out

    worker = Worker(tolerant, incumbent, clock, provers.tasks)
    with further_workers(worker) as team:
        if start is not None:
            worker.repair_start(start)
        if not worker.presolve(incumbent.model.problem) and incumbent.point is None:
            provers.run_for(clock.unit())
        worker.follow(tuning.TO_THE_FIRST_POINT)
        incumbent.raise_bound(bound_of_the_box(tolerant))
        worker.recognise()
        worker.strengthen()
        hand_out(worker, team)
        rounding = rounding or _guaranteed_rounding(incumbent, clock)
        worker.follow(tuning.TO_THE_GUIDE)
        if worker.relaxation.status == "unbounded" and provers.ours.seek_ray():
            worker.drop_objective()
        worker.follow(tuning.FROM_THE_GUIDE)
        worker.run()
    misses = [start, worker.near_miss(), provers.ours.root_point]
    result = build_result(tolerant, incumbent, rounding, is_exhausted=worker.is_exhausted, near_misses=misses)
    return replace(result, warnings=(*result.warnings, *team.warnings, *(() if result.proof else provers.warnings)))


def prove(model: Model, options: SolveOptions, deadline: Deadline, seconds: float = math.inf) -> SolveResult:
    """The provers alone, for at most `seconds`, which are counted work if the deadline has no limit."""
    if model.logic:
        from milpround_cli.solve.logic import solve_with_logic

        return solve_with_logic(
            model, options, deadline, None, None, lambda linear, own, share, *_: prove(linear, own, share, seconds)
        )

    from milpround_cli.solve.provers import Provers

    incumbent, tolerant = Incumbent(model, options, deadline), Tolerant(model, options.tolerance)
    with closing(Provers(tolerant, incumbent, Clock(deadline, model.matrix.nonzeros, incumbent.is_over))) as provers:
        provers.run_for(seconds)
    return build_result(tolerant, incumbent, near_misses=[provers.ours.root_point])


def _try_lattices(tolerant: Tolerant, incumbent: Incumbent) -> None:
    """For equations in integer columns of wide ranges, on which branching is slow."""
    model = incumbent.model
    is_wide = model.is_integer & (model.upper - model.lower > WIDE)
    is_wanted = not incumbent.is_over() and "proof" not in incumbent.options.without
    if model.matrix.nonzeros <= _LATTICE_NONZEROS and is_wide.any() and is_wanted:
        from milpround_cli.solve.lattice import solve_on_lattices

        if shown := solve_on_lattices(tolerant, is_wide, incumbent, incumbent.options, prove):
            incumbent.shown.append(shown)


def _may_be_rounded(incumbent: Incumbent) -> bool:
    """A model with an equality in an integer column is not granular, and one without a point seldom is."""
    problem = incumbent.model.problem
    if incumbent.point is None:
        return False
    rows = problem.matrix.by_column.indices_of(problem.is_integer & (problem.lower < problem.upper))
    return not (problem.row_lower == problem.row_upper)[rows].any()


def _guaranteed_rounding(incumbent: Incumbent, clock: Clock) -> "RoundingOutcome | None":
    options = incumbent.options
    if incumbent.is_over() or not options.allows("guaranteed_rounding"):
        return None
    from milpround_cli.guaranteed.method import round_with_agents

    share, units = tuning.ROUNDING_ON_REQUEST if options.asks_for_agents else tuning.ROUNDING
    # Unless they are asked for, the ranks are left to their searches.
    options = options if options.asks_for_agents else replace(options, agents=AgentOptions())
    return round_with_agents(incumbent.model, options, incumbent, clock.deadline.share(share), clock.work(units))

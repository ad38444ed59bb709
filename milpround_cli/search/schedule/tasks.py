"""Every task of the search by its name in the report, with the condition under which it can run."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

from milpround_cli.core.options import SolveOptions
from milpround_cli.search import tuning
from milpround_cli.search.dives.core_dive import CoreDive
from milpround_cli.search.dives.dive import Dives, complete_best
from milpround_cli.search.dives.lp_dive import LpDives
from milpround_cli.search.dives.row_dive import RowDive
from milpround_cli.search.guides.bounding import Bounding
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.local.annealing import Annealing
from milpround_cli.search.local.local_search import LocalSearch
from milpround_cli.search.neighbourhoods import rules
from milpround_cli.search.neighbourhoods.fractional import FractionalPolish
from milpround_cli.search.neighbourhoods.large_neighbourhood_search import Family, NeighbourhoodSearch, SubSolver
from milpround_cli.search.neighbourhoods.subsolvers import (
    solve_by_conflicts,
    solve_by_dives,
    solve_by_highs,
    solve_by_search,
)
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.schedule.scheduler import Claim, Scheduler, Task
from milpround_cli.search.workspace import Workspace

# Takes a stage and a heuristic, and credits them with the enclosed time and points.
Account = Callable[[str, str], AbstractContextManager[None]]


def all_tasks(
    workspace: Workspace, lp: Relaxation, bounding: Bounding | None, account: Account, options: SolveOptions
) -> dict[str, Task]:
    """Without those that the options leave out. A family is one more task."""
    tasks: dict[str, Task] = {}

    def add(
        name: str,
        run: Callable[[Budget], None],
        is_ready: Callable[[], bool] = lambda: True,
        claim: Callable[[], Claim] | None = None,
    ) -> None:
        def accounted(budget: Budget) -> None:
            with account(stage, name):
                run(budget)

        stage = next(stage for stage, names in tuning.STAGES.items() if name in names)
        # The others cannot do without the LP, so --only does not leave it out.
        own = replace(options, only=()) if stage == "relaxation" else options
        if own.allows(stage, name) and (options.polish or stage != "polish"):
            tasks[name] = Task(accounted, is_ready, claim=claim)

    def propagates() -> bool:
        return not workspace.is_exhausted and workspace.affords_propagation

    def is_uncompleted() -> bool:
        is_open = workspace.has_continuous and not workspace.is_completed
        return is_open and workspace.point is not None and not workspace.is_huge

    def is_guided() -> bool:
        return not workspace.is_exhausted and workspace.guide is not None and len(workspace.integers) > 0

    def can_walk() -> bool:
        return len(workspace.integers) > 0 or workspace.point is None or workspace.is_huge

    def has_slow_lp() -> bool:
        is_slow = lp.status == "stopped" or lp.simplex_seconds > 0.3 * workspace.clock.unit()
        return is_slow and is_guided() and not workspace.is_huge

    def tasks_of(part: Workspace) -> dict[str, Task]:
        return all_tasks(part, Relaxation(part), None, lambda *_: nullcontext(), replace(options, only=()))

    dives = Dives(workspace)
    # Rounding up suits choices of one among many, but would switch on too much of what continuous columns use.
    first_rule = int(workspace.continuous_share > 0.5)
    add("rough_first_order", partial(lp.run_first_order, tolerance=1e-3), lp.seems_slow)
    add("quick_simplex", lp.run_simplex, lp.seems_quick)
    add("finer_first_order", partial(lp.run_first_order, tolerance=1e-5, most_ticks=tuning.GUIDE_TICKS), lp.is_open)
    add("first_order", partial(lp.run_first_order, tolerance=1e-6), lp.is_rough, lp.first_order_claim)
    add("simplex", lp.run_simplex, lp.wants_simplex, lp.simplex_claim)
    if bounding is not None:
        add("bound", bounding.run, bounding.is_ready, bounding.claim)
    add("completion", partial(complete_best, workspace), is_uncompleted)
    add("lp_dive", LpDives(workspace, lp, dives, first_rule).take_turn, lambda: is_guided() and not workspace.is_huge)
    core_dive = CoreDive(workspace, lp, dives)
    add("core_dive", core_dive.run, lambda: has_slow_lp() and core_dive.is_promising())
    add("conflict_dive", dives.learn, propagates)
    add("row_dive", RowDive(workspace, dives).run, lambda: propagates() and not workspace.is_huge)
    add("guided_dive", dives.guided, is_guided)
    add("balanced_rounding", dives.balanced, lambda: is_guided() and dives.can_balance())
    add("blind_dive", dives.blind, propagates)
    add("ejection_chains", LocalSearch(workspace).run, can_walk)
    chains = LocalSearch(workspace, restarts=True)
    add("restarted_chains", chains.run, lambda: can_walk() and workspace.affords_propagation)
    annealing = Annealing(workspace)
    add("annealing", annealing.run, annealing.is_ready)
    fractional = FractionalPolish(workspace)
    add("fractional_polish", fractional.run, lambda: has_slow_lp() and fractional.is_ready())
    solvers: dict[str, SubSolver | None] = {
        "tree": None,
        "conflicts": solve_by_conflicts,
        "dive": solve_by_dives,
        "search": partial(solve_by_search, tasks_of),
        "polish": solve_by_highs,
    }
    for ending, solver in solvers.items():
        family, names = Family(workspace, solver), {f"{kind}_{ending}": kind for kind in tuning.FAMILIES[ending]}
        for name, kind in names.items():
            search = NeighbourhoodSearch(family, getattr(rules, kind))
            add(name, search.run, search.is_ready)
        members = [replace(tasks[name], turn=tuning.IN_A_FAMILY) for name in names if name in tasks]
        tasks[ending] = Scheduler(workspace.clock, members, lambda: workspace.objective).as_task()
    return tasks


def with_shares(tasks: dict[str, Task], worker: int, continuous_share: float) -> list[Task]:
    """Those that run after the opening. Each further worker has its own emphasis."""
    turns = {name: turn for name, turn in tuning.TURNS.items() if name in tasks}
    if continuous_share >= tuning.MIXED_SHARE:
        for name in turns.keys() & tuning.MIXED_FACTORS:
            turns[name] = turns[name]._replace(improving=tuning.MIXED_FACTORS[name] * turns[name].improving)
    for name in turns.keys() & (tuning.EMPHASES[(worker - 1) % len(tuning.EMPHASES)] if worker else ()):
        turn, factor = turns[name], tuning.EMPHASIS
        turns[name] = turn._replace(seeking=factor * turn.seeking, improving=factor * turn.improving)
    heuristics = [replace(tasks[name], turn=turn) for name, turn in turns.items()]
    return heuristics + [task for task in tasks.values() if task.claim is not None]

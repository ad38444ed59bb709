"""Every heuristic by its name in the report, with its stage and the condition under which it can run."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from milpround_cli.search import tuning
from milpround_cli.search.dives.core_dive import CoreDive
from milpround_cli.search.dives.dive import Dives, complete_best
from milpround_cli.search.dives.lp_dive import LpDives
from milpround_cli.search.dives.penalty_pump import PenaltyPump
from milpround_cli.search.dives.pump import Pump
from milpround_cli.search.dives.row_dive import RowDive
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.local._walker import Style
from milpround_cli.search.local.annealing import Annealing
from milpround_cli.search.local.elastic_annealing import ElasticAnnealing
from milpround_cli.search.local.local_search import LocalSearch
from milpround_cli.search.neighbourhoods.fractional import FractionalPolish
from milpround_cli.search.neighbourhoods.large_neighbourhood_search import SubSolver, neighbourhood_searches
from milpround_cli.search.neighbourhoods.repair import ElasticRepair
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_dives, solve_by_highs
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.schedule.portfolio import Heuristic, Member, Portfolio
from milpround_cli.search.workspace import Workspace

# Takes a stage and a heuristic, and credits them with the enclosed time and points.
Account = Callable[[str, str], AbstractContextManager[None]]


def all_heuristics(workspace: Workspace, lp: Relaxation, account: Account) -> dict[str, Heuristic]:
    heuristics: dict[str, Heuristic] = {}

    def add(stage: str, name: str, run: Callable[[Budget], None], is_ready: Callable[[], bool] = lambda: True) -> None:
        def accounted(budget: Budget) -> None:
            with account(stage, name):
                run(budget)

        heuristics[name] = Heuristic(accounted, is_ready)

    def is_uncompleted() -> bool:
        return workspace.has_continuous and not workspace.is_completed and not workspace.is_huge

    def is_guided() -> bool:
        return not workspace.is_exhausted and workspace.guide is not None

    def propagates() -> bool:
        return not workspace.is_exhausted and workspace.affords_propagation

    def has_slow_lp() -> bool:
        is_slow = lp.status == "stopped" or lp.simplex_seconds > 0.3 * workspace.clock.unit()
        return is_slow and is_guided() and len(workspace.integers) > 0 and not workspace.is_huge

    def run_granular_dive(budget: Budget) -> None:
        from milpround_cli.search.dives.granular_dive import granular_dive

        granular_dive(workspace, budget)

    dives = Dives(workspace)
    add("relaxation", "rough_first_order", partial(lp.run_first_order, tolerance=1e-3, gives_bound=False))
    add("relaxation", "simplex", lp.run_simplex, lp.is_in_reach_of_simplex)
    add("relaxation", "finer_first_order", partial(lp.run_first_order, tolerance=1e-5, most_ticks=tuning.GUIDE_TICKS))
    add("relaxation", "first_order", partial(lp.run_first_order, tolerance=1e-6), lp.is_rough)
    add("completion", "completion", partial(complete_best, workspace), is_uncompleted)
    add("dive", "lp_dive", LpDives(workspace, lp, dives).take_turn, lambda: is_guided() and not workspace.is_huge)
    core_dive = CoreDive(workspace, lp, dives)
    add("dive", "core_dive", core_dive.run, lambda: has_slow_lp() and core_dive.is_promising())
    add("dive", "penalty_pump", PenaltyPump(workspace, lp, dives).run, has_slow_lp)
    add("dive", "conflict_dive", dives.learn, propagates)
    add("dive", "row_dive", RowDive(workspace, dives).run, lambda: propagates() and not workspace.is_huge)
    add("dive", "guided_dive", dives.guided, is_guided)
    add("dive", "balanced_rounding", dives.balanced, lambda: is_guided() and dives.can_balance())
    add("dive", "blind_dive", dives.blind, propagates)
    add("dive", "feasibility_pump", Pump(workspace, lp, dives).run, lambda: lp.status == "optimal")
    add("granular_dive", "granular_dive", run_granular_dive)
    add("local_search", "ejection_chains", LocalSearch(workspace, Style.CHAIN).run)
    add("local_search", "restarted_chains", LocalSearch(workspace, Style.CHAIN, restarts=True).run)
    add("local_search", "trade_moves", LocalSearch(workspace, Style.TRADE).run, lambda: workspace.point is not None)
    add("local_search", "tight_moves", LocalSearch(workspace, Style.TIGHT).run)
    add("local_search", "feasibility_jump", LocalSearch(workspace, Style.JUMP).run)
    annealing, elastic_annealing = Annealing(workspace), ElasticAnnealing(workspace)
    add("local_search", "elastic_annealing", elastic_annealing.run, elastic_annealing.is_ready)
    add("local_search", "annealing", annealing.run, annealing.is_ready)
    fractional = FractionalPolish(workspace)
    add("polish", "fractional_polish", fractional.run, lambda: has_slow_lp() and fractional.is_ready())
    groups = {"single_moves": ["trade_moves", "tight_moves", "feasibility_jump"]}
    solvers: dict[str, SubSolver] = {"neighbourhood_dive": solve_by_dives, "polish": solve_by_highs}
    for stage, solver in solvers.items():
        repair, suffix = ElasticRepair(workspace, solver), stage.rpartition("_")[2]
        add(stage, f"elastic_{suffix}", repair.run, repair.is_ready)
        for search in neighbourhood_searches(workspace, solver):
            add(stage, name := f"{search.name}_{suffix}", search.run, search.is_ready)
            groups.setdefault(stage, []).append(name)
    for group, names in groups.items():
        turns = {name: tuning.RENS_IN_A_GROUP if name.startswith("rens") else tuning.IN_A_GROUP for name in names}
        portfolio = Portfolio(workspace, [Member(heuristics[name], turn) for name, turn in turns.items()])
        heuristics[group] = Heuristic(portfolio.run, portfolio.is_ready)
    return heuristics


def portfolio_members(
    heuristics: dict[str, Heuristic], workspace: Workspace, polishes: bool, thread: int
) -> list[Member]:
    """Only thread 0 solves the relaxation. Each of the others has its own emphasis."""
    turns = dict(tuning.TURNS)
    if not polishes:
        turns["neighbourhood_dive"] = turns["neighbourhood_dive_alone"]
    if workspace.is_huge:
        turns["first_order"] = turns["first_order_when_huge"]
    left_out = ["polish", "elastic_polish"] * (not polishes)
    if thread > 0:
        left_out += ["lp_dive", "core_dive", "penalty_pump", "first_order", "simplex"]
        for name in tuning.EMPHASES[(thread - 1) % len(tuning.EMPHASES)]:
            turn, factor = turns[name], tuning.EMPHASIS
            turns[name] = turn._replace(seeking=factor * turn.seeking, improving=factor * turn.improving)
    left_out += ["restarted_chains", "single_moves"] * workspace.is_huge
    left_out += ["neighbourhood_dive", "polish"] * (len(workspace.integers) == 0)
    return [Member(heuristics[name], turn) for name, turn in turns.items() if name in heuristics.keys() - left_out]

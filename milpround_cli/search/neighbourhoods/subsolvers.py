"""The two solvers of a neighbourhood: our own dives, and HiGHS's branch-and-cut."""

import math
from collections.abc import Callable

from milpround_cli.lp.highs import Settings, Solver, iteration_work
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.lp_dive import LpDives
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace

# Points count here, not bounds, so HiGHS skips what mostly serves its proof.
_SETTINGS: Settings = {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_rel_gap": 1e-5,
}
_ITERATIONS_PER_NODE = 50
_ROOT_NODES = 40


def solve_by_highs(part: Workspace, budget: Budget, has_stalled: Callable[[], bool] = lambda: False) -> bool:
    node_work = _ITERATIONS_PER_NODE * 2 * iteration_work(part.problem)
    limits: Settings = {"random_seed": part.seed, "mip_max_nodes": budget.count(node_work)}
    solver = Solver(part.problem, integers=True, settings={**_SETTINGS, **limits})
    if part.point is not None:
        solver.set_start(part.point)
    elif part.objective < math.inf:
        solver.configure({"objective_bound": part.cutoff + part.problem.constant})
    solver.watch(lambda point: part.offer(point), lambda: part.clock.is_over() or has_stalled())
    outcome = solver.solve(budget.deadline())
    part.clock.charge(_ROOT_NODES * node_work + 4 * outcome.iterations * iteration_work(part.problem))
    if outcome.point is not None:
        part.offer(outcome.point)
    return outcome.status in ("optimal", "infeasible", "cut_off")


def solve_by_conflicts(part: Workspace, budget: Budget) -> bool:
    dives = Dives(part)
    while budget.is_open() and not part.is_exhausted:
        dives.learn(budget)
    return part.is_exhausted


def solve_by_dives(part: Workspace, budget: Budget) -> bool:
    relaxation = Relaxation(part)
    relaxation.run_simplex(budget.part(0.5))
    dives = LpDives(part, relaxation, Dives(part), turn=part.seed % 5)
    while relaxation.status == "optimal" and budget.is_open() and not part.is_exhausted:
        dives.run(budget)
    return part.is_exhausted or relaxation.status == "infeasible"

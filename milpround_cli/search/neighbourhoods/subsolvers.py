"""The solvers of a larger neighbourhood. Each answers whether nothing better seems to be left in it."""

import math
from collections.abc import Callable
from dataclasses import replace

from milpround_cli.lp.highs import Settings, Solver, iteration_work
from milpround_cli.search import tuning
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.lp_dive import LpDives
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.schedule.scheduler import Scheduler, Task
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


def solve_by_search(tasks_of: Callable[[Workspace], dict[str, Task]], part: Workspace, budget: Budget) -> bool:
    """The search again, within the part. That counts as solved if it stalls before the time is up."""
    clock, tasks, patience = budget.clock, tasks_of(part), tuning.PART_PATIENCE * budget.left()
    members = [replace(tasks[name], turn=turn) for name, turn in tuning.TURNS_IN_A_PART.items() if name in tasks]
    scheduler = Scheduler(clock, members, lambda: part.objective)
    for name, units, _ in tuning.OPENING_IN_A_PART:
        if name in tasks:
            scheduler.run_once(tasks[name], units, lambda: True)
    gained_at = clock.now()
    while budget.is_open() and not part.is_exhausted and clock.now() < gained_at + patience:
        before = part.objective
        if not scheduler.give_turn():
            break
        gained_at = clock.now() if part.objective < before - tuning.LEAST_GAIN * abs(part.objective) else gained_at
    return budget.is_open()


def solve_by_dives(part: Workspace, budget: Budget) -> bool:
    relaxation = Relaxation(part)
    relaxation.run_simplex(budget.part(0.5))
    dives = LpDives(part, relaxation, Dives(part), turn=part.seed % 5)
    while relaxation.status == "optimal" and budget.is_open() and not part.is_exhausted:
        dives.run(budget)
    return part.is_exhausted or relaxation.status == "infeasible"

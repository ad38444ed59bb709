"""The fast rule as a plain LP solver, for problems that are too large for simplex."""

from collections.abc import Callable

from milpround_cli.agents.base import round_length, tick_work
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome

# An infeasible or unbounded LP never converges, so even a run without limits needs an end.
_DEFAULT_WORK = 3e10
_MOST_TICKS = 200_000


def solve_first_order(
    problem: Problem,
    deadline: Deadline,
    work: float | None = None,
    tolerance: float = 1e-6,
    accept: Callable[[Floats], bool] | None = None,
    threads: int = 1,
) -> Outcome:
    """Run until the relative KKT error is within `tolerance`, `accept` likes the point, or `work` is spent."""
    solver = FastSolver(problem, AgentOptions(), 0, threads, deadline)
    limit = int(min((_DEFAULT_WORK if work is None else work) / tick_work(problem), _MOST_TICKS))
    is_optimal = False
    while solver.ticks < limit and not is_optimal and not deadline.expired():
        is_optimal = solver.converge(tolerance, min(round_length(solver.ticks), limit - solver.ticks), deadline)
        if accept is not None and accept(solver.primal()):
            break
    return Outcome("optimal" if is_optimal else "stopped", solver.primal(), solver.multipliers(), solver.ticks)

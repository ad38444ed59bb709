"""The dual bound that the two rounding methods report. The inner set is no relaxation, and so gives none."""

from milpround_cli.agents.base import tick_work
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import solve_lp
from milpround_cli.proof.model_bound import ModelBound
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.rounding.effort import LARGE, LpEffort

_TOLERANCE = 1e-6
_LEAST_WORK = 1e8
_SIMPLEX_WORK = 2e8
# Simplex is asked only where the agents' multipliers are worse than this, or give no bound.
_GOOD_ENOUGH = 1e-3
_FIRST_ROUND = 64
_MOST_TICKS = 8192


def raise_relaxation_bound(incumbent: Incumbent, ticks: int, threads: int, deadline: Deadline) -> None:
    """Solve the plain relaxation for about `ticks` ticks, or for more where they are cheap, and take a safe bound."""
    if deadline.expired():
        return
    problem = incumbent.model.problem
    limit = int(min(max(ticks, _LEAST_WORK / tick_work(problem), _FIRST_ROUND), _MOST_TICKS))
    solver = FastSolver(problem, AgentOptions(), 0, threads, deadline)
    bounds = ModelBound(Tolerant(incumbent.model, incumbent.tolerance), deadline, propagates=False)
    ticking, has_converged, bound = deadline.share(0.9), False, None
    while solver.ticks < limit and not (has_converged or ticking.expired() or incumbent.stop_reason()):
        has_converged = solver.converge(_TOLERANCE, min(max(solver.ticks, _FIRST_ROUND), limit - solver.ticks), ticking)
        incumbent.raise_bound(bound := bounds.from_multipliers(solver.multipliers()))
    if problem.matrix.nonzeros > LARGE or incumbent.stop_reason():
        return
    if bound is not None and solver.residual() <= _GOOD_ENOUGH:
        return
    multipliers = solve_lp(problem, deadline, LpEffort(_SIMPLEX_WORK).simplex_settings(problem)).multipliers
    if multipliers is not None:
        incumbent.raise_bound(bounds.from_multipliers(multipliers))

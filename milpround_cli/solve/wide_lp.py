"""A short cut for an LP with far more columns than rows, as the relaxation of a long SOS often is."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import SolveResult, relative_gap
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.lp.highs import Settings, Solver
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.proof.tolerance import widened

_COLUMNS_PER_ROW = 100
# On these the primal simplex is many times as quick as the dual one, and presolve takes longer than either.
_PRIMAL: Settings = {"presolve": "off", "simplex_strategy": 4}


def solve_wide_lp(model: Model, is_member: Mask, options: SolveOptions, deadline: Deadline) -> SolveResult | None:
    """A proven bound, and a point that only guides, for it is not verified. None if the model needs all of `solve`.

    Its `infeasible` grants the tolerance to the rows and to all bounds but those of the sets' members.
    """
    problem = model.problem
    if model.logic or problem.is_integer.any() or problem.column_count < _COLUMNS_PER_ROW * max(problem.row_count, 1):
        return None
    solver = Solver(problem, _PRIMAL)
    outcome = solver.solve(deadline)
    if outcome.status == "infeasible" and (ray := solver.infeasibility_ray(deadline)) is not None:
        is_refuted = _refutes(ray, model, is_member, options.tolerance, deadline)
        return SolveResult("infeasible", "proof", proof="farkas_certificate", certified=True) if is_refuted else None
    if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
        return None
    objective, bound = problem.objective(outcome.point), dual_bound(problem, outcome.multipliers, deadline)
    if bound is None or relative_gap(objective, bound, model.gap_noise) > options.gap:
        return None
    return SolveResult("optimal", "gap", outcome.point, model.sign * objective, model.sign * bound, proof="dual_bound")


def _refutes(ray: Floats, model: Model, is_member: Mask, tolerance: float, deadline: Deadline) -> bool:
    wide = widened(model, tolerance)
    lower, upper = np.where(is_member, model.lower, wide.lower), np.where(is_member, model.upper, wide.upper)
    without_cost = replace(wide, cost=np.zeros(wide.column_count), constant=0.0, lower=lower, upper=upper)
    return (dual_bound(without_cost, ray, deadline) or 0.0) > 0

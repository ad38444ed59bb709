"""The two LPs behind the a posteriori total: the relaxation, and the inner set."""

from dataclasses import dataclass

import numpy as np

from milpround_cli.bounds.dual_bound import dual_bound
from milpround_cli.bounds.parameters import Region
from milpround_cli.deadline import Deadline
from milpround_cli.lp import Outcome, solve_lp
from milpround_cli.model import Problem
from milpround_cli.rounding.effort import Effort
from milpround_cli.rounding.slater import as_slater_point, pull_inside
from milpround_cli.sparse import Floats

# Any point and any multipliers give a valid bound, so a large LP is solved only roughly.
_SIMPLEX_WORK = 3e9
_FIRST_ORDER_WORK = 2e9
_FIRST_ORDER_TOLERANCE = 1e-4
# Below this many nonzeros presolve takes longer than simplex.
_WORTH_PRESOLVING = 2_000


@dataclass(frozen=True, eq=False)
class Measured:
    point: Floats  # the best known point of the inner set
    dual_bound: float | None
    is_unbounded: bool  # HiGHS says so of the relaxation
    is_solved: bool  # both LPs ran to their end


def measure(problem: Problem, region: Region, deadline: Deadline, effort: Effort) -> Measured:
    relaxed = solve_roughly_if_large(problem, deadline.share(0.45), effort)
    multipliers = np.zeros(problem.row_count) if relaxed.multipliers is None else relaxed.multipliers
    bound = dual_bound(problem, multipliers, deadline)
    inner = solve_roughly_if_large(region.inner.problem, deadline.share(0.8), effort)
    is_solved = "stopped" not in (relaxed.status, inner.status)
    return Measured(_best_point(region, inner), bound, relaxed.status == "unbounded", is_solved)


def solve_roughly_if_large(problem: Problem, deadline: Deadline, effort: Effort) -> Outcome:
    if deadline.expired():
        return Outcome("stopped")
    if effort.first_order is None:
        return solve_lp(problem, deadline)
    if effort.first_order_for(problem) is None:
        settings = dict(effort.at_most(_SIMPLEX_WORK).simplex_settings(problem) or {})
        settings["presolve"] = "off" if problem.matrix.nonzeros < _WORTH_PRESOLVING else "choose"
        outcome = solve_lp(problem, deadline.share(0.7), settings)
        if outcome.status != "stopped" or deadline.expired():
            return outcome
    return effort.first_order(problem, deadline, work=_FIRST_ORDER_WORK, tolerance=_FIRST_ORDER_TOLERANCE)


def _best_point(region: Region, outcome: Outcome) -> Floats:
    inner, slater = region.inner, region.slater
    if outcome.point is None:
        return slater.point
    point = np.clip(outcome.point, region.lower, region.upper)
    # Without slack there is nothing to blend with, and the LP solver's tolerance must do.
    found = as_slater_point(inner, pull_inside(inner, slater, point) if slater.slack else point)
    return found.point if found is not None and region.cost @ (found.point - slater.point) < 0 else slater.point

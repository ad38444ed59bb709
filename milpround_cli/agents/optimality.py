"""How far an iterate is from an LP's optimum."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from milpround_cli.agents import _passes
from milpround_cli.model import Problem
from milpround_cli.sparse import Floats


class Iterate(NamedTuple):
    point: Floats
    multipliers: Floats

    def copy(self) -> "Iterate":
        return Iterate(self.point.copy(), self.multipliers.copy())


@dataclass(frozen=True)
class Errors:
    """All are relative. `primal` is what the rows still ask of the point, `dual` what the costs still ask of it."""

    kkt: float  # the largest of the violation, the dual violation and the duality gap
    primal: float
    dual: float


def measure(problem: Problem, iterate: Iterate, activity: Floats | None = None) -> Errors:
    """`activity` is A·z, for a caller who has it."""
    cost, lower, upper, row_lower, row_upper = map(
        np.ascontiguousarray, (problem.cost, problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    )
    point, multipliers = iterate
    columns = _passes.column_errors(cost, lower, upper, point, problem.matrix.transposed_times(multipliers))
    activity = problem.matrix.times(point) if activity is None else activity
    rows = _passes.row_errors(row_lower, row_upper, activity, multipliers)
    objective, dual_value = float(np.sum(cost * point)), columns["dual_value"] + rows["dual_value"]
    cost_norm = math.sqrt(columns["size"])
    # Costs in tiny units must not pass for converged at once.
    unit = min(1.0, cost_norm) or 1.0
    violation = math.sqrt(rows["violation"]) / (1 + math.sqrt(rows["size"]))
    dual_violation = math.sqrt(columns["violation"]) / (unit + cost_norm)
    gap = abs(objective - dual_value) / (unit + abs(objective) + abs(dual_value))
    if not math.isfinite(violation + dual_violation + gap):
        return Errors(math.inf, math.inf, math.inf)
    return Errors(
        max(violation, dual_violation, gap),
        max(violation, rows["slackness"] / (unit + abs(objective))),
        max(dual_violation, columns["slackness"] / (unit + abs(objective))),
    )

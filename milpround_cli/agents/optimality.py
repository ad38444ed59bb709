"""How far an iterate is from an LP's optimum."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from milpround_cli.agents.kernels import _passes
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats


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


class ErrorSums(NamedTuple):
    """Over some columns, or over some rows. Those of the parts of a problem add up to the whole's."""

    violation: float  # squared
    size: float  # squared, of what the violation is relative to
    slackness: float  # the sum of the products that are zero at an optimum
    dual_value: float
    objective: float = 0.0


def measure(problem: Problem, iterate: Iterate, activity: Floats | None = None) -> Errors:
    """`activity` is A·z, for a caller who has it."""
    point, multipliers = iterate
    activity = problem.matrix.times(point) if activity is None else activity
    prices = problem.matrix.transposed_times(multipliers)
    columns = column_sums(problem.cost, problem.lower, problem.upper, point, prices)
    return errors_of(columns, row_sums(problem.row_lower, problem.row_upper, activity, multipliers))


def column_sums(cost: Floats, lower: Floats, upper: Floats, point: Floats, prices: Floats) -> ErrorSums:
    """`prices` is Aᵀλ."""
    sums = _passes.column_errors(*map(np.ascontiguousarray, (cost, lower, upper, point, prices)))
    return ErrorSums(**sums, objective=float(np.sum(cost * point)))


def row_sums(lower: Floats, upper: Floats, activity: Floats, multipliers: Floats) -> ErrorSums:
    return ErrorSums(**_passes.row_errors(*map(np.ascontiguousarray, (lower, upper, activity, multipliers))))


def errors_of(columns: ErrorSums, rows: ErrorSums) -> Errors:
    objective, dual_value = columns.objective, columns.dual_value + rows.dual_value
    cost_norm = math.sqrt(columns.size)
    # Costs in tiny units must not pass for converged at once.
    unit = min(1.0, cost_norm) or 1.0
    violation = math.sqrt(rows.violation) / (1 + math.sqrt(rows.size))
    dual_violation = math.sqrt(columns.violation) / (unit + cost_norm)
    gap = abs(objective - dual_value) / (unit + abs(objective) + abs(dual_value))
    if not math.isfinite(violation + dual_violation + gap):
        return Errors(math.inf, math.inf, math.inf)
    return Errors(
        max(violation, dual_violation, gap),
        max(violation, rows.slackness / (unit + abs(objective))),
        max(dual_violation, columns.slackness / (unit + abs(objective))),
    )

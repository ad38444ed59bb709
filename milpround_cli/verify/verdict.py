"""The verdict on a solution, exact on the decimals of both files."""

import math
from fractions import Fraction
from typing import Literal

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.formats._numbers import ExactView
from milpround_cli.formats.decimals import as_fraction
from milpround_cli.formats.points import NoPoint, Solution, solution_from_point
from milpround_cli.formats.slices import slices
from milpround_cli.model import Model
from milpround_cli.records import dataclass
from milpround_cli.sparse import Floats
from milpround_cli.verify import _rows
from milpround_cli.verify.misses import CHECKS, Check, Kind
from milpround_cli.verify.rules import DEFAULT_RULE, MIPLIB_RULE, Rule, absolute_rule

# Relative to the sum of the objective's terms: solvers print as few as eight digits.
_OBJECTIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Violation:
    kind: Kind
    name: str
    amount: float


@dataclass(frozen=True)
class Verdict:
    status: Literal["feasible", "violated", "no_point"]
    objective: float | None = None
    max_violation: float | None = None  # the largest miss, even if it is allowed
    violations: tuple[Violation, ...] = ()  # the worst of those that are not allowed, worst first
    violation_count: int = 0
    stated_objective: float | None = None
    objective_matches: bool | None = None
    passes_miplib: bool | None = None  # known only where an absolute tolerance is violated
    reason: str | None = None  # why there is no point
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Findings:
    largest_miss: float
    count: int
    worst: list[Violation]


def is_feasible(model: Model, point: Floats) -> bool:
    """The verdict at the default tolerance on the very decimals that `solution_text` writes for `point`."""
    if not np.isfinite(point).all():
        return False
    solution = solution_from_point(model, point)
    return all(check(model, solution, None).holds(DEFAULT_RULE) for check in CHECKS)


def verify(
    model: Model,
    solution: Solution | NoPoint,
    *,
    tolerance: Fraction | float | str = DEFAULT_RULE.tolerance,
    miplib: bool = False,
    limit: int = 20,
    deadline: Deadline | None = None,
) -> Verdict:
    """Judge by an absolute `tolerance`, or by the MIPLIB rule. At most `limit` violations are named."""
    rule = MIPLIB_RULE if miplib else absolute_rule(tolerance)
    if isinstance(solution, NoPoint):
        return Verdict("no_point", reason=solution.reason)
    if solution.values.shape != model.cost.shape:
        raise InputError("the solution belongs to a model with another number of columns")
    checks = [check(model, solution, deadline) for check in CHECKS]
    findings = [_findings(check, rule, limit) for check in checks]
    count = sum(found.count for found in findings)
    worst = sorted((one for found in findings for one in found.worst), key=lambda violation: -violation.amount)
    passes_miplib = all(check.holds(MIPLIB_RULE) for check in checks) if count and not miplib else None
    objective = _objective(model, solution, deadline)
    matches = _matches(model, solution, objective)
    warnings = list(solution.warnings)
    if matches is False:
        warnings.append(
            f"the solution states the objective {solution.stated_objective:.15g}, but its values give {objective:.15g}"
        )
    if passes_miplib:
        warnings.append("the MIPLIB rule (--miplib) would pass this solution")
    return Verdict(
        "violated" if count else "feasible",
        objective=objective,
        max_violation=max(found.largest_miss for found in findings),
        violations=tuple(worst[:limit]),
        violation_count=count,
        stated_objective=solution.stated_objective,
        objective_matches=matches,
        passes_miplib=passes_miplib,
        warnings=tuple(warnings),
    )


def _findings(check: Check, rule: Rule, limit: int) -> _Findings:
    screening = check.screen(rule)
    may_be_largest = screening.most >= screening.least.max(initial=0.0)
    may_be_named = screening.is_violated & (
        screening.most >= _kth_largest(screening.least[screening.is_violated], limit)
    )
    is_chosen = screening.is_open | may_be_largest | may_be_named
    items = screening.items[is_chosen]
    judgement = check.judge(items, rule)
    violated = np.flatnonzero(judgement.is_violated)
    worst = violated[np.argsort(-judgement.amounts[violated], kind="stable")[:limit]]
    return _Findings(
        largest_miss=_finite(float(judgement.amounts.max(initial=0.0))),
        count=len(violated) + int(np.count_nonzero(screening.is_violated & ~is_chosen)),
        worst=[
            Violation(check.kind, check.name(int(items[at])), _finite(float(judgement.amounts[at]))) for at in worst
        ],
    )


def _kth_largest(values: Floats, rank: int) -> float:
    return float(np.partition(values, -rank)[-rank]) if 0 < rank <= len(values) else 0.0


def _finite(value: float) -> float:
    """Reports cannot hold an infinity, so the largest float stands for anything beyond it."""
    return math.copysign(min(abs(value), float(np.finfo(np.float64).max)), value)


def _objective(model: Model, solution: Solution, deadline: Deadline | None) -> float:
    cost, point = ExactView(model.cost, model.decimals.cost), ExactView(solution.values, solution.decimals)
    total = model.decimals.constant or Fraction(repr(float(model.constant)))
    for part in slices(point.count, deadline):
        total += as_fraction(*_rows.exact_objective(cost, point, *part))
    try:
        return float(total)
    except OverflowError:
        return _finite(math.inf if total > 0 else -math.inf)


@np.errstate(over="ignore")
def _matches(model: Model, solution: Solution, objective: float) -> bool | None:
    if solution.stated_objective is None:
        return None
    size = float(np.abs(model.cost * solution.values).sum()) + abs(model.constant)
    return abs(solution.stated_objective - objective) <= _OBJECTIVE_TOLERANCE * max(1.0, size)

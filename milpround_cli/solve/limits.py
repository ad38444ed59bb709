"""A limit on the objective that a gate asks about: a point meets it, a bound rules it out, or neither yet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import SolveResult, Watcher, relative_gap
from milpround_cli.core.sparse import Floats
from milpround_cli.solve.stages import solve

# What a sum of floats may lose, as a share of the objective.
_NOISE = 1e-10


def standing(
    model: Model, limit: float, objective: float | None, bound: float | None
) -> Literal["met", "missed", "open"]:
    allowed = model.sign * _with_noise(model, limit)
    if objective is not None and model.sign * objective <= allowed:
        return "met"
    return "missed" if bound is not None and model.sign * bound > allowed else "open"


def _with_noise(model: Model, limit: float) -> float:
    return limit + model.sign * (_NOISE * abs(limit) + model.gap_noise)


def solve_to_decide(
    model: Model,
    options: SolveOptions,
    deadline: Deadline,
    watcher: Watcher | None,
    start: Floats | None,
    limits: Sequence[float],
) -> SolveResult:
    """As `solve`, but `first`, `target` and the gap do not end the run while one of the limits is open."""
    result = solve(model, options, deadline, watcher, start)
    for _ in range(2 * len(limits)):
        unsure = [one for one in limits if standing(model, one, result.objective, result.best_bound) == "open"]
        is_early = result.stopped_by in ("first", "target", "gap") and result.status != "unbounded"
        if not unsure or not is_early or deadline.expired():
            break
        options = replace(options, first=False, target=_with_noise(model, min(unsure, key=model.sign.__mul__)))
        # The linear models that stand for logic have bounds that do not hold for it.
        options = replace(options, gives_up_target=not model.logic)
        if result.stopped_by == "gap":
            options = replace(options, gap=0.0, absolute_gap=0.0)
        result = continued(model, result, solve(model, options, deadline, watcher, result.point))
    return result


def continued(model: Model, first: SolveResult, second: SolveResult) -> SolveResult:
    """The second run has begun with the point of the first, and without its bounds."""
    if second.objective is None or second.status == "unbounded":
        return first if second.objective is None else second
    sign, objective = model.sign, model.sign * second.objective

    def best(*bounds: float | None) -> float | None:
        known = [min(sign * bound, objective) for bound in bounds if bound is not None]
        return sign * max(known) if known else None

    bound, either = best(first.dual_bound, second.dual_bound), best(first.best_bound, second.best_bound)
    verdict = first if first.status == "optimal" and second.status != "optimal" else second
    history = (*first.history, *second.history[1:])
    return replace(
        second,
        status=verdict.status,
        stopped_by=first.stopped_by if second.stopped_by == "target" else second.stopped_by,
        proof=verdict.proof,
        certified=verdict.certified,
        dual_bound=bound,
        highs_bound=None if either == bound else either,
        gap=None if bound is None else relative_gap(objective, sign * bound, model.gap_noise),
        first_feasible=first.first_feasible,
        found_by=history[-1].found_by,
        history=history,
        warnings=(*first.warnings, *second.warnings),
    )

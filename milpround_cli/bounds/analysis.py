"""`bounds`: a dual bound and the gap of a solution on any model, and the paper's theorems on a granular one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.bounds import missing, suboptimality
from milpround_cli.bounds.hoffman import hoffman
from milpround_cli.bounds.measured import RelaxationBound, inner_point, relaxation_bound
from milpround_cli.bounds.parameters import PaperParameters, paper_parameters, require_ranges
from milpround_cli.bounds.rates import Rates, proof_beta
from milpround_cli.bounds.results import BoundsResult, Convergence, GivenSolution, StepSizes
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.results import relative_gap
from milpround_cli.core.scalars import with_plain_fields
from milpround_cli.formats.solutions.points import Solution
from milpround_cli.rounding.coverage import coverage, coverage_warnings, linear_part, no_guarantee
from milpround_cli.rounding.effort import LargeLpSolver, LpEffort
from milpround_cli.rounding.granularity import explanation
from milpround_cli.rounding.locate import Location, locate, verified_rounding
from milpround_cli.verify import verify
from milpround_cli.verify.rules import Tolerance, absolute_rule

# Shares of the time that is left. A model whose granularity stays open still gets its dual bound.
_VERDICT_SHARE = 0.8
_HOFFMAN_SHARE = 0.2
_RELAXATION_SHARE = 0.6
_INNER_SET_SHARE = 0.9


@with_plain_fields
@dataclass(frozen=True)
class BoundsOptions:
    xi: float | None = None
    alpha: float | None = None
    delta: float | None = None
    accuracy: float = 1e-3  # the distance to the saddle point for which the ticks are counted
    max_delay: int = 1  # B of Assumption 3
    tolerance: Tolerance = "1e-6"  # as in `verify`


def bounds(
    model: Model,
    options: BoundsOptions,
    deadline: Deadline,
    first_order: LargeLpSolver | None = None,
    solution: Solution | None = None,
    on_progress: Callable[[BoundsResult], object] | None = None,
) -> BoundsResult:
    """`on_progress` gets valid results along the way, for a caller that may be unable to wait for the last."""
    chosen = AgentOptions(alpha=options.alpha, delta=options.delta)
    _require_ranges(options, chosen)
    tolerance = float(absolute_rule(options.tolerance).tolerance)
    effort, publish = LpEffort(first_order=first_order), on_progress or (lambda result: None)
    start = _opening(model, solution, options.tolerance)

    location = locate(linear_part(model), options.xi, deadline.share(_VERDICT_SHARE), effort)
    start = replace(start, warnings=start.warnings + location.warnings)
    if model.logic or location.slater is None:
        publish(_without_theorems(start, model, location, RelaxationBound()))
        return _without_theorems(start, model, location, relaxation_bound(model, tolerance, deadline, effort))

    parameters = paper_parameters(location.inner, location.slater, chosen, deadline)
    region = parameters.region
    result = _from_data(start, model, parameters, options, tolerance, deadline.share(_HOFFMAN_SHARE))
    publish(missing.explained(result, model, region, RelaxationBound()))
    bound = relaxation_bound(model, tolerance, deadline.share(_RELAXATION_SHARE), effort)
    publish(missing.explained(_with_gaps(result, model, bound), model, region, bound))

    best = inner_point(region, deadline.share(_INNER_SET_SHARE), effort)
    rounded = verified_rounding(model, region.inner, best.point, deadline, options.tolerance)
    if rounded is None:
        rounded = verified_rounding(model, region.inner, location.slater.point, deadline, options.tolerance)
    rough = "the LP over the inner set was solved only roughly, so the a posteriori total holds but could be smaller"
    result = replace(
        result,
        a_posteriori=suboptimality.a_posteriori(parameters, best.point, bound.value),
        inner_objective=model.sign * region.inner.problem.objective(best.point) + 0.0,
        objective=None if rounded is None else model.sign * model.problem.objective(rounded) + 0.0,
        warnings=result.warnings + (rough,) * best.is_rough,
    )
    return missing.explained(_with_gaps(result, model, bound), model, region, bound)


def _opening(model: Model, solution: Solution | None, tolerance: Tolerance) -> BoundsResult:
    """What every answer holds: what it covers, and the verdict on the given solution."""
    result = BoundsResult("undecided", "", covers=coverage(model), warnings=coverage_warnings(model))
    if solution is None:
        return result
    verdict = verify(model, solution, tolerance=tolerance, limit=1)
    assert verdict.status != "no_point" and verdict.objective is not None and verdict.max_violation is not None
    refusals = tuple(
        f"the given solution has no gap, since it violates {worst.kind} {worst.name} by {worst.amount:.3g}"
        for worst in verdict.violations
    )
    given = GivenSolution(verdict.status, verdict.objective, verdict.max_violation)
    return replace(result, given=given, warnings=result.warnings + verdict.warnings + refusals)


def _without_theorems(start: BoundsResult, model: Model, location: Location, bound: RelaxationBound) -> BoundsResult:
    given, verdict = start.given, explanation(location, may_be_feasible=not bound.is_infeasible)
    result = replace(
        start,
        status="not_granular" if location.granular is False else "undecided",
        reason=no_guarantee(model) if location.granular else verdict,
        blocking_rows=location.blocking_rows,
        objective=given.objective if given is not None and given.status == "feasible" else None,
        missing=missing.without_theorems(location.granular, bound),
    )
    return _with_gaps(result, model, bound)


def _with_gaps(result: BoundsResult, model: Model, bound: RelaxationBound) -> BoundsResult:
    value, given = bound.value, result.given
    if value is None:
        return result
    if given is not None and given.status == "feasible":
        given = replace(given, gap=relative_gap(model.sign * given.objective, value, model.gap_noise))
    rough = "the relaxation was solved only roughly, so the dual bound holds but could be tighter"
    return replace(
        result,
        dual_bound=model.sign * value + 0.0,
        gap=None if result.objective is None else relative_gap(model.sign * result.objective, value, model.gap_noise),
        given=given,
        warnings=result.warnings + (rough,) * bound.is_rough,
    )


def _require_ranges(options: BoundsOptions, chosen: AgentOptions) -> None:
    require_ranges(chosen)
    if not 0 < options.accuracy < math.inf:
        raise InputError(f"--accuracy must be above 0, not {options.accuracy:g}")
    if options.max_delay < 1:
        raise InputError(f"--max-delay must be at least 1, not {options.max_delay}")


def _from_data(
    start: BoundsResult,
    model: Model,
    parameters: PaperParameters,
    options: BoundsOptions,
    tolerance: float,
    deadline: Deadline,
) -> BoundsResult:
    region, problem = parameters.region, parameters.region.inner.problem
    sigma = hoffman(region, deadline)
    return replace(
        start,
        xi=region.inner.xi,
        alpha=parameters.alpha,
        delta=parameters.delta,
        phi=parameters.phi if region.slater.slack else None,
        slack=_finite(region.slater.slack),
        lambda_bound=_finite(parameters.inequality_lambda_bound),
        radius=_finite(region.radius),
        derived_bounds=int(np.sum(region.lower != problem.lower) + np.sum(region.upper != problem.upper)),
        hoffman=sigma,
        suboptimality=suboptimality.a_priori(parameters, sigma, model, tolerance),
        step_sizes=StepSizes(
            gamma=parameters.gamma,
            beta=parameters.beta,
            gamma_max=2 / parameters.alpha,
            beta_max=parameters.beta_max,
            beta_proof=proof_beta(parameters),
            matrix_norm=parameters.matrix_norm,
        ),
        convergence=_convergence(parameters, options),
        as_printed=suboptimality.as_printed(parameters, sigma),
        exact_rows=int(np.count_nonzero(region.exact_rows)),
        warnings=start.warnings + parameters.warnings,
    )


def _convergence(parameters: PaperParameters, options: BoundsOptions) -> Convergence:
    proof, practice = Rates.of(parameters, proof_beta(parameters)), Rates.of(parameters, parameters.beta)

    def ticks(rounds: float) -> float | None:
        return _finite(float(np.ceil(rounds)) * options.max_delay)

    # The multipliers start at zero, so Λ bounds their first distance from the saddle point.
    start = parameters.lambda_bound
    return Convergence(
        accuracy=options.accuracy,
        max_delay=options.max_delay,
        theta=proof.theta,
        primal_rate=proof.primal_rate,
        dual_rate=1 - proof.dual_rate_gap,
        dual_rate_gap=proof.dual_rate_gap,
        ticks=ticks(proof.rounds_by_theorem(options.accuracy, start)),
        ticks_by_contraction=ticks(practice.rounds_by_contraction(options.accuracy, start)),
    )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None

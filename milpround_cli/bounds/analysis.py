"""`bounds`: all that the paper's theorems, corrected, say of one model."""

import math
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.bounds import missing, suboptimality
from milpround_cli.bounds.hoffman import hoffman
from milpround_cli.bounds.measured import Measured, measure
from milpround_cli.bounds.parameters import PaperParameters, paper_parameters, require_ranges
from milpround_cli.bounds.rates import Rates, proof_beta
from milpround_cli.bounds.results import BoundsResult, Convergence, StepSizes
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.incumbent import relative_gap
from milpround_cli.model import Model
from milpround_cli.options import AgentOptions
from milpround_cli.rounding.effort import Effort, FirstOrder
from milpround_cli.rounding.granularity import explanation
from milpround_cli.rounding.locate import locate, verified_rounding
from milpround_cli.sparse import Floats


@dataclass(frozen=True)
class BoundsOptions:
    xi: float | None = None
    alpha: float | None = None
    delta: float | None = None
    accuracy: float = 1e-3  # the distance to the saddle point for which the ticks are counted
    max_delay: int = 1  # B of Assumption 3


def bounds(
    model: Model, options: BoundsOptions, deadline: Deadline, first_order: FirstOrder | None = None
) -> BoundsResult:
    chosen = AgentOptions(alpha=options.alpha, delta=options.delta)
    _require_ranges(options, chosen)
    effort = Effort(first_order=first_order)
    location = locate(model, options.xi, deadline, effort)
    if location.slater is None or location.witness is None:
        return BoundsResult(
            "undecided" if location.granular is None else "not_granular",
            explanation(location),
            blocking_rows=location.blocking_rows,
            warnings=location.warnings,
        )
    parameters = paper_parameters(location.inner, location.slater, chosen, deadline)
    result = _from_data(parameters, options, deadline.share(0.2))
    measured = measure(model.problem, parameters.region, deadline, effort)
    rounded = verified_rounding(model, location.inner, measured.point, deadline)
    result = _with_measured(result, model, parameters, measured, location.witness if rounded is None else rounded)
    result = replace(result, missing=missing.reasons(result, model, parameters.region, measured))
    return replace(
        result,
        status="partial" if missing.is_partial(result.missing) else "bounded",
        reason=missing.advice(result),
        warnings=location.warnings + parameters.warnings + result.warnings,
    )


def _require_ranges(options: BoundsOptions, chosen: AgentOptions) -> None:
    require_ranges(chosen)
    if not 0 < options.accuracy < math.inf:
        raise InputError(f"--accuracy must be above 0, not {options.accuracy:g}")
    if options.max_delay < 1:
        raise InputError(f"--max-delay must be at least 1, not {options.max_delay}")


def _from_data(parameters: PaperParameters, options: BoundsOptions, deadline: Deadline) -> BoundsResult:
    region, problem = parameters.region, parameters.region.inner.problem
    sigma = hoffman(region, deadline)
    return BoundsResult(
        status="bounded",
        reason="",
        xi=region.inner.xi,
        alpha=parameters.alpha,
        delta=parameters.delta,
        phi=parameters.phi if region.slater.slack else None,
        slack=_finite(region.slater.slack),
        lambda_bound=_finite(parameters.lambda_bound),
        radius=_finite(region.radius),
        derived_bounds=int(np.sum(region.lower != problem.lower) + np.sum(region.upper != problem.upper)),
        hoffman=sigma,
        suboptimality=suboptimality.a_priori(parameters, sigma),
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


def _with_measured(
    result: BoundsResult, model: Model, parameters: PaperParameters, measured: Measured, rounded: Floats
) -> BoundsResult:
    objective, bound = model.problem.objective(rounded), measured.dual_bound
    unsolved = "the LPs were solved only roughly, so the a posteriori total and the gap hold but could be smaller"
    return replace(
        result,
        a_posteriori=suboptimality.a_posteriori(parameters, measured.point, bound),
        inner_objective=model.sign * parameters.region.inner.problem.objective(measured.point) + 0.0,
        objective=model.sign * objective + 0.0,
        dual_bound=None if bound is None else model.sign * bound + 0.0,
        gap=None if bound is None else relative_gap(objective, bound),
        warnings=() if measured.is_solved else (unsolved,),
    )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None

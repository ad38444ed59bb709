"""How much more than the optimum the rounded saddle point can cost: Theorem 3, corrected, measured and as printed."""

import math

import numpy as np

from milpround_cli.bounds.parameters import PaperParameters, Region, beta_limit
from milpround_cli.bounds.results import AsPrinted, Hoffman, Suboptimality
from milpround_cli.rounding.slater import is_equality
from milpround_cli.sparse import Floats


def a_priori(parameters: PaperParameters, hoffman: Hoffman) -> Suboptimality:
    region, slack = parameters.region, parameters.region.slater.slack
    sigma = hoffman.value if hoffman.kind == "proven" else None
    return _summed(
        parameters,
        relaxation=min(relaxation_by_hoffman(region, sigma), relaxation_by_blend(region)),
        tightening=parameters.phi * region.excess(parameters.alpha) / slack if slack else math.inf,
        regularization=parameters.alpha / 2 * region.radius**2,
    )


def a_posteriori(parameters: PaperParameters, point: Floats, dual_bound: float | None) -> Suboptimality:
    """The same proof, with a known point of the inner set in place of its unknown optimum."""
    region, alpha = parameters.region, parameters.alpha
    slater = region.slater
    rise = float((slater.point - point) @ (region.cost + alpha / 2 * (slater.point + point)))
    return _summed(
        parameters,
        relaxation=math.inf if dual_bound is None else max(0.0, region.inner.problem.objective(point) - dual_bound),
        tightening=parameters.phi * max(0.0, rise) / slater.slack if slater.slack else math.inf,
        regularization=alpha / 2 * float(point @ point),
    )


def relaxation_by_hoffman(region: Region, sigma: float | None) -> float:
    """Lemma 4, corrected: the optimum violates the rows by at most ρ/2 − ξω, so the inner set is not far from it."""
    if sigma is None or region.inner.xi < 0.5:
        return math.inf
    return float(np.linalg.norm(region.cost) * sigma * np.linalg.norm(region.overshoot / region.inner.row_norms))


def relaxation_by_blend(region: Region) -> float:
    """The cost of moving the optimum toward the Slater point until it is in the inner set."""
    if region.inner.xi < 0.5:
        return math.inf
    return region.blend_share * region.cost_spread if region.blend_share else 0.0


def as_printed(parameters: PaperParameters, hoffman: Hoffman) -> AsPrinted:
    region, alpha, delta = parameters.region, parameters.alpha, parameters.delta
    beta_max = beta_limit(alpha, delta, parameters.matrix_norm)
    point, slack = region.slater.point, region.slater.slack
    if slack == 0 or region.radius == math.inf or is_equality(region.inner.problem).any():
        return AsPrinted(beta_max=beta_max)
    cost_norm, root = float(np.linalg.norm(region.cost)), math.sqrt(delta / (2 * alpha))
    excess = float(region.cost @ point + alpha / 2 * (point @ point)) + cost_norm * region.radius
    phi = excess / slack * root
    lambda_bound = excess / (slack + phi)
    largest_rho = float((region.inner.reduction.rho / region.inner.row_norms).max(initial=0.0))
    relaxation = cost_norm / 2 * ((hoffman.value or 0.0) * largest_rho + 1)
    regularization = cost_norm * lambda_bound * root + alpha / 2 * region.radius
    total = relaxation + region.rounding_loss + regularization
    return AsPrinted(phi, lambda_bound, relaxation, regularization, total, beta_max)


def _summed(parameters: PaperParameters, relaxation: float, tightening: float, regularization: float) -> Suboptimality:
    terms = {
        "relaxation": relaxation,
        "tightening": tightening,
        "regularization": regularization,
        "rounding": parameters.region.rounding_loss,
    }
    known = {name: value for name, value in terms.items() if math.isfinite(value)}
    # Without Λ the saddle point may lie outside the inner set, and the cost of an infeasible point says nothing.
    is_whole = len(known) == len(terms) and math.isfinite(parameters.lambda_bound)
    return Suboptimality(
        **known,
        total=sum(known.values()) if is_whole else None,
        dominant=max(known, key=known.__getitem__) if is_whole else None,
    )

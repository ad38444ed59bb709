"""How much more than the optimum the rounded saddle point can cost: Theorem 3, corrected, measured and as printed."""

import math

import numpy as np

from milpround_cli.bounds.parameters import PaperParameters, Region, beta_limit
from milpround_cli.bounds.results import AsPrinted, Hoffman, Suboptimality
from milpround_cli.bounds.shift import relaxation_by_shift
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.proof.tolerance import widened
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.lattice import integer_box
from milpround_cli.rounding.slater import is_equality

# In a row whose integer coefficients sum to less than this many tolerances, the tolerance is worth a part of a unit.
_TINY_ROW = 100


def a_priori(parameters: PaperParameters, hoffman: Hoffman, model: Model, tolerance: float) -> Suboptimality:
    """From the data and the Slater point. No LP with the model's cost is solved."""
    region = parameters.region
    if tolerance_adds_integer_values(model, region.inner, tolerance):
        # The best point that passes may then lie outside the box and the sides that the other proofs start from.
        least = dual_bound(widened(model, tolerance), np.zeros(model.matrix.row_count))
        relaxation = _above(region, region.slater.point, least)
    else:
        sigma = hoffman.value if hoffman.kind == "proven" else None
        relaxation = min(relaxation_by_hoffman(region, sigma), relaxation_by_shift(region))
    return _summed(
        region,
        relaxation=relaxation,
        tightening=_tightening(parameters, region.excess(parameters.alpha)),
        regularization=parameters.alpha / 2 * region.radius**2,
    )


def a_posteriori(parameters: PaperParameters, point: Floats, bound: float | None) -> Suboptimality:
    """The same proof, with a known point of the inner set in place of its unknown optimum."""
    region, alpha = parameters.region, parameters.alpha
    slater = region.slater.point
    return _summed(
        region,
        relaxation=_above(region, point, bound),
        tightening=_tightening(parameters, float((slater - point) @ (region.cost + alpha / 2 * (slater + point)))),
        regularization=alpha / 2 * float(point @ point),
    )


def tolerance_adds_integer_values(model: Model, inner: InnerSet, tolerance: float) -> bool:
    """Whether an integer column, or a row of such columns, has a value that passes only by the tolerance."""
    reduction = inner.reduction
    if np.any((reduction.rho > 0) & (reduction.rho < _TINY_ROW * tolerance)):
        return True
    lower, upper = integer_box(model.problem, model.decimals)
    shift = model.matrix.times(reduction.fixed)[inner.rows]
    # Where the values lie closer together than the tolerance, a row is as good as continuous.
    row_steps = np.where(reduction.omega > tolerance, reduction.omega, 0.0)
    for stated, rounded, steps in (
        (model.lower, lower, model.is_integer),
        (model.upper, upper, model.is_integer),
        (model.row_lower[inner.rows] - shift, reduction.problem.row_lower, row_steps),
        (model.row_upper[inner.rows] - shift, reduction.problem.row_upper, row_steps),
    ):
        kept = (steps > 0) & np.isfinite(rounded)
        if np.any(np.abs(stated[kept] - rounded[kept]) + tolerance >= (1 - 1e-9) * steps[kept]):
            return True
    return False


def relaxation_by_hoffman(region: Region, sigma: float | None) -> float:
    """Lemma 4, corrected: the optimum violates the rows by at most ρ/2 − ξω, so the inner set is not far from it."""
    if sigma is None or region.inner.xi < 0.5:
        return math.inf
    return float(np.linalg.norm(region.cost) * sigma * np.linalg.norm(region.overshoot / region.inner.row_norms))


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


def _above(region: Region, point: Floats, bound: float | None) -> float:
    return math.inf if bound is None else max(0.0, region.inner.problem.objective(point) - bound)


def _tightening(parameters: PaperParameters, rise: float) -> float:
    """The share φ/s of the way to the Slater point meets the tightened rows. `rise` is the cost of the whole way."""
    return parameters.phi * max(0.0, rise) / parameters.region.slater.slack if parameters.phi else 0.0


def _summed(region: Region, **terms: float) -> Suboptimality:
    terms["rounding"] = region.rounding_loss
    known = {name: value for name, value in terms.items() if math.isfinite(value)}
    is_whole = len(known) == len(terms)
    return Suboptimality(
        **known,
        total=sum(known.values()) if is_whole else None,
        dominant=max(known, key=known.__getitem__) if is_whole else None,
    )

"""The regularized, tightened saddle point problem (Problem 3), and the step sizes for it.

All of it is for rows at unit norm, with the corrections that docs/departures.md explains.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from milpround_cli.agents.paper_rule import RuleParameters
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.proof import _box
from milpround_cli.proof.box import completed_box
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.slater import SlaterPoint, is_equality
from milpround_cli.transform.scaling import RowScaling

# The proven total falls with α and δ, while the run gets longer without limit. By default their two terms add these
# shares to the terms that they cannot change.
_REGULARIZATION_SHARE = 0.019
_TIGHTENING_SHARE = 0.001
_DENSE_NORM_CELLS = 10_000
_NORM_PASSES = 20
_MOST_NORM_WORK = 30_000_000


@dataclass(frozen=True, eq=False)
class Region:
    """The inner set in the box Z that the theorems speak of, with its Slater point."""

    inner: InnerSet
    slater: SlaterPoint
    lower: Floats
    upper: Floats

    @property
    def cost(self) -> Floats:
        return self.inner.problem.cost

    @cached_property
    def radius(self) -> float:
        """r = max ‖z‖₂ over Z."""
        return float(np.linalg.norm(np.maximum(-self.lower, self.upper)))

    @cached_property
    def truncated(self) -> "Region":
        """With a finite stand-in for each infinite bound. It serves choices and estimates, and enters no proof."""
        point = self.slater.point
        reach = np.maximum(1.0, np.abs(point))
        lower = np.where(np.isfinite(self.lower), self.lower, point - reach)
        return replace(self, lower=lower, upper=np.where(np.isfinite(self.upper), self.upper, point + reach))

    @cached_property
    def cost_spread(self) -> float:
        """c·z̄ − min c·z over Z."""
        has_cost = self.cost != 0
        cheapest = np.where(self.cost > 0, self.lower, self.upper)
        return float(self.cost[has_cost] @ (self.slater.point - cheapest)[has_cost])

    def excess(self, alpha: float) -> float:
        """N = f(z̄) − min f over Z, where f(z) = c·z + (α/2)‖z‖². It is finite on any box."""
        point, best = self.slater.point, np.clip(-self.cost / alpha, self.lower, self.upper)
        return max(0.0, float((point - best) @ (self.cost + alpha / 2 * (point + best))))

    @property
    def rounding_loss(self) -> float:
        """‖d‖₁/2."""
        return float(np.abs(self.cost[self.inner.problem.is_integer]).sum()) / 2

    @property
    def exact_rows(self) -> Mask:
        """The rows that cannot be tightened: the equalities, and all rows where there is no slack."""
        return is_equality(self.inner.problem) | (self.slater.slack == 0)

    @property
    def overshoot(self) -> Floats:
        """(ρ/2 − ξω)₊: the most by which a feasible point of the model can violate each row of the inner set."""
        reduction = self.inner.reduction
        return np.maximum(reduction.rho / 2 - self.inner.xi * reduction.omega, 0.0)

    @cached_property
    def blend_share(self) -> float:
        """Any feasible point is in the inner set once it has gone this share of the way to the Slater point."""
        problem, overshoot = self.inner.problem, self.overshoot
        activities = problem.matrix.times(self.slater.point)
        slacks = np.maximum(np.minimum(problem.row_upper - activities, activities - problem.row_lower), 0.0)
        rows = overshoot > 0
        return float((overshoot[rows] / (overshoot + slacks)[rows]).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class PaperParameters(RuleParameters):
    region: Region
    phi: float
    matrix_norm: float
    warnings: tuple[str, ...] = ()

    @property
    def beta_max(self) -> float:
        return beta_limit(self.alpha, self.delta, self.matrix_norm**2)

    @property
    def inequality_lambda_bound(self) -> float:
        """Λ for the multipliers of the inequalities alone. Unlike `lambda_bound`, it also holds beside equalities."""
        slack = self.region.slater.slack
        return self.region.excess(self.alpha) / (slack - self.phi) if self.phi < slack else math.inf

    def with_phi(self, phi: float) -> "PaperParameters":
        """The same weights and steps on rows that are tightened by another φ."""
        return replace(self, phi=phi, problem=_tightened(self.region, phi))


def paper_parameters(
    inner: InnerSet, slater: SlaterPoint, options: AgentOptions, deadline: Deadline | None = None
) -> PaperParameters:
    """What `options` gives, and a choice for the rest. It exists for every granular model."""
    require_ranges(options)
    region = _region(inner, slater, deadline or Deadline())
    unavoidable = _unavoidable_loss(region)
    alpha = options.alpha or 2 * _REGULARIZATION_SHARE * unavoidable / (region.truncated.radius or 1.0) ** 2
    excess, slack = region.excess(alpha), slater.slack
    norm = matrix_norm(inner)
    delta = options.delta or _default_delta(region, excess, unavoidable, options.phi) or 1e-9 * norm**2 / alpha or 1.0
    phi, warnings = _tightening(slack, excess, delta, options.phi)
    has_bound = phi < slack and not is_equality(inner.problem).any()
    staleness = 1 / options.comp_rate + 1 / options.comm_rate - 1
    gamma = options.gamma or 1 / alpha
    parameters = PaperParameters(
        problem=_tightened(region, phi),
        region=region,
        alpha=alpha,
        delta=delta,
        phi=phi,
        lambda_bound=excess / (slack - phi) if has_bound else math.inf,
        matrix_norm=norm,
        gamma=gamma,
        beta=options.beta or min(1.0, gamma * alpha) * alpha / ((norm**2 + alpha * delta) * staleness),
    )
    return replace(parameters, warnings=warnings + _step_warnings(parameters, options))


def _tightened(region: Region, phi: float) -> Problem:
    problem = RowScaling(region.inner.tightened(phi), 1 / region.inner.row_norms).transformed()
    return replace(problem, lower=region.lower, upper=region.upper)


def require_ranges(options: AgentOptions) -> None:
    for name in ("alpha", "delta", "gamma", "beta"):
        value = getattr(options, name)
        if value is not None and not 1e-100 <= value <= 1e100:
            limits = "above 0" if not value > 0 else "from 1e-100 to 1e100"
            raise InputError(f"--{name} must be {limits}, not {value:g}")
    if options.phi is not None and not 0 <= options.phi < math.inf:
        raise InputError(f"--phi must be 0 or more, not {options.phi:g}")


def least_tightening(slack: float, excess: float, delta: float) -> float | None:
    """The least φ with δΛ ≤ φ, which keeps the saddle point in the inner set (Lemma 1); None if δ > s²/(4N)."""
    if slack == math.inf:
        return 0.0
    discriminant = slack**2 - 4 * delta * excess
    if slack == 0 or discriminant < -1e-12 * slack**2:
        return None
    return 2 * delta * excess / (slack + math.sqrt(max(discriminant, 0.0)))


def beta_limit(alpha: float, delta: float, squared_norm: float) -> float:
    """Lemma 6 holds for every smaller β."""
    return min(2 * alpha / (squared_norm + 2 * alpha * delta), 2 * delta / (1 + delta**2))


def matrix_norm(inner: InnerSet) -> float:
    """An upper bound on ‖A‖₂ of the rows at unit norm, where a row with two sides counts twice, as in the paper."""
    problem = inner.problem
    if problem.row_count == 0:
        return 0.0
    sides = np.isfinite(problem.row_lower) * 1.0 + np.isfinite(problem.row_upper)
    scale = np.sqrt(np.maximum(sides, 1.0)) / inner.row_norms
    if problem.row_count * problem.column_count <= _DENSE_NORM_CELLS:
        return float(np.linalg.norm(scale[:, None] * problem.matrix.to_dense(), 2)) * (1 + 1e-12)
    # Power iteration gives too little, but for |A|·|A|ᵀ the largest ratio of a step is enough (Collatz, Wielandt).
    vector, bound = np.ones(problem.row_count), math.inf
    for _ in range(min(_NORM_PASSES, 1 + _MOST_NORM_WORK // problem.matrix.nonzeros)):
        image = scale * _box.absolute_gram(*problem.matrix.by_column, scale * vector)
        before, bound = bound, min(bound, float((image / vector).max()))
        if bound > 0.99 * before:
            break
        vector = np.maximum(image / image.max(), 1e-100)
    return math.sqrt(bound) * (1 + 1e-9)


def _region(inner: InnerSet, slater: SlaterPoint, deadline: Deadline) -> Region:
    """In place of an infinite bound goes one that holds for the Slater point, the model's optimum and the LP's."""
    problem, model = inner.problem, inner.reduction.problem
    region = Region(inner, slater, problem.lower, problem.upper)
    if math.isfinite(region.radius):
        return region
    # Each of those points is within a rounding of a feasible point that costs no more than this.
    cutoff = problem.objective(slater.point) + region.rounding_loss
    box = completed_box(model, deadline, cutoff + 1e-6 * max(1.0, abs(cutoff)))
    if box.is_empty:
        return region
    reach = 0.5 * problem.is_integer
    lower = np.where(np.isfinite(problem.lower), problem.lower, np.minimum(box.lower - reach, slater.point))
    upper = np.where(np.isfinite(problem.upper), problem.upper, np.maximum(box.upper + reach, slater.point))
    return Region(inner, slater, lower, upper)


def _unavoidable_loss(region: Region) -> float:
    """The loss of a plain step toward the Slater point and of rounding, or a small share of the cost's range."""
    region = region.truncated
    loss = region.blend_share * region.cost_spread + region.rounding_loss
    return max(loss, 1e-2 * float(np.abs(region.cost) @ (region.upper - region.lower))) or 1e-4


def _default_delta(region: Region, excess: float, unavoidable: float, phi: float | None) -> float:
    """The largest δ that a small φ makes up for; 0 where there is no such φ."""
    slack = region.slater.slack
    if not (0 < slack < math.inf and excess > 0):
        return 0.0
    if not (phi and phi < slack):
        phi = slack * _TIGHTENING_SHARE * min(1.0, unavoidable / excess)
    phi = min(phi, slack / 2)
    return phi * (slack - phi) / excess


def _tightening(slack: float, excess: float, delta: float, phi: float | None) -> tuple[float, tuple[str, ...]]:
    least = least_tightening(slack, excess, delta)
    unproven = "so the saddle point may lie outside the inner set"
    if phi is not None and phi > 0 and phi >= slack:
        raise InputError(f"--phi {phi:g} leaves no known point: choose it from 0 to below the slack, {_down(slack)}")
    if slack == 0:
        return 0.0, (f"the inner set has no slack for a tightening, {unproven}",)
    if least is None:
        largest = _down(slack**2 / (4 * excess))
        if phi is None:
            raise InputError(
                f"--delta {delta:g} is too large for the slack {slack:.4g}: choose it above 0 and at most {largest}"
            )
        return phi, (f"--delta {delta:g} is above {largest}, {unproven}",)
    if phi is None:
        return least, ()
    return phi, () if phi >= least * (1 - 1e-9) else (f"--phi {phi:g} is below {least:.4g}, {unproven}",)


def _step_warnings(parameters: PaperParameters, options: AgentOptions) -> tuple[str, ...]:
    limits = (("gamma", options.gamma, 2 / parameters.alpha), ("beta", options.beta, parameters.beta_max))
    return tuple(
        f"--{name} {value:g} is outside the proven range, which ends at {limit:.4g}"
        for name, value, limit in limits
        if value is not None and value >= limit
    )


def _down(limit: float) -> str:
    """Four digits of an upper limit that the user can type back."""
    return f"{limit * (1 - 5e-4):.4g}"

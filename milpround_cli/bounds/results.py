"""What `bounds` returns. A value that cannot be given is `None`, and `BoundsResult.missing` says why."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from milpround_cli.rounding.results import Coverage

BoundsStatus = Literal["bounded", "partial", "not_granular", "undecided"]


@dataclass(frozen=True)
class Hoffman:
    """σ of the rows at unit norm: every z of the box is within σ·‖violations‖₂ of the inner set."""

    value: float | None = None  # the best of the three below
    kind: Literal["proven", "estimate"] | None = None
    exact: float | None = None  # proven; tiny models only
    slater: float | None = None  # proven: D/s
    estimate: float | None = None  # sampled, so too small; it enters no total


@dataclass(frozen=True)
class Suboptimality:
    """The rounded saddle point costs at most `total` more than the optimum of the model."""

    relaxation: float | None = None
    tightening: float | None = None
    regularization: float | None = None
    rounding: float | None = None
    total: float | None = None
    dominant: str | None = None  # the name of the largest term


@dataclass(frozen=True)
class StepSizes:
    gamma: float | None = None  # what `solve --method paper` takes
    beta: float | None = None  # the same, at full rates
    gamma_max: float | None = None  # Lemma 5 needs γ below this
    beta_max: float | None = None  # Lemma 6 needs β below this
    beta_proof: float | None = None  # the β with the best rate in Theorem 4
    matrix_norm: float | None = None  # an upper bound on ‖A‖₂


@dataclass(frozen=True)
class Convergence:
    """The rates at `gamma` and `beta_proof`, where the dual agents step every `max_delay` ticks on fresh values."""

    accuracy: float | None = None  # the distance to the saddle point that is asked for
    max_delay: int | None = None
    theta: float | None = None
    primal_rate: float | None = None  # q_p
    dual_rate: float | None = None  # q_d
    dual_rate_gap: float | None = None  # 1 − q_d, which a float near 1 would lose
    ticks: float | None = None  # what Theorem 5 promises
    ticks_by_contraction: float | None = None  # what a sharper proof promises at `beta`


@dataclass(frozen=True)
class AsPrinted:
    """The paper's formulas as they stand, at the same α and δ. They are not valid bounds."""

    phi: float | None = None
    lambda_bound: float | None = None
    relaxation: float | None = None  # Lemma 4
    regularization: float | None = None  # Lemma 3
    total: float | None = None  # Theorem 3
    beta_max: float | None = None


@dataclass(frozen=True)
class GivenSolution:
    """The verifier's verdict on a solution that the caller gave, and how far it can be from the optimum."""

    status: Literal["feasible", "violated"]
    objective: float
    max_violation: float
    gap: float | None = None  # to the dual bound; only for a feasible solution


@dataclass(frozen=True)
class BoundsResult:
    status: BoundsStatus
    reason: str  # which term dominates and what moves it, or why there are no bounds
    xi: float | None = None
    alpha: float | None = None
    delta: float | None = None
    phi: float | None = None
    slack: float | None = None
    lambda_bound: float | None = None
    radius: float | None = None
    derived_bounds: int = 0  # infinite bounds that propagation replaced
    hoffman: Hoffman = Hoffman()
    suboptimality: Suboptimality = Suboptimality()  # from the model's data alone
    a_posteriori: Suboptimality = Suboptimality()  # from solving the inner set and the relaxation
    step_sizes: StepSizes = StepSizes()
    convergence: Convergence = Convergence()
    as_printed: AsPrinted = AsPrinted()
    inner_objective: float | None = None  # the best value found on the inner set, in the model's own sense
    objective: float | None = None  # of that point's verified rounding; where there is none, of a feasible `given`
    dual_bound: float | None = None
    gap: float | None = None  # between the last two
    blocking_rows: tuple[str, ...] = ()
    missing: Mapping[str, str] = field(default_factory=dict)  # field, such as "suboptimality.total", to reason
    warnings: tuple[str, ...] = ()
    given: GivenSolution | None = None
    exact_rows: int = 0  # rows that the totals take as hard constraints, since they cannot be tightened
    covers: Coverage = "model"

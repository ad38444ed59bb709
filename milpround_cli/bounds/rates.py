"""Lemmas 5 and 6 and Theorems 4 and 5: how fast Algorithm 1 nears the saddle point.

They count rounds. In a round each primal agent computes at least once, and then the dual agents step on fresh values.
"""

import math
from dataclasses import dataclass

from milpround_cli.bounds.parameters import PaperParameters

_EPSILON = 2.0**-52


@dataclass(frozen=True)
class Rates:
    alpha: float
    delta: float
    gamma: float
    beta: float
    matrix_norm: float
    radius: float

    @classmethod
    def of(cls, parameters: PaperParameters, beta: float) -> "Rates":
        radius = parameters.region.radius
        return cls(parameters.alpha, parameters.delta, parameters.gamma, beta, parameters.matrix_norm, radius)

    @property
    def primal_rate(self) -> float:
        """q_p = |1 − γα| of Lemma 5: the primal problem is separable, with the curvature α in each column."""
        rate = abs(1 - self.gamma * self.alpha)
        return rate if rate > _EPSILON else 0.0

    @property
    def theta(self) -> float:
        return (1 - self.primal_rate) / self.gamma

    @property
    def dual_rate_gap(self) -> float:
        """1 − q_d, where q_d = (1 − βδ)² + β²."""
        return self.beta * (2 * self.delta - self.beta * (1 + self.delta**2))

    @property
    def round_error(self) -> float:
        """What a round of Lemma 6 may add to the squared distance, since the primal agents have not converged."""
        rate = self.primal_rate
        if rate == 0:
            return 0.0
        return 4 * (self.radius * self.matrix_norm) ** 2 * rate * ((1 - self.dual_rate_gap) * rate + 2 * self.beta**2)

    def dual_distance(self, rounds: int, start: float) -> float:
        """Theorem 4: the most that ‖λ − λ̂‖ can be, if it was `start` at first."""
        decay = math.log1p(-min(self.dual_rate_gap, 1 - _EPSILON))
        series = -math.expm1((rounds + 1) * decay) / self.dual_rate_gap
        return math.sqrt(math.exp(rounds * decay) * start**2 + self.round_error * series)

    def primal_distance(self, rounds: int, start: float) -> float:
        """Theorem 5: the most that ‖z − ẑ‖ can be."""
        lag = 2 * self.primal_rate * self.radius if self.primal_rate else 0.0
        return lag + self.matrix_norm / self.alpha * self.dual_distance(rounds - 1, start)

    def rounds_by_theorem(self, accuracy: float, start: float) -> float:
        """When Theorem 5's curve falls below `accuracy`, for γ = 1/α. For other γ it never falls to zero."""
        return 1 + 2 * self._log_reduction(accuracy, start) / _decay(self.dual_rate_gap)

    def rounds_by_contraction(self, accuracy: float, start: float) -> float:
        """For γ = 1/α a round is an exact gradient step on the dual, whose curvature is from δ to δ + ‖A‖²/α."""
        gap = min(self.beta * self.delta, 2 - self.beta * (self.delta + self.matrix_norm**2 / self.alpha))
        return 1 + self._log_reduction(accuracy, start) / _decay(gap)

    def _log_reduction(self, accuracy: float, start: float) -> float:
        return math.log(max(1.0, self.matrix_norm * start / self.alpha / accuracy))


def proof_beta(parameters: PaperParameters) -> float:
    """The β with the least q_d in the range of Lemma 6."""
    return min(parameters.delta / (1 + parameters.delta**2), 0.99 * parameters.beta_max)


def _decay(gap: float) -> float:
    return max(-math.log1p(-min(gap, 1 - _EPSILON)), 1e-300)

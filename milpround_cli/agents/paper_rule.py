"""Algorithm 1 of the paper: projected gradient descent and ascent on the regularized Lagrangian."""

import math
from dataclasses import dataclass

import numpy as np

from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.rules import Steps
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.core.model import Problem


@dataclass(frozen=True, eq=False)
class RuleParameters:
    problem: Problem  # rows at unit norm, inequalities tightened by φ
    alpha: float
    delta: float
    gamma: float
    beta: float
    lambda_bound: float  # Λ, infinite where Lemma 2 does not apply


class PaperRule:
    """Its steps never change, so it needs no word from anyone but the essential neighbours."""

    review_period = 2**62

    def __init__(self, parameters: RuleParameters) -> None:
        self._parameters = parameters
        self.problem = problem = parameters.problem
        self.columns = Columns.of(problem, np.ones(problem.column_count))
        self.rows = Rows.of(problem, np.ones(problem.row_count))

    def steps(self) -> Steps:
        parameters = self._parameters
        return Steps(
            primal=parameters.gamma,
            dual=parameters.beta,
            primal_keep=1 - parameters.gamma * parameters.alpha,
            dual_keep=1 - parameters.beta * parameters.delta,
            radius=parameters.lambda_bound,
        )

    def review(self, iterate: Iterate) -> None:
        return None

    def residual(self, iterate: Iterate) -> float:
        """How far the point is from the best answer to the multipliers, and the rows from Az − side = δλ.

        Both are lengths, since the rows have unit norm, and are taken relative to that of the point.
        """
        problem, alpha, (point, multipliers) = self.problem, self._parameters.alpha, iterate
        gradient = problem.cost + problem.matrix.transposed_times(multipliers)
        primal = point - np.clip(-gradient / alpha, problem.lower, problem.upper)
        activity = problem.matrix.times(point) - self._parameters.delta * multipliers
        dual = activity - np.clip(activity + multipliers / alpha, problem.row_lower, problem.row_upper)
        error = math.sqrt(np.sum(primal**2) + np.sum(dual**2)) / (1 + math.sqrt(np.sum(point**2)))
        return error if math.isfinite(error) else math.inf

    def start_over(self, problem: Problem, iterate: Iterate) -> None:
        self.problem = problem

"""Step rules for stale iterates. Each is a choice of `Steps` for one pair of kernels."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from milpround_cli.agents.epochs import Epochs
from milpround_cli.agents.optimality import Iterate, measure
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.core.model import Problem

# Both are divided by the delay. Runs on real models begin to diverge at about one and a half times these.
_CENTRE_PULL = 0.35
_DUAL_STEP = 1.5
_SAMPLE_GAP = 8
_SAMPLES_PER_CHECK = 8


@dataclass(frozen=True)
class Steps:
    """In the scaled problem:

    z = clip(primal_keep·centre − primal·(c + Aᵀλ)),  then centre = z + lag·(centre − z)
    λ = project(dual_keep·λ + dual·(A·z_held − side)),  onto its signs and ‖λ_block‖₁ ≤ radius
    """

    primal: float
    dual: float
    primal_keep: float = 1.0
    dual_keep: float = 1.0
    lag: float = 0.0
    radius: float = math.inf


class Rule(Protocol):
    problem: Problem
    columns: Columns
    rows: Rows
    review_period: int

    def steps(self) -> Steps: ...

    def review(self, iterate: Iterate) -> Iterate | None:
        """Look at the centres and the multipliers. An answer is where the agents restart, with new `steps`."""

    def residual(self, iterate: Iterate) -> float: ...

    def start_over(self, problem: Problem, iterate: Iterate) -> None:
        """Go on from `iterate` with a problem that differs only in its box and cost."""


def centre_steps(weight: float, schedule: Schedule, round_trip: float) -> Steps:
    """A centre moves only when its agent computes, and multipliers move only once a period."""
    pull = _CENTRE_PULL * schedule.mean_wait(schedule.comp_rate) / round_trip
    dual = min(1.0, _DUAL_STEP * schedule.dual_period / round_trip)
    return Steps(primal=1 / weight, dual=dual * weight, lag=1 - pull)


class MovingCentre:
    """The fast rule under delay: the paper's regularisation, but towards a centre that follows the iterate.

    Its slowest errors circle the optimum, so it restarts from an epoch's mean where that is better than its end.
    """

    def __init__(self, problem: Problem, columns: Columns, rows: Rows, schedule: Schedule) -> None:
        self.problem, self.columns, self.rows = problem, columns, rows
        self.review_period = math.ceil(_SAMPLE_GAP * schedule.round_trip)
        self._schedule = schedule
        self._epochs = Epochs(columns, rows)
        self._forget()

    @property
    def weight(self) -> float:
        return self._epochs.weight

    def steps(self) -> Steps:
        return centre_steps(self.weight, self._schedule, self._schedule.round_trip)

    def review(self, iterate: Iterate) -> Iterate | None:
        self._samples += 1
        for total, values in zip(self._totals, iterate, strict=True):
            total += values
        if self._samples % _SAMPLES_PER_CHECK:
            return None
        mean, last = Iterate(*(total / self._samples for total in self._totals)), iterate.copy()
        errors, best = min(((measure(self.problem, one), one) for one in (mean, last)), key=lambda pair: pair[0].kkt)
        if not self._epochs.is_over(self._samples, errors.kkt):
            return None
        self._epochs.restart(self._samples, best, errors)
        self._epochs.set_first_error(errors.kkt)
        self._forget()
        return best

    def residual(self, iterate: Iterate) -> float:
        return measure(self.problem, iterate).kkt

    def start_over(self, problem: Problem, iterate: Iterate) -> None:
        self.problem = problem
        self._epochs.start_over(iterate)
        self._forget()

    def _forget(self) -> None:
        self._samples = 0
        self._totals = Iterate(np.zeros(self.problem.column_count), np.zeros(self.problem.row_count))

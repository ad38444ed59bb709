"""What the heuristics on one problem share: its best point, a guide, a near miss, and their kernels."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.propagation._diver import Diver
from milpround_cli.search.completion import Completion
from milpround_cli.search.nearness import RoughBlocks, rough_blocks
from milpround_cli.search.objective import objective_step
from milpround_cli.search.pool import Pool
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.transform.presolvers.dual_fixing import locks
from milpround_cli.transform.presolvers.propagation import is_huge

# Takes a point, and answers whether the verifier has passed it.
Delivery = Callable[[Floats], bool]


class Workspace:
    def __init__(self, problem: Problem, deliver: Delivery, clock: Clock, seed: int) -> None:
        self.problem = problem
        self.for_propagation = problem  # the same points, perhaps with more rows
        self.clock = clock
        self.seed = seed
        self.integers: Indices = np.flatnonzero(problem.is_integer).astype(np.int32)
        self.has_continuous = len(self.integers) < problem.column_count
        self.continuous_share = 1 - len(self.integers) / problem.column_count if self.has_continuous else 0.0
        self.is_huge = is_huge(problem.matrix)
        self.point: Floats | None = None
        self.objective = math.inf
        self.is_completed = False  # an LP has chosen the best point's continuous values
        self.guide: Floats | None = None  # a point of the LP relaxation, perhaps rough
        self.inner_guide: Floats | None = None  # the first-order point that a vertex has replaced: it favours no tie
        self.multipliers: Floats | None = None
        self.reduced_costs: Floats | None = None
        self.near_miss: Floats | None = None  # where the last local search has ended
        self.is_exhausted = False  # within floating point, nothing better is left
        self.is_solved_by_highs = False
        self.pool = Pool(self.integers)
        self._step = objective_step(problem)
        self.deliver = deliver

    @cached_property
    def random(self) -> "np.random.Generator":
        return np.random.default_rng(self.seed)

    @cached_property
    def locks(self) -> tuple[Indices, Indices]:
        return locks(self.problem)

    @cached_property
    def blocks(self) -> RoughBlocks | None:
        return rough_blocks(self.problem)

    @cached_property
    def completion(self) -> Completion:
        return Completion(self.problem, self.clock)

    @cached_property
    def free_diver(self) -> Diver:
        """It knows no cutoff, so it can follow any point."""
        return Diver(self.for_propagation)

    @cached_property
    def _strict_diver(self) -> Diver:
        return Diver(self.for_propagation)

    def strict_diver(self) -> Diver:
        """Back at its root, and looking only for better points."""
        self._strict_diver.set_cutoff(self.cutoff)
        return self._strict_diver

    @property
    def affords_propagation(self) -> bool:
        """On a huge problem its time and memory pay only in the search for a first point."""
        return not self.is_huge or self.point is None

    @property
    def least_gain(self) -> float:
        return max(self._step * (1 - 1e-6), 1e-6)

    @property
    def cutoff(self) -> float:
        """The most that a better point may cost, without the constant."""
        if self.objective == math.inf:
            return math.inf
        return self.objective - self.problem.constant - max(self.least_gain, 1e-6 * abs(self.objective))

    def inside(self, point: Floats) -> Floats:
        """The nearest point of the box with whole integers."""
        return np.clip(self.problem.rounded(point), self.problem.lower, self.problem.upper)

    def within(self, diver: Diver) -> Problem:
        """The problem with a dive's bounds on its integer columns."""
        return self.problem.tightened(*diver.box(), self.problem.is_integer)

    def offer(self, point: Floats, *, is_completed: bool = False) -> bool:
        """Hand in a point that looks feasible. True if it is the new best."""
        point = self.inside(point)
        self.clock.charge(4 * self.problem.matrix.nonzeros + 40_000)
        objective = self.problem.objective(point)
        is_better = objective < self.objective - 1e-9 * abs(objective)
        if not self.is_huge:
            self.pool.add(objective, point)
        if not is_better or not self.deliver(point):
            return False
        self.adopt(point)
        self.is_completed = is_completed
        return True

    def adopt(self, point: Floats) -> None:
        """Take a feasible point from elsewhere, if it is better."""
        if (objective := self.problem.objective(point)) < self.objective:
            self.point, self.objective, self.is_completed = point, objective, False

    def drift_to(self, point: Floats) -> None:
        """Take a feasible point that is as good as the best, so that the other heuristics start from somewhere new."""
        point = self.inside(point)
        if abs(self.problem.objective(point) - self.objective) <= 1e-9 * abs(self.objective):
            self.point = point

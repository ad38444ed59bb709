"""Light presolve: propagate, drop what is settled, and eliminate equalities where that is exact.

It keeps an optimal point, up to rounding errors. Nothing is proven on its word: points and multipliers go back to the
original problem to be checked there.
"""

from collections.abc import Callable, Sequence

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.transform.fixing import Fixing
from milpround_cli.transform.presolvers.dual_fixing import fix_dominated
from milpround_cli.transform.presolvers.equalities import eliminate_equalities
from milpround_cli.transform.presolvers.propagation import propagate
from milpround_cli.transform.presolvers.redundant_sides import free_redundant_sides
from milpround_cli.transform.presolvers.removal import remove_settled
from milpround_cli.transform.presolvers.singleton_rows import singletons_to_bounds
from milpround_cli.transform.protocol import Transformation

Presolver = Callable[[Problem], Problem | Transformation | None]

LIGHT = (propagate, singletons_to_bounds, free_redundant_sides, fix_dominated, remove_settled, eliminate_equalities)
_MOST_ROUNDS = 12
# Another round is worth its time only after this share of the problem has gone.
_LEAST_PROGRESS = 0.01


class Presolved:
    """A chain of transformations, and itself one."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem.within(problem.lower, problem.upper)
        self.is_empty = False  # it looks infeasible
        self.work = 0
        self._column_count = problem.column_count
        self._steps: list[Transformation] = []

    def copy(self) -> "Presolved":
        twin = Presolved(self.problem)
        twin._steps, twin._column_count = list(self._steps), self._column_count
        return twin

    def apply(self, step: Problem | Transformation | None) -> None:
        if step is None:
            self.is_empty = True
        elif isinstance(step, Problem):
            self.problem = step
        else:
            self.problem = step.transformed()
            self._steps.append(step)

    def transformed(self) -> Problem:
        return self.problem

    def project(self, point: Floats) -> Floats:
        """A feasible point of the original gives one of this problem that is no worse."""
        for step in self._steps:
            point = step.project(point)
        return np.clip(point, self.problem.lower, self.problem.upper)

    def kept_columns(self) -> Indices:
        """Their numbers in the original."""
        numbers = np.arange(self._column_count, dtype=np.float64)
        for step in self._steps:
            numbers = step.project(numbers)
        return numbers.astype(np.int32)

    def restore(self, point: Floats) -> Floats:
        for step in reversed(self._steps):
            point = step.restore(point)
        return point

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        for step in reversed(self._steps):
            multipliers = step.restore_multipliers(multipliers)
        return multipliers


def presolve(problem: Problem, deadline: Deadline) -> Presolved:
    """The reductions that cost only a few passes over the matrix."""
    presolved = Presolved(problem)
    if (is_open := presolved.problem.lower != presolved.problem.upper).sum() < 0.9 * problem.column_count:
        # Most of a neighbourhood is fixed, and should go before anything copies it.
        rows = np.ones(problem.row_count, dtype=bool)
        presolved.apply(Fixing(presolved.problem, rows, is_open, presolved.problem.lower))
    repeat(presolved, LIGHT, deadline)
    return presolved


def repeat(presolved: Presolved, presolvers: Sequence[Presolver], deadline: Deadline, most: int = _MOST_ROUNDS) -> None:
    for _ in range(most):
        before = size(presolved.problem)
        presolved.work += len(presolvers) * (2 * before + 16_000)
        for presolver in presolvers:
            if presolved.is_empty or deadline.expired():
                return
            presolved.apply(presolver(presolved.problem))
        if size(presolved.problem) >= (1 - _LEAST_PROGRESS) * before:
            return


def size(problem: Problem) -> int:
    return problem.matrix.nonzeros + 4 * (problem.row_count + problem.column_count)

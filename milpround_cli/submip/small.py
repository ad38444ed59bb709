"""The way from a problem that is mostly fixed to the compiled tree, and back."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.submip._tree import SmallTree
from milpround_cli.transform import _presolve
from milpround_cli.transform.presolve import Presolved, repeat
from milpround_cli.transform.presolvers.coefficients import tighten_coefficients
from milpround_cli.transform.presolvers.dual_fixing import fix_dominated
from milpround_cli.transform.presolvers.removal import remove_settled
from milpround_cli.transform.presolvers.singleton_rows import singletons_to_bounds


def _free_settled_rows(problem: Problem) -> Problem | None:
    """With all of its columns fixed, a row may miss by the noise of the LP that gave their values."""
    least, most = _presolve.activity_ranges(problem)
    if np.any(least > problem.row_upper + _NOISE) or np.any(most < problem.row_lower - _NOISE):
        return None
    is_settled = most - least <= 1e-9
    lower, upper = np.minimum(problem.row_lower, most), np.maximum(problem.row_upper, least)
    lower[is_settled | (least >= lower - 1e-9)], upper[is_settled | (most <= upper + 1e-9)] = -np.inf, np.inf
    return replace(problem, row_lower=lower, row_upper=upper)


_PRESOLVERS = (
    *(remove_settled, _free_settled_rows, singletons_to_bounds, fix_dominated),
    *(remove_settled, tighten_coefficients, _free_settled_rows, remove_settled),
)
# Of the inverse, which takes 8 bytes each.
_MOST_ENTRIES = 9_000_000
_NOISE = 5e-7
# How strongly the branches of one tree lean towards the centre.
_LOYALTIES = (0.0, 0.4, 1.0)
# A column without a bound may move this many times the largest value.
_REACH = 100.0


class Answer(NamedTuple):
    point: Floats | None
    is_solved: bool
    work: int


class SmallMips:
    """For the parts of one problem, which learn their pseudocosts together."""

    def __init__(self, column_count: int, random: "np.random.Generator") -> None:
        self.pseudocosts, self._random = np.full((column_count, 2), -1.0), random

    def solve(self, part: Problem, centre: Floats, cutoff: float, least_gain: float, work: float) -> Answer:
        """Look for a point of `part` with an objective of at most `cutoff`. It need not hold `centre`."""
        presolved = Presolved(part)
        repeat(presolved, _PRESOLVERS, Deadline(), 1)
        problem = presolved.problem
        if presolved.is_empty:
            return Answer(None, True, 0)
        if problem.row_count * min(problem.row_count, problem.column_count) > _MOST_ENTRIES:
            return Answer(None, False, 0)
        columns, centre = presolved.kept_columns(), presolved.project(centre)
        reach = np.ceil(_REACH * (1 + np.abs(centre).max(initial=0.0)))
        problem = problem.within(np.maximum(problem.lower, centre - reach), np.minimum(problem.upper, centre + reach))
        if problem.row_count == 0:
            point = np.where(problem.cost > 0, problem.lower, np.where(problem.cost < 0, problem.upper, centre))
            is_good = problem.objective(point) <= cutoff
            return Answer(presolved.restore(point) if is_good else None, True, 0)
        pseudocosts, noise = self.pseudocosts[columns], self._random.uniform(-1, 1, len(columns))
        # A continuous column is best left near zero.
        noise = np.where(problem.is_integer, noise, np.abs(noise) * np.where(problem.upper > 0, 1, -1))
        tree = SmallTree(problem, centre, pseudocosts, noise)
        is_solved = tree.solve(cutoff - problem.constant, least_gain, self._random.choice(_LOYALTIES), int(work))
        self.pseudocosts[columns] = pseudocosts
        return Answer(None if tree.point is None else presolved.restore(tree.point), is_solved, tree.work)

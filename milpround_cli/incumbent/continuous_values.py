"""The best continuous values for given integers, which use the tolerance only where nothing passes without it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Decimals, Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.leaning import leans
from milpround_cli.lp.highs import Settings, iteration_work
from milpround_cli.transform.continuous import ContinuousLp

if TYPE_CHECKING:
    from milpround_cli.transform.refinement import Refinement

# The shares of the tolerance by which a row or a bound gives way, one more each time that it is part of a conflict.
_SHARES = np.array([0.0, 0.125, 0.25, 0.5, 0.75, 0.96875, 1.0])
_MOST_CONFLICTS = 40
# How far inside its inequalities a point is put, as a share of the size of each row's terms.
_SMALL_MARGIN, _LARGE_MARGIN = 1e-12, 1e-9
# A round of refinement takes about two microseconds for each nonzero, and cannot be interrupted.
_MOST_REFINED_NONZEROS = 300_000
_REFINEMENT_WORK = 1500

# For the shares of all columns and then all rows: a point, or else Farkas multipliers, or neither.
Attempt = Callable[[Floats], tuple[Floats | None, Floats | None]]
# Gives a point as the verifier has passed it, or None.
Verifier = Callable[[Floats], Floats | None]


class ContinuousValues:
    """`listed` is what the floats of `problem` lose. Each solve starts from the last basis."""

    def __init__(
        self, problem: Problem, listed: Decimals, tolerance: float, verified: Verifier, settings: Settings | None = None
    ) -> None:
        self._problem, self._listed, self._tolerance, self._verified = problem, listed, tolerance, verified
        limit = 1000 + 10 * (problem.row_count + problem.column_count)
        strict = {"primal_feasibility_tolerance": 1e-9, "large_matrix_value": 1e30, "simplex_iteration_limit": limit}
        self.lp = ContinuousLp(problem, {**strict, **(settings or {})})
        self.work = 0.0

    def within_the_sides(self, point: Floats, deadline: Deadline) -> Floats | None:
        """A verified point with the integers of `point`, from the sides as they are stated."""
        shares = np.zeros(self._problem.column_count + self._problem.row_count)
        return self._attempt(point, shares, deadline, wants_ray=False)[0]

    def within_the_tolerance(self, point: Floats, deadline: Deadline) -> Floats | None:
        """The same, with as little of the tolerance as these integers need."""
        return self.least_widened(lambda shares: self._attempt(point, shares, deadline, wants_ray=True))

    def least_widened(self, attempt: Attempt) -> Floats | None:
        problem, can_give = self._problem, np.append(self.lp.columns, self.lp.rows)
        crossings = np.append(problem.lower - problem.upper, problem.row_lower - problem.row_upper) * (1 + 1e-6)
        levels = np.searchsorted(2 * self._tolerance * _SHARES[:-1], crossings)
        for conflicts in range(_MOST_CONFLICTS):
            point, ray = attempt(_SHARES[levels])
            if ray is None:
                return point
            sums, sizes = problem.matrix.transposed_times(ray), problem.matrix.magnitudes().transposed_times(abs(ray))
            is_part = np.append(np.abs(sums) > 1e-12 * sizes, ray != 0)
            # With many conflicts, all rows give way together.
            rises = (is_part | (conflicts >= _MOST_CONFLICTS - len(_SHARES))) & can_give & (levels < len(_SHARES) - 1)
            if not rises.any() or not self._tolerance:
                return None
            levels += rises
        return None

    def _attempt(
        self, point: Floats, shares: Floats, deadline: Deadline, *, wants_ray: bool
    ) -> tuple[Floats | None, Floats | None]:
        passed = None
        for candidate in self._candidates(point, shares * self._tolerance, deadline):
            if candidate is None:
                ray = self.lp.solver.infeasibility_ray(deadline) if wants_ray and passed is None else None
                return passed, None if ray is None else self.lp.restore_multipliers(ray)
            if (verified := self._verified(candidate)) is not None:
                passed = verified
                if shares.any() or not leans(self._problem, passed):
                    break
        return passed, None

    def _candidates(self, point: Floats, widths: Floats, deadline: Deadline) -> Iterator[Floats | None]:
        """None says that the LP is infeasible. Plain floats come first, since any other program can take those."""
        problem, lp, count = self._problem, self.lp, self._problem.column_count
        lower, upper = problem.lower - widths[:count], problem.upper + widths[:count]

        def solve(margins: Floats | float) -> tuple[str, Floats | None]:
            lp.solver.set_box(lp.project(lower), lp.project(upper))
            outcome = lp.solve(point, deadline, margins - widths[count:])
            self.work += 50_000 + (20 + outcome.iterations) * iteration_work(problem)
            found = outcome.point
            return outcome.status, None if found is None else np.where(lp.columns, found.clip(lower, upper), point)

        status, found = solve(0.0)
        refined = None
        if found is not None:
            yield found
            if problem.matrix.nonzeros <= _MOST_REFINED_NONZEROS and not deadline.expired():
                self.work += _REFINEMENT_WORK * (problem.matrix.nonzeros + 10 * len(widths))
                outcome = self._refinement.refined(found, widths, deadline)
                status, refined = outcome.status, outcome.point
        if status == "infeasible":
            yield None
        elif found is not None:
            if refined is not None:
                yield np.asarray(refined)
            sizes = problem.matrix.magnitudes().times(np.abs(found))
            for margin in (_SMALL_MARGIN, _LARGE_MARGIN):
                if (inside := solve(margin * sizes)[1]) is not None:
                    yield inside
                if refined is not None and margin == _SMALL_MARGIN:
                    yield refined

    @cached_property
    def _refinement(self) -> "Refinement":
        from milpround_cli.transform.refinement import Refinement

        return Refinement(self._problem, self._listed, self.lp, self._tolerance)

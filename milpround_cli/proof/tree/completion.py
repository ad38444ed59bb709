"""Continuous values for given integers, which use the tolerance only where nothing passes without it."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.lp.highs import Solver, iteration_work
from milpround_cli.proof.exact import OPERATION_WORK, Effort, End, ExactOutcome, solve_exactly
from milpround_cli.proof.farkas import Rows
from milpround_cli.proof.tree.node_lp import SETTINGS

# The shares of the tolerance by which a row or a bound gives way, one more each time that it is part of a conflict.
_SHARES = np.array([0.0, 0.125, 0.25, 0.5, 0.75, 0.96875, 1.0])
_MOST_CONFLICTS = 40
# In nonzeros and columns: where an exact LP takes milliseconds, and where it is worth trying as a last resort.
_TINY_SIZE, _EXACT_SIZE = 300, 3000
_EXACT_OPERATIONS = 150_000
# Rounding an exact point to floats moves each row by less than this share of the size of its terms.
_ROUNDING = 1e-15
# Each column that is rounded on its own takes up to three exact LPs.
_MOST_ROUNDED = 3

# For the shares of all columns and then all rows: a point, or else Farkas multipliers, or neither.
Attempt = Callable[[Floats], tuple[Floats | None, Floats | None]]


class Completion:
    def __init__(self, rows: Rows, offer: Callable[[Floats], bool]) -> None:
        self._rows, self._tolerant, self._offer = rows, rows.tolerant, offer
        self._problem = rows.tolerant.snapped
        size = self._problem.matrix.nonzeros + self._problem.column_count
        self.is_tiny, self.affords_exact = size <= _TINY_SIZE, size <= _EXACT_SIZE
        self.has_objective = True
        self.work = 0.0

    def in_floats(self, point: Floats) -> bool:
        """Whether the verifier passed a point with the integers of `point`."""
        found = self._least_widened(lambda shares: self._attempt_in_floats(point, shares))
        return found is not None and self._offer(found)

    def exactly(self, point: Floats) -> float | None:
        """Offer the best such point. If the verifier passed it or one beside it, give its objective."""
        problem = self._problem
        if (best := self._best_exactly(point, problem.is_integer)) is None:
            return None
        if self._offer(best):
            return problem.objective(best)
        # Rounding to floats has broken a row: keep clear of the sides, or let other columns make up for it.
        sizes = problem.matrix.magnitudes()
        insets = _ROUNDING * sizes.times(np.where(problem.is_integer, 0.0, np.abs(best)))
        inside = self._best_exactly(point, problem.is_integer, insets)
        weights = np.abs(best) * sizes.transposed_times(np.ones(problem.row_count))
        has_passed = (inside is not None and self._offer(inside)) or self._round_in_turn(best, weights)
        return problem.objective(best) if has_passed else None

    def _round_in_turn(self, point: Floats, weights: Floats) -> bool:
        """Fix the continuous columns at floats one by one, first those whose last digit moves the rows most."""
        is_fixed = self._problem.is_integer.copy()
        for column in np.argsort(np.where(is_fixed, np.inf, -weights))[: min(_MOST_ROUNDED, (~is_fixed).sum())]:
            is_fixed[column], nearest, found = True, point[column], None
            for value in (nearest, np.nextafter(nearest, -np.inf), np.nextafter(nearest, np.inf)):
                point = np.where(np.arange(len(point)) == column, value, point)
                if (found := self._best_exactly(point, is_fixed)) is not None:
                    break
            if found is None or self._offer(found):
                return found is not None
            point = found
        return False

    def _best_exactly(self, point: Floats, is_fixed: Mask, insets: Floats | None = None) -> Floats | None:
        return self._least_widened(lambda shares: self._attempt_exactly(point, is_fixed, shares, insets))

    def _least_widened(self, attempt: Attempt) -> Floats | None:
        problem = self._problem
        can_give: Mask = ~np.append(problem.is_integer, self._tolerant.is_integer_row)
        crossings = (self._ends[0] - self._ends[1]) * (1 + 1e-6)
        levels = np.searchsorted(2 * self._tolerant.tolerance * _SHARES[:-1], crossings)
        for conflicts in range(_MOST_CONFLICTS):
            point, ray = attempt(_SHARES[levels])
            if ray is None:
                return point
            sums = problem.matrix.transposed_times(ray)
            is_part = np.append(np.abs(sums) > 1e-12 * np.abs(sums).max(initial=0.0), ray != 0)
            # With many conflicts, all rows give way together.
            rises = (is_part | (conflicts >= _MOST_CONFLICTS - len(_SHARES))) & can_give & (levels < len(_SHARES) - 1)
            if not rises.any() or not self._tolerant.tolerance:
                return None
            levels += rises
        return None

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        problem = self._problem
        return np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)

    @cached_property
    def _solver(self) -> Solver:
        problem = replace(self._problem, cost=self._problem.cost * self.has_objective)
        limit = 1000 + 10 * (problem.row_count + problem.column_count)
        settings = {**SETTINGS, "primal_feasibility_tolerance": 1e-9, "simplex_iteration_limit": limit}
        return Solver(problem, settings, inline=self.affords_exact)

    def _attempt_in_floats(self, point: Floats, shares: Floats) -> tuple[Floats | None, Floats | None]:
        problem, solver, deadline = self._problem, self._solver, self._rows.deadline
        lower, upper = (
            self._ends[0] - shares * self._tolerant.tolerance,
            self._ends[1] + shares * self._tolerant.tolerance,
        )
        count = problem.column_count
        solver.set_box(*(np.where(problem.is_integer, point, ends[:count]) for ends in (lower, upper)))
        solver.set_sides(lower[count:], upper[count:])
        outcome = solver.solve(deadline)
        self.work += 50_000 + (20 + outcome.iterations) * iteration_work(problem)
        if outcome.status == "infeasible":
            return None, solver.infeasibility_ray(deadline)
        return outcome.point if outcome.status == "optimal" else None, None

    def _attempt_exactly(
        self, point: Floats, is_fixed: Mask, shares: Floats, insets: Floats | None
    ) -> tuple[Floats | None, Floats | None]:
        count = self._problem.column_count
        lower, upper = self._exact_ends(
            np.where(np.append(self._problem.is_integer, self._tolerant.is_integer_row), 1, shares)
        )
        for column in np.flatnonzero(is_fixed).tolist():
            lower[column] = upper[column] = Fraction(repr(float(point[column])))
        for place, inset in enumerate(() if insets is None else map(Fraction, insets.tolist()), count):
            low, up = lower[place], upper[place]
            inset = inset if low is None or up is None else min(inset, (up - low) / 2)
            lower[place], upper[place] = low if low is None else low + inset, up if up is None else up - inset
        outcome = self._solve_exactly(lower, upper)
        if outcome is None or outcome.status == "unbounded" or any(abs(value) > 1e200 for value in outcome.point):
            return None, None
        if outcome.status == "optimal":
            return np.array(outcome.point, dtype=float), None
        ray, largest = np.zeros(self._problem.row_count), max(map(abs, outcome.multipliers.values()), default=1)
        ray[list(outcome.multipliers)] = [value / largest for value in outcome.multipliers.values()]
        return None, ray

    def solve_node_exactly(self) -> ExactOutcome | None:
        """The widened LP, in the domain's bounds on the integer columns."""
        lower, upper = self._exact_ends(np.ones(len(self._ends[0])))
        for column in np.flatnonzero(self._problem.is_integer).tolist():
            lower[column], upper[column] = self._rows.exact_bound(column, False), self._rows.exact_bound(column, True)
        return self._solve_exactly(lower, upper)

    def _exact_ends(self, shares: Floats) -> tuple[list[End], list[End]]:
        tolerant, count = self._tolerant, self._problem.column_count
        widths = [Fraction(share) * tolerant.exact_tolerance for share in shares.tolist()]
        lower, upper = (
            [
                bounds.exactly(at, width) if at < count else sides.exactly(at - count, width)
                for at, width in enumerate(widths)
            ]
            for bounds, sides in zip(tolerant.bounds, tolerant.sides, strict=True)
        )
        return lower, upper

    def _solve_exactly(self, lower: list[End], upper: list[End]) -> ExactOutcome | None:
        if any(low is not None and up is not None and low > up for low, up in zip(lower, upper, strict=True)):
            return None
        rows, effort = self._rows, Effort(_EXACT_OPERATIONS, self._rows.deadline)
        cost = rows.exact_row(rows.objective_row) if self.has_objective else {}
        outcome = solve_exactly([rows.exact_row(row) for row in range(rows.objective_row)], lower, upper, cost, effort)
        self.work += OPERATION_WORK * (effort.operations + 10 * len(lower) + self._problem.matrix.nonzeros)
        return outcome

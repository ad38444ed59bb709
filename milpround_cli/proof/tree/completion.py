"""Continuous values for the integers of a node, by an LP in floats or, on a small model, in fractions."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from milpround_cli.core.digits import point_of
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.incumbent.continuous_values import ContinuousValues, Verifier
from milpround_cli.proof.exact import OPERATION_WORK, Effort, End, ExactOutcome, Sparse, solve_exactly
from milpround_cli.proof.farkas import SafeRows
from milpround_cli.proof.tree.node_lp import SETTINGS

# In nonzeros and columns: where an exact LP takes milliseconds, and where it is worth trying as a last resort.
_TINY_SIZE, _EXACT_SIZE = 300, 3000
_EXACT_OPERATIONS = 150_000
# Rounding an exact point to floats moves each row by less than this share of the size of its terms.
_ROUNDING = 1e-15
# Each column that is rounded on its own takes up to three exact LPs.
_MOST_ROUNDED = 3

Answer = TypeVar("Answer")


class LeafCompletion:
    """What it hands to `offer` has used as little of the tolerance as it could."""

    def __init__(self, rows: SafeRows, verified: Verifier, offer: Callable[[Floats], bool]) -> None:
        self._rows, self._tolerant, self._verified, self._offer = rows, rows.tolerant, verified, offer
        self._problem = rows.tolerant.snapped
        size = self._problem.matrix.nonzeros + self._problem.column_count
        self.is_tiny, self.affords_exact = size <= _TINY_SIZE, size <= _EXACT_SIZE
        self.has_objective = True
        self._exact_work = 0.0

    @property
    def work(self) -> float:
        return self._exact_work + (self._values.work if "_values" in vars(self) else 0.0)

    def in_floats(self, point: Floats) -> bool:
        """Whether the verifier passed a point with the integers of `point`."""
        self._values.lp.solver.inline = self.affords_exact
        found = self._values.within_the_tolerance(point, self._rows.deadline)
        return found is not None and self._offer(found)

    def exactly(self, point: Floats) -> float | None:
        """Offer the best such point. If the verifier passed it or one beside it, give its objective."""
        problem = self._problem
        if (best := self._best_exactly(point, problem.is_integer)) is None:
            return None
        if self._offer(np.asarray(best)):
            return problem.objective(best)
        # Rounding to floats has broken a row: keep clear of the sides, or let other columns make up for it.
        sizes = problem.matrix.magnitudes()
        insets = _ROUNDING * sizes.times(np.where(problem.is_integer, 0.0, np.abs(best)))
        inside = self._best_exactly(point, problem.is_integer, insets)
        weights = np.abs(best) * sizes.transposed_times(np.ones(problem.row_count))
        has_passed = (inside is not None and self._offer(np.asarray(inside))) or self._round_in_turn(best, weights)
        return problem.objective(best) if has_passed or self._offer(best) or self._offer_decimals(best) else None

    def _offer_decimals(self, point: Floats) -> bool:
        """The last resort, where there is no tolerance to round within."""
        from milpround_cli.proof.decimal_point import decimal_point

        shares = np.zeros(self._problem.column_count + self._problem.row_count)
        found = self._run_exactly(decimal_point, *self._ends_at(point, self._problem.is_integer, shares))
        return found is not None and self._offer(point_of(found))

    def _round_in_turn(self, point: Floats, weights: Floats) -> bool:
        """Fix the continuous columns at floats one by one, first those whose last digit moves the rows most."""
        is_fixed = self._problem.is_integer.copy()
        for column in np.argsort(np.where(is_fixed, np.inf, -weights))[: min(_MOST_ROUNDED, (~is_fixed).sum())]:
            is_fixed[column], nearest, found = True, point[column], None
            for value in (nearest, np.nextafter(nearest, -np.inf), np.nextafter(nearest, np.inf)):
                point = np.where(np.arange(len(point)) == column, value, point)
                if (found := self._best_exactly(point, is_fixed)) is not None:
                    break
            if found is None or self._offer(np.asarray(found)):
                return found is not None
            point = found
        return False

    def _best_exactly(self, point: Floats, is_fixed: Mask, insets: Floats | None = None) -> Floats | None:
        return self._values.least_widened(lambda shares: self._attempt_exactly(point, is_fixed, shares, insets))

    @cached_property
    def _values(self) -> ContinuousValues:
        tolerant, problem = self._tolerant, replace(self._problem, cost=self._problem.cost * self.has_objective)
        return ContinuousValues(problem, tolerant.model.decimals, tolerant.tolerance, self._verified, SETTINGS)

    def _attempt_exactly(
        self, point: Floats, is_fixed: Mask, shares: Floats, insets: Floats | None
    ) -> tuple[Floats | None, Floats | None]:
        count, (lower, upper) = self._problem.column_count, self._ends_at(point, is_fixed, shares)
        for place, inset in enumerate(() if insets is None else map(Fraction, insets.tolist()), count):
            low, up = lower[place], upper[place]
            inset = inset if low is None or up is None else min(inset, (up - low) / 2)
            lower[place], upper[place] = low if low is None else low + inset, up if up is None else up - inset
        outcome = self._run_exactly(solve_exactly, lower, upper)
        if outcome is None or outcome.status == "unbounded" or any(abs(value) > 1e200 for value in outcome.point):
            return None, None
        if outcome.status == "optimal":
            from milpround_cli.transform.refinement import with_needed_digits

            return with_needed_digits(self._problem, outcome.point, self._tolerant.tolerance), None
        ray, largest = np.zeros(self._problem.row_count), max(map(abs, outcome.multipliers.values()), default=1)
        ray[list(outcome.multipliers)] = [value / largest for value in outcome.multipliers.values()]
        return None, ray

    def solve_node_exactly(self) -> ExactOutcome | None:
        """The widened LP, in the domain's bounds on the integer columns."""
        lower, upper = self._exact_ends(np.ones(self._problem.column_count + self._problem.row_count))
        for column in np.flatnonzero(self._problem.is_integer).tolist():
            lower[column], upper[column] = self._rows.exact_bound(column, False), self._rows.exact_bound(column, True)
        return self._run_exactly(solve_exactly, lower, upper)

    def _ends_at(self, point: Floats, is_fixed: Mask, shares: Floats) -> tuple[list[End], list[End]]:
        is_whole = np.append(self._problem.is_integer, self._tolerant.is_integer_row)
        lower, upper = self._exact_ends(np.where(is_whole, 1, shares))
        for column in np.flatnonzero(is_fixed).tolist():
            lower[column] = upper[column] = Fraction(repr(float(point[column])))
        return lower, upper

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

    def _run_exactly(
        self,
        method: Callable[[list[Sparse], list[End], list[End], Sparse, Effort], Answer | None],
        lower: list[End],
        upper: list[End],
    ) -> Answer | None:
        if any(low is not None and up is not None and low > up for low, up in zip(lower, upper, strict=True)):
            return None
        rows, effort = self._rows, Effort(_EXACT_OPERATIONS, self._rows.deadline)
        cost = rows.exact_row(rows.objective_row) if self.has_objective else {}
        outcome = method([rows.exact_row(row) for row in range(rows.objective_row)], lower, upper, cost, effort)
        self._exact_work += OPERATION_WORK * (effort.operations + 10 * len(lower) + self._problem.matrix.nonzeros)
        return outcome

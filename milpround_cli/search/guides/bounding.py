"""The dual bound, from the guide's multipliers.

Presolve tightens rows and moves them into bounds, and their multipliers do not come back. So where the bound falls
short of the guide's objective, the first-order method goes on from there on the model as it is stated, and if
that does not give the bound either, simplex does.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.model_bound import ModelBound
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search import tuning
from milpround_cli.search.guides.relaxation import Guide, Relaxation
from milpround_cli.search.schedule.clock import Budget, Clock
from milpround_cli.search.schedule.scheduler import Claim
from milpround_cli.search.simplex import Simplex
from milpround_cli.transform.presolve import Presolved
from milpround_cli.transform.presolvers.propagation import is_huge

if TYPE_CHECKING:
    from milpround_cli.search.guides.first_order import FirstOrder


class Bounding:
    def __init__(
        self,
        tolerant: Tolerant,
        incumbent: Incumbent,
        presolved: Presolved,
        relaxation: Relaxation,
        clock: Clock,
        is_in_charge: Callable[[], bool],
    ) -> None:
        self._incumbent, self._presolved, self._relaxation, self._clock = incumbent, presolved, relaxation, clock
        self._bound, self._is_in_charge = ModelBound(tolerant, clock.deadline), is_in_charge
        self._used: Guide | None = None
        self._start: Guide | None = None  # of the first-order method
        self._seconds, self._has_ended, self._has_tried_simplex = 0.0, False, False
        self._hope = math.inf  # the objective of the model's own relaxation, as far as it is known

    @cached_property
    def _solver(self) -> "FirstOrder":
        from milpround_cli.search.guides.first_order import FirstOrder

        return FirstOrder(self._bound.problem, self._clock)

    def is_ready(self) -> bool:
        return self._relaxation.guide is not None and (self._is_new() or self._is_due())

    def _is_new(self) -> bool:
        """Whether the guide's own multipliers are worth a look."""
        guide = self._relaxation.guide
        if guide is None or guide is self._used or not self._is_in_charge():
            return False
        is_first = self._used is None and (self._relaxation.is_settled or guide.error < 1e-4)
        return is_first or guide.error == 0 or is_huge(self._incumbent.model.matrix)

    def _is_due(self) -> bool:
        """The points come first, and meanwhile the guide gets better."""
        is_late = self._clock.now() > tuning.BOUND_DELAY * self._clock.total
        is_open = self._is_in_charge() and self._used is not None and not is_huge(self._incumbent.model.matrix)
        return is_late and is_open and self._is_short() and (not self._has_ended or self._needs_simplex())

    def _is_short(self) -> bool:
        hope = min(self._hope, self._relaxation.objective, self._incumbent.objective)
        return hope > -math.inf and hope - self._incumbent.bound > tuning.BOUND_SHORTFALL * abs(hope) + 1e-6

    def _needs_simplex(self) -> bool:
        """The first-order method has ended short or does not converge, and simplex is not busy with the guide."""
        has_failed = self._has_ended or (
            self._seconds > tuning.BOUND_PATIENCE * self._clock.total / 2
            and self._solver.residual > tuning.GOOD_GUIDE_ERROR
        )
        is_free = self._has_ended or self._relaxation.status == "optimal" or not self._relaxation.is_far()
        return has_failed and is_free and not self._has_tried_simplex

    def claim(self) -> Claim:
        if self._is_new():
            return Claim(tuning.BOUND_SHARES[0])
        if self._needs_simplex():
            return Claim(tuning.MOST_CLAIMED)
        is_fresh = self._seconds < tuning.BOUND_PATIENCE * self._clock.total
        return Claim(tuning.BOUND_SHARES[not is_fresh], 0.05 * self._clock.unit() + 0.2 * self._seconds)

    def run(self, budget: Budget) -> None:
        guide, start = self._relaxation.guide, self._clock.now()
        assert guide is not None
        if self._is_new():
            self._used, self._start = guide, None
            self._raise_bound(self._presolved.restore_multipliers(guide.multipliers))
        elif self._needs_simplex():
            self._run_simplex()
        else:
            self._run_first_order(guide, budget)
            self._seconds += self._clock.now() - start

    def _run_simplex(self) -> None:
        """In one piece, since HiGHS's presolve, whose multipliers do come back, halves its time but cannot pause."""
        clock, self._has_tried_simplex = self._clock, True
        budget = Budget(clock, clock.now() + tuning.SIMPLEX_PATIENCE * clock.total)
        outcome = Simplex(self._incumbent.model.problem).run(budget)
        if outcome.status == "optimal" and outcome.multipliers is not None:
            self._raise_bound(outcome.multipliers)
            self._hope = -math.inf

    def _run_first_order(self, guide: Guide, budget: Budget) -> None:
        presolved, solver = self._presolved, self._solver
        if self._start is None:
            self._start, self._hope = guide, math.inf
            solver.start_from(presolved.restore(guide.point), presolved.restore_multipliers(guide.multipliers))
        solver.run(self._clock.budget(max(0.08, budget.left() / self._clock.unit())), 1e-8)
        self._raise_bound(solver.multipliers)
        self._has_ended = solver.is_final or solver.residual <= 1e-8
        if solver.residual < 0.02:
            self._hope = solver.problem.objective(solver.point)

    def _raise_bound(self, multipliers: Floats) -> None:
        self._incumbent.raise_bound(self._bound.from_multipliers(multipliers, self._clock.budget(0.3).deadline()))
        self._clock.charge(20 * self._incumbent.model.matrix.nonzeros)

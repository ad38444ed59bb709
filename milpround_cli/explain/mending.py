"""The stages of a repair: any repair at once, a cheap one, and then the best plan that it allows."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.cheapest import Cheapest
from milpround_cli.explain.latitude import latitude
from milpround_cli.explain.locate import locate
from milpround_cli.explain.oracle import improving_options, solve_options
from milpround_cli.explain.pace import within
from milpround_cli.explain.repair import FewChanges
from milpround_cli.explain.results import ExplainOptions, Repair
from milpround_cli.explain.small import small_conflict
from milpround_cli.explain.spread import SmallChanges
from milpround_cli.explain.system import Refutation, System
from milpround_cli.explain.wording import described
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search.local.quick_start import quick_start

_SHARE_BEFORE_THE_OBJECTIVE = 0.8
# The objective gets as long as this many searches for a repair, or this share of a time limit.
_OBJECTIVE_SEARCHES = 2
_OBJECTIVE_SHARE_OF_LIMIT = 0.2


class Mending:
    def __init__(self, whole: System, options: ExplainOptions, limit: float, take: Callable[[Repair], None]) -> None:
        """`limit` is the run's time limit in seconds, or 0 without one. `take` gets each better repair."""
        limits, self._may_move, self.warnings = latitude(whole, options)
        # Spreading would make every column a little negative, so what says what a column is goes last.
        is_spared = (limits.charges > 1) & (options.spread and not options.relax)
        self._best = Cheapest(limits, self._may_move & ~is_spared, options, limit, take)
        self._whole, self._options, self._limit, self._take = whole, options, limit, take

    def begin(self, deadline: Deadline) -> None:
        """A point of what may not change is a repair, however poor."""
        fixed = self._fixed()
        incumbent = Incumbent(fixed.model, solve_options(self._best.options), deadline)
        start = self._whole.inside(np.zeros(len(self._whole.columns)))
        with suppress(OutOfTimeError):
            if not incumbent.offer(start, "start", as_it_is=True):
                quick_start(incumbent, self._options.seed, deadline)
            self._best.offer(incumbent.point, replace(deadline, parent=None))

    def offer(self, point: Floats, deadline: Deadline) -> None:
        self._best.offer(point, deadline)

    def run(self, conflict: Refutation | None, deadline: Deadline) -> None:
        best, searching = self._best, deadline.share(_SHARE_BEFORE_THE_OBJECTIVE)
        if best.repair is None and self._is_blocked(deadline):
            return
        if self._options.spread:
            SmallChanges(best).run(searching)
        else:
            # The conflict has only the bounds that it needs, and a repair has to mind them all.
            FewChanges(best).run(
                conflict and replace(conflict, system=self._whole.part_like(conflict.system)), searching
            )
        if best.repair is not None and best.repair.changes:
            seconds = max(_OBJECTIVE_SEARCHES * best.search_seconds, _OBJECTIVE_SHARE_OF_LIMIT * self._limit)
            self._optimise(best.repair, within(deadline, seconds))

    def _fixed(self) -> System:
        return self._best.limits.freed(self._best.may_move)

    def _is_blocked(self, deadline: Deadline) -> bool:
        """Whether what may not change is in conflict. If it has a point, that is the first repair."""
        best, fixed, options = self._best, self._fixed(), replace(self._options, certificate=False)
        answer = locate(fixed, options, deadline.share(0.5))
        if not isinstance(answer, Refutation):
            best.offer(answer, deadline)
            return False
        if not np.array_equal(best.may_move, self._may_move):
            best.may_move = self._may_move
            return self._is_blocked(deadline)
        if (found := small_conflict(fixed, answer, options, deadline)) is not None:
            self._take(Repair("blocked", blocked_by=described(found), certified=found.is_certified))
        return found is not None

    def _optimise(self, repair: Repair, deadline: Deadline) -> None:
        """The model's own objective, with the changes made."""
        from milpround_cli.solve.stages import solve

        assert repair.model is not None
        if not repair.model.cost.any():
            return self._take(replace(repair, objective_status="optimal", objective_proof="dual_bound"))
        if deadline.expired():
            return
        result = solve(repair.model, improving_options(self._options), deadline, None, repair.point)
        if result.status == "unbounded":
            self._take(replace(repair, objective_status="unbounded", objective_proof=result.proof))
        elif result.point is not None:
            # The plan may do without a change.
            self._best.offer(result.point, deadline)
            if (cheaper := self._best.repair) is not None and cheaper is not repair:
                return self._optimise(cheaper, deadline) if cheaper.changes else None
            objective = replace(self._whole, model=repair.model).verdict(result.point).objective
            plan = replace(repair, point=result.point, objective=objective, objective_proof=result.proof)
            self._take(replace(plan, objective_status="optimal" if result.status == "optimal" else "feasible"))

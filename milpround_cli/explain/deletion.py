"""Make a conflict irreducible: drop constraints in groups while no point appears, and keep those that a point needs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.explain.oracle import Oracle, Witness, solve_options
from milpround_cli.explain.pace import within
from milpround_cli.explain.payoff import Payoff
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import Refutation, System

# The tests move to a smaller system once the conflict is down to this share of theirs.
_MOVE_AT = 0.6
_MOST_EFFORT = 7
# With fewer constraints in doubt, groups save no tests.
_FEW = 6
# Dropping nearly everything pays at once or not at all, so it gets this long, and thrice what the run has taken.
_OPENING_SECONDS = 0.3
# An anchor pays by the tests that it saves, so its time grows with the constraints in doubt.
_WORTH_AN_ANCHOR = 16
_ANCHOR_SECONDS_PER_ROW = 0.003
_MOST_ANCHOR_ROWS = 150


class Deletion:
    def __init__(self, conflict: Refutation, options: ExplainOptions, deadline: Deadline) -> None:
        self.conflict = conflict
        self._options, self._deadline = options, deadline
        self._payoff = Payoff()
        self._use(conflict.system, None)
        self._is_needed = ~self._kept
        self._evidence = np.zeros(len(self._kept))  # how often a point has violated each constraint
        self._is_tried = ~self._kept
        self._note_weights()

    @property
    def is_irreducible(self) -> bool:
        return not self._in_doubt.any()

    @property
    def _in_doubt(self) -> Mask:
        return self._kept & ~self._is_needed

    def _use(self, system: System, hint: Floats | None) -> None:
        self._oracle = Oracle(system, self._options, hint)
        self._kept = system.everything()

    def steps(self) -> Iterator[Refutation]:
        """Ever smaller conflicts, for as long as that pays."""
        system, deadline = self._oracle.system, self._deadline
        self._note_progress()
        if not system.is_linear_program and self.conflict.multipliers is None and system.size > _FEW:
            yield from self._sweep(1, system.size, within(deadline, _OPENING_SECONDS + 3 * deadline.elapsed()))
            self._drop_anchor(deadline)
        for effort in range(_MOST_EFFORT + 1):
            yield from self._sweep(effort, 1 if effort == 0 else 2, deadline)

    def _drop_anchor(self, deadline: Deadline) -> None:
        """Come as near to the budget as the other rows allow. With one of those gone, a point is often close by."""
        system, count = self._oracle.system, int(self._in_doubt.sum())
        budget = system.budget
        if budget is None or count < _WORTH_AN_ANCHOR or system.model.logic:
            return
        from milpround_cli.solve.stages import solve

        others = self._kept & (np.arange(system.size) != budget[0])
        part = system.select(others, np.ones(len(system.columns), dtype=bool)).with_cost(budget[1])
        seconds = _ANCHOR_SECONDS_PER_ROW * min(count, _MOST_ANCHOR_ROWS)
        options = replace(solve_options(self._options), first=False, certified=False, certificate=False)
        self._oracle.anchor = point = solve(part.model, options, within(deadline.share(0.2), seconds)).point
        if point is not None and (violated := system.violated(point)) is not None:
            self._learn(Witness(point, violated))

    def _sweep(self, effort: int, size: int, deadline: Deadline) -> Iterator[Refutation]:
        is_opening = size > 2
        self._is_tried[:] = False
        credit = 4
        while (untried := np.flatnonzero(self._in_doubt & ~self._is_tried)).size:
            self._note_progress()
            if deadline.expired() or self._payoff.has_ended:
                return
            group = untried[np.argsort(self._evidence[untried], kind="stable")[:size]]
            kept = self._kept.copy()
            kept[group] = False
            answer = self._oracle.test(kept, effort, deadline)
            credit += -1 if answer is None else 1
            if effort == 0 and credit < 0:
                return
            if isinstance(answer, Refutation):
                self._accept(answer)
                yield answer
                if is_opening:
                    return
                size = len(group) * 2 if answer.multipliers is None else 1
            elif isinstance(answer, Witness):
                missed = self._learn(answer)
                size = len(group) - missed if is_opening else min(len(group) - missed, len(group) // 2)
                if size <= 0 and is_opening:
                    return
                self._is_tried[group] |= len(group) == 1
                size = max(1, size)
            else:
                self._is_tried[group] |= len(group) == 1
                size = max(1, len(group) // 2)
                if is_opening and size < _FEW:
                    return

    def _note_progress(self) -> None:
        size, deadline = self.conflict.system.size, self._deadline
        self._payoff.note(size, int(self._in_doubt.sum()), deadline.elapsed(), deadline.remaining())

    def _learn(self, witness: Witness) -> int:
        missed: Indices = np.flatnonzero(witness.violated & self._kept).astype(np.int32)
        self._evidence[missed] += 1
        self._is_needed[missed] |= len(missed) == 1
        return len(missed)

    def _accept(self, conflict: Refutation) -> None:
        system = self._oracle.system
        self.conflict, self._kept = conflict, system.constraints_in(conflict.system)
        if conflict.system.size <= _MOVE_AT * system.size:
            kept, earlier = self._kept, self._oracle
            self._is_needed, self._evidence = self._is_needed[kept], self._evidence[kept]
            self._is_tried = self._is_tried[kept]
            places = system.places_of(conflict.system)
            self._use(conflict.system, earlier.hint[places])
            self._oracle.anchor = None if earlier.anchor is None else earlier.anchor[places]
        self._note_weights()

    def _note_weights(self) -> None:
        """The rows that add least to a sum are the likeliest to be spared."""
        if self.conflict.multipliers is not None:
            weights = np.abs(self.conflict.multipliers) * self.conflict.system.row_norms
            self._evidence[self._kept] = weights / weights.max()

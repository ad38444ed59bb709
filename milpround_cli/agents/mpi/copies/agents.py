"""Rank 0's part in a rule for stale iterates: it reviews the whole iterate."""

import math
from functools import partial

import numpy as np

from milpround_cli.agents.mpi.channels import Tag
from milpround_cli.agents.mpi.coordinator import Builder, MpiAgents, Ranks
from milpround_cli.agents.mpi.copies.pace import CentrePace, Pace, PaperPace
from milpround_cli.agents.mpi.copies.parts import parts_of, schedule_of
from milpround_cli.agents.mpi.copies.rank import CopyRank
from milpround_cli.agents.mpi.layout import Layout
from milpround_cli.agents.mpi.orders import Restart
from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.rules import MovingCentre, Rule
from milpround_cli.agents.wiring import Blocks
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats


class CopyAgents(MpiAgents):
    def __init__(self, ranks: Ranks, rule: Rule, blocks: Blocks, options: AgentOptions, seed: int) -> None:
        super().__init__(ranks, rule.problem, Layout(blocks, ranks.count), options)
        self._rule, self._schedule, self._seed = rule, schedule_of(options), seed
        self._next_review = rule.review_period

    def _builders(self) -> list[Builder]:
        self._rule.start_over(self._problem, self._iterate.copy())
        parts = parts_of(self._layout, self._rule, self._iterate, self._schedule, self._seed)
        return [partial(CopyRank, part, self._pace()) for part in parts]

    def _report_length(self, rank: int) -> int:
        return sum(map(len, self._share_of(rank, self._iterate)))

    def _take(self, rank: int, tag: Tag, values: Floats) -> None:
        point, multipliers = self._share_of(rank, self._iterate)
        point[:], multipliers[:] = values[: len(point)], values[len(point) :]

    def _review(self) -> int:
        restart = self._rule.review(self._iterate)
        if restart is not None:
            # The ranks are past the iterate that they reported, and would lose by going back to it.
            is_new = not all(map(np.array_equal, restart, self._iterate))
            for rank in range(self._layout.rank_count):
                self._tell(rank, Restart(self._pace(), self._share_of(rank, restart) if is_new else None))
        # The rule's period allows for the delay that the rates cause. The real one stretches it.
        return math.ceil(self._rule.review_period * max(1.0, self.round_trip / self._schedule.round_trip))

    def _measure(self, iterate: Iterate) -> float:
        return self._rule.residual(iterate)

    def _share_of(self, rank: int, iterate: Iterate) -> Iterate:
        return Iterate(iterate.point[self._layout.columns[rank]], iterate.multipliers[self._layout.rows[rank]])

    def _pace(self) -> Pace:
        if isinstance(self._rule, MovingCentre):
            return CentrePace(self._rule.weight, self._schedule)
        return PaperPace(self._rule.steps(), math.inf if self._options.beta else self._schedule.round_trip)

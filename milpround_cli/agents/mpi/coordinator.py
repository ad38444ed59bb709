"""Rank 0's view of the agents. The ranks tick on while it judges, rounds and verifies what they last reported."""

import math
import threading
import time
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from milpround_cli.agents.base import Agents
from milpround_cli.agents.mpi.channels import Request
from milpround_cli.agents.mpi.orders import Ask, Begin, End, Order, Report, Restart, Run, Tally
from milpround_cli.agents.mpi.pace import CentrePace, Pace, PaperPace
from milpround_cli.agents.mpi.parts import Layout, schedule_of
from milpround_cli.agents.mpi.waiting import Backoff
from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.paper_rule import PaperRule
from milpround_cli.agents.rules import MovingCentre, Rule
from milpround_cli.agents.sides import equilibrated
from milpround_cli.bounds.parameters import PaperParameters
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.model import Problem
from milpround_cli.options import AgentOptions
from milpround_cli.results import AgentSummary
from milpround_cli.sparse import Floats

# A late look at the reports delays no rank, while each look takes time from the agents of rank 0.
_LATENESS = 1 / 4
# A residual takes two passes over the whole matrix from rank 0's core. The ranks then tick for so many times as long.
_TICKING_PER_RESIDUAL = 20
_NO_HORIZON = 2**53


class Ranks(ABC):
    """The way from rank 0 to all ranks, itself included. They serve one `MpiAgents` at a time."""

    current: ClassVar["Ranks | None"] = None

    def __init__(self, count: int) -> None:
        self.count = count
        # Work that overran its time limit is left behind on its thread, and must not disturb what follows it.
        self.lock = threading.RLock()
        self.tenant: MpiAgents | None = None
        self.is_open = True

    @abstractmethod
    def send(self, rank: int, order: Order) -> None: ...

    @abstractmethod
    def expect(self, rank: int, report: Report) -> Request:
        """The request is kept until it completes, whether or not the caller keeps it."""

    def vacate(self) -> None:
        if self.tenant is not None:
            self.tenant.close()


class MpiAgents(Agents):
    """Its iterate is put together from the ranks' latest reports. Any such mixture lies in the box."""

    def __init__(self, ranks: Ranks, rule: Rule, options: AgentOptions, seed: int) -> None:
        self._ranks, self._rule, self._options, self._seed = ranks, rule, options, seed
        self._schedule = schedule_of(options)
        self._layout = layout = Layout(rule.problem.matrix, options, ranks.count)
        self._iterate = Iterate(rule.columns.start(), np.zeros(rule.problem.row_count))
        self._reports = [
            Report(columns.stop - columns.start, rows.stop - rows.start)
            for columns, rows in zip(layout.columns, layout.rows, strict=True)
        ]
        self.tallies = [Tally()] * layout.rank_count
        self._awaited: dict[int, Request] = {}
        self._horizon: int | None = None
        self._next_review = rule.review_period
        self._next_look = 0.0  # on the clock of `time.monotonic`
        self._is_closed = False

    @property
    def ticks(self) -> int:
        return int(min(tally.clock for tally in self.tallies))

    def advance(self, ticks: int, deadline: Deadline) -> None:
        end, options = self.ticks + ticks, self._options
        # The rows of a trace are to lie at given ticks, so there the ranks do not run ahead.
        horizon = end if options.trace else max(end, min(options.iterations or _NO_HORIZON, _NO_HORIZON))
        while self.ticks < end and not deadline.expired():
            if not (self._ask(min(end, self._next_review), horizon) and self._collect(deadline)):
                return
            if self.ticks >= self._next_review:
                self._review()
            if self.ticks >= end and time.monotonic() < self._next_look:
                end = min(horizon, self._next_review, self.ticks + ticks)

    def pause(self) -> None:
        self._set_horizon(None)

    def primal(self) -> Floats:
        problem = self._rule.problem
        return np.clip(self._iterate.point, problem.lower, problem.upper)

    def multipliers(self) -> Floats:
        return self._iterate.multipliers.copy()

    def residual(self) -> float:
        start = time.thread_time()
        residual = self._rule.residual(self._iterate)
        self._next_look = time.monotonic() + _TICKING_PER_RESIDUAL * (time.thread_time() - start)
        return residual

    def summary(self) -> AgentSummary:
        blocks, messages = self._layout.blocks, int(sum(tally.deliveries for tally in self.tallies))
        return AgentSummary(self.ticks, messages, blocks.link_count, blocks.primal_count, blocks.dual_count)

    def close(self) -> None:
        """It does not wait for the ranks, one of which may be paused."""
        with self._ranks.lock:
            self._tell_all(End())
            if self._ranks.tenant is self:
                self._ranks.tenant = None
            self._is_closed = True

    def _ask(self, tick: int, horizon: int) -> bool:
        """False if the ranks have left this problem."""
        ranks = self._ranks
        with ranks.lock:
            if self._is_closed or not ranks.is_open:
                return False
            if ranks.tenant is not self:
                self._begin()
            self._set_horizon(horizon)
            for rank, report in enumerate(self._reports):
                if rank not in self._awaited:
                    self._awaited[rank] = ranks.expect(rank, report)
                    ranks.send(rank, Ask(tick))
        return True

    def _begin(self) -> None:
        self._ranks.vacate()
        self._ranks.tenant = self
        for rank, part in enumerate(self._layout.parts(self._rule, self._schedule, self._seed)):
            self._ranks.send(rank, Begin(part, self._pace()))

    def _collect(self, deadline: Deadline) -> bool:
        """True once every rank has reported."""
        backoff = Backoff(_LATENESS)
        while self._awaited and not deadline.expired():
            backoff.wait()
            with self._ranks.lock:
                if self._is_closed:
                    return False
                arrived = [rank for rank, request in self._awaited.items() if request.Test()]
            for rank in arrived:
                del self._awaited[rank]
                report, layout, (point, multipliers) = self._reports[rank], self._layout, self._iterate
                point[layout.columns[rank]], multipliers[layout.rows[rank]] = report.iterate
                self.tallies[rank] = report.tally
        return not self._awaited

    def _review(self) -> None:
        # The rule's period allows for the delay that the rates cause. The real one stretches it.
        stretch = max(1.0, max(tally.round_trip for tally in self.tallies) / self._schedule.round_trip)
        self._next_review = self.ticks + math.ceil(self._rule.review_period * stretch)
        restart = self._rule.review(self._iterate)
        if restart is None:
            return
        # The ranks are past the iterate that they reported, and would lose by going back to it.
        is_new = not all(map(np.array_equal, restart, self._iterate))
        for rank, (columns, rows) in enumerate(zip(self._layout.columns, self._layout.rows, strict=True)):
            own = Iterate(restart.point[columns], restart.multipliers[rows]) if is_new else None
            self._tell(rank, Restart(self._pace(), own))

    def _pace(self) -> Pace:
        if isinstance(self._rule, MovingCentre):
            return CentrePace(self._rule.weight, self._schedule)
        return PaperPace(self._rule.steps(), math.inf if self._options.beta else self._schedule.round_trip)

    def _set_horizon(self, horizon: int | None) -> None:
        if horizon != self._horizon:
            self._horizon = horizon
            self._tell_all(Run(horizon))

    def _tell_all(self, order: Order) -> None:
        for rank in range(self._layout.rank_count):
            self._tell(rank, order)

    def _tell(self, rank: int, order: Order) -> None:
        with self._ranks.lock:
            if self._ranks.tenant is self:
                self._ranks.send(rank, order)


def start_on_ranks(
    problem: Problem, options: AgentOptions, seed: int, paper: PaperParameters | None, deadline: Deadline
) -> MpiAgents:
    """The ranks get their parts with the first `advance`."""
    if Ranks.current is None:
        raise InputError("the MPI engine runs only under 'milpround solve --engine mpi'")
    if paper is not None:
        return MpiAgents(Ranks.current, PaperRule(paper), options, seed)
    rule = MovingCentre(problem, *equilibrated(problem, deadline), schedule_of(options))
    return MpiAgents(Ranks.current, rule, options, seed)

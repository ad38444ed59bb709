"""Rank 0's view of the agents. The ranks tick on while it judges, rounds and verifies what they last reported."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

import numpy as np

from milpround_cli.agents.base import Agents, Stall, starting_iterate
from milpround_cli.agents.mpi.channels import Communicator, Request, Tag
from milpround_cli.agents.mpi.layout import Layout
from milpround_cli.agents.mpi.orders import Ask, Begin, Counters, End, Order, Rank, Run
from milpround_cli.agents.mpi.silence import Silence
from milpround_cli.agents.mpi.waiting import Backoff
from milpround_cli.agents.optimality import Iterate
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.results import AgentSummary
from milpround_cli.core.sparse import Floats
from milpround_cli.transport.exchange import Job, Peer

# A late look at the reports delays no rank, while each look takes time from the agents of rank 0.
_LATENESS = 1 / 4
# A residual takes two passes over the whole matrix from rank 0's core. The ranks then tick for so many times as long.
_TICKING_PER_RESIDUAL = 20
_NO_HORIZON = 2**53
_COUNTERS = len(Counters._fields)

Builder = Callable[[Communicator], Rank]


class Ranks(ABC):
    """The way from rank 0 to all ranks, itself included. They serve one `MpiAgents` at a time."""

    current: ClassVar["Ranks | None"] = None
    # Rank 0 does not wait for ranks that start late. It holds this until they have come.
    starting: ClassVar[threading.Lock] = threading.Lock()

    def __init__(self, count: int) -> None:
        self.count = count
        # Work that overran its time limit is left behind on its thread, and must not disturb what follows it.
        self.lock = threading.RLock()
        self.active: MpiAgents | None = None
        self.is_open = True
        self.latency = 0.0  # the longest that any problem has asked for
        self.silence = Silence(count, self.ping)

    @classmethod
    def of_job(cls) -> "Ranks":
        with cls.starting:
            if cls.current is None:
                raise InputError("the MPI engine runs only under 'milpround solve --engine mpi'")
            return cls.current

    @abstractmethod
    def send(self, rank: int, order: Order) -> None: ...

    @abstractmethod
    def ping(self, rank: int) -> Request:
        """Completes when the rank has looked at its orders."""

    @abstractmethod
    def expect(self, rank: int, tag: Tag, message: Floats) -> Request:
        """The request is kept until it completes, whether or not the caller keeps it."""

    def start_search(self, job: Job, latency: float) -> list[Peer]:
        """On all ranks but the first."""
        return []

    def close_active(self) -> None:
        if self.active is not None:
            self.active.close()


class MpiAgents(Agents):
    """Its iterate is put together from the ranks' latest reports. Any such mixture lies in the box."""

    runs_by_itself = True

    def __init__(self, ranks: Ranks, problem: Problem, layout: Layout, options: AgentOptions) -> None:
        self.counters = [Counters()] * layout.rank_count
        self._ranks, self._problem, self._layout, self._options = ranks, problem, layout, options
        self._iterate = Iterate(np.clip(0.0, problem.lower, problem.upper), np.zeros(problem.row_count))
        self._awaited: dict[tuple[int, Tag], tuple[Request, Floats]] = {}
        self._horizon: int | None = None
        self._next_review = 0
        self._next_look = 0.0  # on the clock of `time.monotonic`
        self._is_closed = False

    @abstractmethod
    def _builders(self) -> Iterable[Builder]:
        """Of each rank's share, from the present iterate. They are pickled."""

    @abstractmethod
    def _report_length(self, rank: int) -> int: ...

    @abstractmethod
    def _take(self, rank: int, tag: Tag, values: Floats) -> None:
        """A report, or an iterate, has arrived."""

    @abstractmethod
    def _review(self) -> int:
        """Restart the ranks if that is due. Returns the ticks until the next review."""

    @abstractmethod
    def _measure(self, iterate: Iterate) -> float: ...

    def _gathered(self) -> Iterate:
        return self._iterate

    @property
    def ticks(self) -> int:
        return int(min(each.clock for each in self.counters))

    @property
    def round_trip(self) -> float:
        return max(each.round_trip for each in self.counters)

    def advance(self, ticks: int, deadline: Deadline) -> None:
        end, options = self.ticks + ticks, self._options
        # The rows of a trace are to lie at given ticks, so there the ranks do not run ahead.
        horizon = end if options.trace else max(end, min(options.iterations or _NO_HORIZON, _NO_HORIZON))
        while self.ticks < end and not deadline.expired():
            if not (self._ask(min(end, self._next_review), horizon) and self._collect(Tag.REPORT, deadline.expired)):
                return
            if self.ticks >= self._next_review:
                self._next_review = self.ticks + self._review()
            if self.ticks >= end and time.monotonic() < self._next_look:
                end = min(horizon, self._next_review, self.ticks + ticks)

    def start_from(self, point: Floats, multipliers: Floats | None = None) -> None:
        if self._ranks.active is self:
            raise RuntimeError("the ranks have their start already")
        multipliers = self._iterate.multipliers if multipliers is None else multipliers
        self._iterate = starting_iterate(self._problem, point, multipliers)

    def pause(self) -> None:
        self._set_horizon(None)

    def primal(self) -> Floats:
        return np.clip(self._gathered().point, self._problem.lower, self._problem.upper)

    def multipliers(self) -> Floats:
        return self._gathered().multipliers.copy()

    def residual(self) -> float:
        iterate, start = self._gathered(), time.thread_time()
        residual = self._measure(iterate)
        self._next_look = time.monotonic() + _TICKING_PER_RESIDUAL * (time.thread_time() - start)
        return residual

    def summary(self) -> AgentSummary:
        return self._layout.blocks.summary(self.ticks, int(sum(each.deliveries for each in self.counters)))

    def stall(self) -> Stall | None:
        return self._ranks.silence.stall(self._problem.matrix.nonzeros / self._layout.rank_count)

    def close(self) -> None:
        """It does not wait for the ranks, one of which may be paused."""
        with self._ranks.lock:
            self._tell_all(End())
            if self._ranks.active is self:
                self._ranks.active = None
            self._is_closed = True

    def _ask(self, tick: int, horizon: int) -> bool:
        """False if the ranks have left this problem."""
        ranks = self._ranks
        with ranks.lock:
            if self._is_closed or not ranks.is_open:
                return False
            if ranks.active is not self:
                ranks.silence.listen()
                if self._has_stalled():
                    return False
                self._begin()
            self._set_horizon(horizon)
            for rank in range(self._layout.rank_count):
                self._request(rank, Ask(tick), Tag.REPORT, _COUNTERS + self._report_length(rank))
        return True

    def _begin(self) -> None:
        ranks, latency = self._ranks, self._options.latency
        ranks.close_active()
        ranks.active, ranks.latency = self, max(ranks.latency, latency)
        for rank, build in enumerate(self._builders()):
            ranks.send(rank, Begin(rank, build, latency))

    def _request(self, rank: int, order: Order, tag: Tag, length: int) -> None:
        """Unless the rank still owes the answer to the last such order."""
        with self._ranks.lock:
            if self._ranks.active is self and (rank, tag) not in self._awaited:
                message = np.zeros(length)
                self._awaited[rank, tag] = self._ranks.expect(rank, tag, message), message
                self._ranks.send(rank, order)

    def _collect(self, tag: Tag, is_late: Callable[[], bool]) -> bool:
        """True once every rank has answered."""
        backoff, silence = Backoff(_LATENESS), self._ranks.silence
        silence.begin_wait()
        while awaited := [key for key in self._awaited if key[1] == tag]:
            with self._ranks.lock:
                if self._is_closed:
                    return False
                arrived = [key for key in awaited if self._awaited[key][0].Test()]
                silence.watch()
            for rank, _ in arrived:
                message = self._awaited.pop((rank, tag))[1]
                if tag == Tag.REPORT:
                    self.counters[rank], message = Counters(*message[:_COUNTERS].tolist()), message[_COUNTERS:]
                self._take(rank, tag, message)
            if len(arrived) < len(awaited):
                if is_late() or self._has_stalled():
                    return False
                backoff.wait()
        return True

    def _has_stalled(self) -> bool:
        stall = self.stall()
        return stall is not None and stall.is_final

    def _set_horizon(self, horizon: int | None) -> None:
        if horizon != self._horizon:
            self._horizon = horizon
            self._tell_all(Run(horizon))

    def _tell_all(self, order: Order) -> None:
        for rank in range(self._layout.rank_count):
            self._tell(rank, order)

    def _tell(self, rank: int, order: Order) -> None:
        with self._ranks.lock:
            if self._ranks.active is self:
                self._ranks.send(rank, order)

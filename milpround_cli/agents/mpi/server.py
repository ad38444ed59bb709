"""What every rank does: tick, and heed rank 0's orders between two steps."""

import time
from collections.abc import Callable

from milpround_cli.agents.mpi.channels import Communicator, Request, Tag
from milpround_cli.agents.mpi.orders import Ask, Begin, End, Exit, Order, Report, Restart, Run, Tally
from milpround_cli.agents.mpi.rank import Rank
from milpround_cli.agents.mpi.waiting import Backoff

_LATENESS = 1 / 16
# The shortest sleep lasts about this long, and a neighbour's message is often nearer than that.
_SPIN_SECONDS = 1e-4
_SHORTEST_SLEEP_SECONDS = 1e-5
_USUAL_STALENESS = 2  # between ranks of one speed


class Session:
    """One rank's work on one problem."""

    def __init__(self, order: Begin, network: Communicator) -> None:
        self.rank, self._network = Rank(order.part, order.pace, network), network
        self.is_over = False
        self._report = Report(*map(len, self.rank.iterate()))
        self._sending: Request | None = None
        self._horizon: int | None = None
        self._report_tick: int | None = None

    def obey(self, order: Order) -> None:
        if isinstance(order, Run):
            self._horizon = order.horizon
        elif isinstance(order, Ask):
            self._report_tick = order.tick
        elif isinstance(order, Restart):
            self.rank.restart(order.pace, order.iterate)
        elif isinstance(order, End):
            self._horizon, self.is_over = None, True
            self.rank.close()

    def work(self) -> bool:
        """False if there was no step to take."""
        self._report_if_due()
        return self._horizon is not None and self.rank.step(self._horizon)

    def drain(self) -> bool:
        self._report_if_due()
        return self.rank.drain() and self._report_tick is None and self._is_report_sent()

    def _report_if_due(self) -> None:
        rank = self.rank
        if self._report_tick is None:
            return
        is_due = self._horizon is None or (rank.clock >= self._report_tick and rank.is_between_ticks)
        if is_due and self._is_report_sent():
            deliveries = rank.primal.deliveries + rank.dual.deliveries
            round_trip = max(rank.primal.round_trip.mean, rank.dual.round_trip.mean)
            self._report.fill(Tally(rank.clock, rank.dual.ticks, deliveries, round_trip), rank.iterate())
            self._sending, self._report_tick = self._network.Isend(self._report.message, 0, Tag.REPORT), None

    def _is_report_sent(self) -> bool:
        return self._sending is None or self._sending.Test()


def serve(next_order: Callable[[], Order | None], network: Communicator) -> int:
    """Until the order to exit, whose code it returns. `next_order` does not wait."""
    idle = Backoff(_LATENESS)
    while not isinstance(order := next_order(), Exit):
        if isinstance(order, Begin):
            _run(Session(order, network), next_order)
            idle.reset()
        idle.wait()
    return order.code


def _run(session: Session, next_order: Callable[[], Order | None]) -> None:
    backoff = Backoff(_LATENESS, _SPIN_SECONDS)
    while not session.is_over:
        if (order := next_order()) is not None:
            session.obey(order)
        if not session.work() and order is None:
            backoff.wait()
            continue
        backoff.reset()
        if session.rank.staleness > _USUAL_STALENESS:
            # The neighbour may be waiting for this very core. `sched_yield` would not cross to its scheduling group.
            time.sleep(_SHORTEST_SLEEP_SECONDS)
    while not session.drain():
        backoff.wait()

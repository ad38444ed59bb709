"""One rank's work on one problem, as rank 0's orders direct it."""

from milpround_cli.agents.mpi.channels import Communicator, Request, Tag
from milpround_cli.agents.mpi.orders import Ask, Begin, End, Order, Report, Restart, Run, Tally
from milpround_cli.agents.mpi.rank import Rank


class Session:
    def __init__(self, order: Begin, network: Communicator) -> None:
        self.rank, self._network = Rank(order.part, order.pace, network), network
        self.is_over = self.is_busy = False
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
        self.is_busy = self._horizon is not None and self.rank.step(self._horizon)
        return self.is_busy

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
            self._report.fill(Tally(rank.clock, rank.dual.ticks, deliveries, rank.round_trip), rank.iterate())
            self._sending, self._report_tick = self._network.Isend(self._report.message, 0, Tag.REPORT), None

    def _is_report_sent(self) -> bool:
        return self._sending is None or self._sending.Test()

"""One rank's work on one problem, as rank 0's orders direct it."""

import numpy as np

from milpround_cli.agents.mpi.channels import Communicator, Request, Tag
from milpround_cli.agents.mpi.link import Link
from milpround_cli.agents.mpi.orders import Ask, Begin, Counters, End, Fetch, Order, Restart, Run
from milpround_cli.core.sparse import Floats


class Session:
    def __init__(self, order: Begin, network: Communicator) -> None:
        self.link = Link(network, order.number, order.latency)
        self.rank = order.build(self.link)
        self.is_over = self.is_busy = False
        self._reported = np.concatenate(self.rank.iterate())
        self._sending: list[tuple[Request, Floats]] = []
        self._horizon: int | None = None
        self._report_tick: int | None = None

    def obey(self, order: Order) -> None:
        if isinstance(order, Run):
            self._horizon = order.horizon
        elif isinstance(order, Ask):
            self._report_tick = order.tick
        elif isinstance(order, Fetch):
            self._send(self._reported, Tag.ITERATE)
        elif isinstance(order, Restart):
            self.rank.restart(order)
        elif isinstance(order, End):
            self._horizon, self.is_over = None, True
            self.rank.channels.close()
        self._report_if_due()

    def work(self) -> bool:
        """False if there was no step to take."""
        self.link.release()
        self.is_busy = self._horizon is not None and self.rank.step(self._horizon)
        self._report_if_due()
        return self.is_busy

    def drain(self) -> bool:
        """After the end: true once all messages have gone out and come in."""
        is_drained = self.rank.channels.drain()
        return self.link.release() and is_drained and all(request.Test() for request, _ in self._sending)

    def _report_if_due(self) -> None:
        rank, sent = self.rank, self.link.sent_bytes
        if self._report_tick is None:
            return
        if self._horizon is None or (rank.clock >= self._report_tick and rank.is_between_ticks):
            traffic = sent[Tag.SHARES] + sent[Tag.MULTIPLIERS], sent[Tag.REPORT] + sent[Tag.ITERATE]
            counters = Counters(rank.clock, rank.ticks, rank.deliveries, rank.round_trip, *traffic)
            self._reported, self._report_tick = np.concatenate(rank.iterate()), None
            self._send(np.concatenate([counters, rank.report()]), Tag.REPORT)

    def _send(self, message: Floats, tag: Tag) -> None:
        # A message must stay alive until it has left.
        self._sending = [sending for sending in self._sending if not sending[0].Test()]
        self._sending.append((self.link.Isend(message, 0, tag), message))

"""What every rank does: tick, and heed rank 0's orders between two steps."""

import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

from milpround_cli.agents.mpi.channels import Communicator, Tag
from milpround_cli.agents.mpi.link import DelayLine
from milpround_cli.agents.mpi.orders import Begin, End, Exit, Order
from milpround_cli.agents.mpi.pump import pumping
from milpround_cli.agents.mpi.session import Session
from milpround_cli.agents.mpi.waiting import Backoff

_LATENESS = 1 / 16
# The shortest sleep lasts about this long, and a neighbour's message is often nearer than that.
_SPIN_SECONDS = 1e-4
_SHORTEST_SLEEP_SECONDS = 1e-5
_USUAL_STALENESS = 2  # between ranks of one speed


class Network(Communicator, Protocol):
    def Iprobe(self, rank: int, tag: int, /) -> bool: ...


def serve(next_order: Callable[[], Order | None], network: Network) -> int:
    """Until the order to exit, whose code it returns. `next_order` does not wait."""
    idle = Backoff(_LATENESS)
    while not isinstance(order := next_order(), Exit):
        if isinstance(order, Begin):
            session = Session(order, network)
            with pumping(session, partial(network.Iprobe, 0, Tag.ORDER)):
                _run(session, next_order, order.latency if order.number else 0.0)
            del session  # its blocks are not kept while the rank is idle
            idle.reset()
        idle.wait()
    return order.code


def _run(session: Session, next_order: Callable[[], Order | None], latency: float) -> None:
    backoff, orders, has_last = Backoff(_LATENESS, _SPIN_SECONDS), DelayLine[Order](latency), False
    while not session.is_over:
        # What follows the end belongs to the next job.
        while not has_last and (order := next_order()) is not None:
            orders.put(order)
            has_last = isinstance(order, End)
        while (order := orders.take()) is not None:
            session.obey(order)
            backoff.reset()
        if not session.work():
            backoff.wait(min(session.link.held.time_left(), orders.time_left()))
            continue
        backoff.reset()
        if session.rank.staleness > _USUAL_STALENESS:
            # The neighbour may be waiting for this very core. `sched_yield` would not cross to its scheduling group.
            time.sleep(_SHORTEST_SLEEP_SECONDS)
    while not session.drain():
        backoff.wait()

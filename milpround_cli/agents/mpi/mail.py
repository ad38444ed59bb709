"""The link between rank 0 and another rank that searches. Orders carry the mail one way, and `Tag.MAIL` the other."""

import pickle
import threading
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from milpround_cli.agents.mpi.channels import Request, Tag
from milpround_cli.agents.mpi.link import DelayLine
from milpround_cli.agents.mpi.orders import Deliver, Search
from milpround_cli.transport.exchange import Job, Mail

if TYPE_CHECKING:
    from milpround_cli.agents.mpi.world import World

# A long message moves by one packet for each call of MPI.
_CALLS = 128


def _has_arrived(request: Request | None) -> bool:
    return request is None or any(request.Test() for _ in range(_CALLS))


class Inbox:
    """What one rank sends to rank 0. An empty message ends each of its searches."""

    def __init__(self, probe: Callable[[], tuple[Request, bytearray] | None]) -> None:
        self.searches = 0  # that have not ended yet
        self._probe = probe
        self._coming: tuple[Request, bytearray] | None = None

    def take(self) -> list[Mail]:
        """That of the latest search. A rank that stalls in the middle of a message holds up nothing."""
        mails = []
        while self.searches:
            self._coming = self._coming or self._probe()
            if self._coming is None or not _has_arrived(self._coming[0]):
                break
            message, self._coming = self._coming[1], None
            if not message:
                self.searches -= 1
            elif self.searches == 1:
                mails.append(pickle.loads(message))
        return mails


class ToRank:
    def __init__(self, world: "World", rank: int, job: Job, latency: float) -> None:
        self.name, self.is_open = f"rank {rank}", True
        self._world, self._rank = world, rank
        self._outgoing, self._incoming = DelayLine[Mail](latency), DelayLine[Mail](latency)
        world.inboxes[rank].searches += 1
        self._sending: Request | None = world.send_with_receipt(rank, Search(job, rank))

    def is_free(self) -> bool:
        with self._world.lock:
            if not self._world.is_open or not _has_arrived(self._sending):
                return False
            mail = self._outgoing.take()
            self._sending = None if mail is None else self._world.send_with_receipt(self._rank, Deliver(mail))
        return mail is None and not self._outgoing

    def send(self, mail: Mail) -> None:
        self._outgoing.put(mail)
        self.is_free()

    def receive(self) -> list[Mail]:
        for mail in self._world.collect(self._rank):
            self._incoming.put(mail)
        return list(iter(self._incoming.take, None))

    def close(self) -> None:
        with self._world.lock:
            if self._world.is_open:
                self._world.send(self._rank, Deliver(None))


class ToRankZero:
    """It runs the job on a thread, while the rank goes on taking orders."""

    def __init__(self, order: Search, network: Any, on_failure: Callable[[Exception], object]) -> None:
        self.name, self.is_open = "rank 0", True
        self._network = network
        self._inbox: deque[Mail] = deque()
        self._sending: Any = None
        self._lock = threading.Lock()

        def work() -> None:
            try:
                order.job(self, order.number)
            except Exception as failure:
                on_failure(failure)

        self.thread = threading.Thread(target=work, daemon=True)
        self.thread.start()

    def is_free(self) -> bool:
        with self._lock:
            return self.is_open and _has_arrived(self._sending)

    def send(self, mail: Mail) -> None:
        with self._lock:
            if self.is_open:
                self._sending = self._network.Issend(pickle.dumps(mail, 5), 0, Tag.MAIL)

    def put(self, mail: Mail) -> None:
        self._inbox.append(mail)

    def receive(self) -> list[Mail]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def close(self) -> None:
        """Only an order ends a search."""

    def end(self) -> list[Request]:
        """Its last messages, which must leave before MPI ends. The job's thread makes no further call."""
        with self._lock:
            self.is_open = False
            return [*filter(None, [self._sending]), self._network.Issend(b"", 0, Tag.MAIL)]

"""A rank's end of the network. It counts what leaves, and for `--latency` holds it back."""

import time
from collections import Counter, deque
from collections.abc import Callable
from typing import Generic, TypeVar

from milpround_cli.agents.mpi.channels import Communicator, Request
from milpround_cli.core.sparse import Floats

ItemT = TypeVar("ItemT")


class DelayLine(Generic[ItemT]):
    """Items come out in the order in which they went in, each no sooner than `seconds` later."""

    def __init__(self, seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._seconds, self._clock = seconds, clock
        self._items: deque[tuple[float, ItemT]] = deque()

    def __len__(self) -> int:
        return len(self._items)

    def put(self, item: ItemT) -> None:
        self._items.append((self._clock() + self._seconds, item))

    def take(self) -> ItemT | None:
        return self._items.popleft()[1] if self._items and self._items[0][0] <= self._clock() else None

    def time_left(self) -> float:
        """Until the next item is due."""
        return self._items[0][0] - self._clock() if self._items else float("inf")


class _Sent:
    def Test(self) -> bool:
        return True


class Link:
    def __init__(self, network: Communicator, rank: int, latency: float) -> None:
        self.sent_bytes: Counter[int] = Counter()  # by tag
        self.Irecv = network.Irecv
        self.held: DelayLine[tuple[Floats, int, int]] = DelayLine(latency)
        self._network, self._rank, self._latency = network, rank, latency
        self._under_way: deque[tuple[Request, Floats]] = deque()

    def Isend(self, buffer: Floats, rank: int, tag: int, /) -> Request:
        if rank != self._rank:
            self.sent_bytes[tag] += buffer.nbytes
        if rank == self._rank or not self._latency:
            return self._network.Isend(buffer, rank, tag)
        # As on a long wire, the sender is rid of the message at once.
        self.held.put((buffer.copy(), rank, tag))
        return _Sent()

    def release(self) -> bool:
        """Send what has been held long enough. True if nothing is left to send."""
        while (message := self.held.take()) is not None:
            self._under_way.append((self._network.Isend(*message), message[0]))
        while self._under_way and self._under_way[0][0].Test():
            self._under_way.popleft()
        return not (self.held or self._under_way)

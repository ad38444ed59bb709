"""One-way channels between neighbours. No call blocks, and a newer message replaces one that has not been used."""

from collections import defaultdict, deque
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from milpround_cli.core.sparse import Floats, Indices

_FAREWELL = -1.0  # in place of the clock, in a channel's last message
# MPI moves messages only while it is called, and MPICH by one packet a call. With fewer calls than there are packets,
# a backlog would grow in the library, and every value would arrive many ticks late.
_LEAST_TESTS = 4
_VALUES_PER_TEST = 500


class Tag(IntEnum):
    ORDER = 1
    REPORT = 2
    SHARES = 3
    MULTIPLIERS = 4
    ITERATE = 5
    MAIL = 6


class Request(Protocol):
    def Test(self) -> bool: ...


class Communicator(Protocol):
    def Isend(self, buffer: Floats, rank: int, tag: int, /) -> Request: ...

    def Irecv(self, buffer: Floats, rank: int, tag: int, /) -> Request: ...


class Loopback:
    """The way between the two sides of one rank. Through MPI, it would queue behind the messages of other ranks."""

    def __init__(self) -> None:
        self._queues: defaultdict[int, deque[_Transfer]] = defaultdict(deque)

    def Isend(self, buffer: Floats, rank: int, tag: int, /) -> Request:
        return self._meet(_Transfer(buffer, is_send=True), tag)

    def Irecv(self, buffer: Floats, rank: int, tag: int, /) -> Request:
        return self._meet(_Transfer(buffer, is_send=False), tag)

    def _meet(self, transfer: "_Transfer", tag: int) -> Request:
        queue = self._queues[tag]
        if not queue or queue[0].is_send == transfer.is_send:
            queue.append(transfer)
            return transfer
        send, receipt = (transfer, queue.popleft()) if transfer.is_send else (queue.popleft(), transfer)
        receipt.buffer[:] = send.buffer
        send.is_done = receipt.is_done = True
        return transfer


@dataclass(slots=True, eq=False)
class _Transfer:
    buffer: Floats
    is_send: bool
    is_done: bool = False

    def Test(self) -> bool:
        return self.is_done


class Stamp(NamedTuple):
    """What precedes the values of a message."""

    clock: float  # the job's tick, as the sender knows it
    version: float  # the sender's own count of ticks
    echo: float  # the version of the receiver's values from which these were computed


_HEADER = len(Stamp._fields)


class Outlet:
    """Sends `source[places]`.

    A long message stays under way until its receiver calls MPI. To send every step would give a slow receiver a queue
    to work off, and to send one at a time would give it only the oldest values. So while messages are under way,
    further ones leave after 1, 2, 4, ... steps.
    """

    def __init__(self, network: Communicator, rank: int, tag: Tag, source: Floats, places: slice | Indices) -> None:
        self._network, self._rank, self._tag = network, rank, int(tag)
        self._source, self._places, self._length = source, places, _HEADER + len(source[places])
        self._under_way: deque[tuple[Request, Floats]] = deque()
        self._spare: list[Floats] = []
        self._stamp = Stamp(0, 0, 0)
        self._unsent_steps = 0

    def send(self, stamp: Stamp) -> None:
        self._stamp = stamp
        self._unsent_steps += 1
        self.flush()

    def close(self) -> None:
        self.send(Stamp(_FAREWELL, 0, 0))

    def flush(self) -> None:
        if self._unsent_steps and self._unsent_steps >= 2 ** self._count_under_way() // 2:
            message = self._spare.pop() if self._spare else np.empty(self._length)
            message[:_HEADER], message[_HEADER:] = self._stamp, self._source[self._places]
            self._under_way.append((self._network.Isend(message, self._rank, self._tag), message))
            self._unsent_steps = 0

    @property
    def is_drained(self) -> bool:
        return self._unsent_steps == 0 and self._count_under_way() == 0

    def _count_under_way(self) -> int:
        under_way = self._under_way
        while under_way and under_way[0][0].Test():
            self._spare.append(under_way.popleft()[1])
        return len(under_way)


class Inlet:
    """Holds a copy of a neighbour's values, and beside it the newest message that has arrived since."""

    def __init__(self, network: Communicator, rank: int, tag: Tag, length: int, uses: int) -> None:
        self._network, self._rank, self._tag = network, rank, int(tag)
        self._held, self._arrived, self._landing = np.zeros((3, _HEADER + length))
        self._request = network.Irecv(self._landing, rank, self._tag)
        self._tests = range(1 if isinstance(network, Loopback) else _LEAST_TESTS + length // _VALUES_PER_TEST)
        self.stamp = Stamp(0, 0, 0)
        self.uses = uses  # how many ticks the held copy has served
        self.has_news = self.is_drained = False

    @property
    def values(self) -> Floats:
        return self._held[_HEADER:]

    def poll(self) -> None:
        while not self.is_drained and self._has_landed():
            if self._landing[0] == _FAREWELL:
                self.is_drained = True
            else:
                self._arrived, self._landing, self.has_news = self._landing, self._arrived, True
                self._request = self._network.Irecv(self._landing, self._rank, self._tag)

    def _has_landed(self) -> bool:
        test = self._request.Test
        return any(test() for _ in self._tests)

    def deliver(self) -> None:
        self._held, self._arrived, self.has_news, self.uses = self._arrived, self._held, False, 0
        self.stamp = Stamp(*self._held[:_HEADER].tolist())


class Channels:
    """All of one rank's. Those to the rank itself bypass the network."""

    def __init__(self, rank: int, network: Communicator) -> None:
        self.inlets: list[Inlet] = []
        self._outlets: list[Outlet] = []
        self._rank, self._network, self._loopback = rank, network, Loopback()

    def inlet(self, rank: int, tag: Tag, length: int, uses: int = 0) -> Inlet:
        self.inlets.append(Inlet(self._way_to(rank), rank, tag, length, uses))
        return self.inlets[-1]

    def outlet(self, rank: int, tag: Tag, source: Floats, places: slice | Indices = slice(None)) -> Outlet:
        self._outlets.append(Outlet(self._way_to(rank), rank, tag, source, places))
        return self._outlets[-1]

    def flush(self) -> None:
        for outlet in self._outlets:
            outlet.flush()

    def close(self) -> None:
        for outlet in self._outlets:
            outlet.close()

    def drain(self) -> bool:
        """After `close`: true once no message of this run is under way, so that none can reach the next."""
        self.flush()
        for inlet in self.inlets:
            inlet.poll()
        return all(end.is_drained for ends in (self._outlets, self.inlets) for end in ends)

    def _way_to(self, rank: int) -> Communicator:
        return self._loopback if rank == self._rank else self._network


def as_run(places: Indices) -> slice | Indices:
    """A slice if the sorted `places` have no gap, since NumPy then needs no copy."""
    first, last = int(places[0]), int(places[-1])
    return slice(first, last + 1) if last - first == len(places) - 1 else places

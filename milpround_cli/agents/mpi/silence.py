"""Tells a rank that has stalled from those that merely wait for it: they still take their orders."""

import time
from collections.abc import Callable, Iterable

from milpround_cli.agents.base import Stall
from milpround_cli.agents.mpi.channels import Request

_PING_SECONDS = 0.5  # of waiting for reports, before the ranks are asked for a sign of life
_SUSPECT_SECONDS = 1.0
GIVE_UP_SECONDS = 15.0
# A rank takes no orders while it sets up its block. This is about twenty times what that needs.
_SECONDS_PER_NONZERO = 1e-6
# If rank 0 itself was suspended for longer, probably all were, and nobody is to blame for that time.
_LONGEST_GAP_SECONDS = 0.25
_MOST_NAMED = 5


class Silence:
    def __init__(self, count: int, ping: Callable[[int], Request], clock: Callable[[], float] = time.monotonic) -> None:
        self._count, self._ping, self._clock = count, ping, clock
        self._pings: dict[int, tuple[Request, float]] = {}  # with the time at which each left
        self._waited = self._next_ping = 0.0  # on a clock that runs only while rank 0 waits for the ranks
        self._last_look = clock()

    def begin_wait(self) -> None:
        self._last_look, self._next_ping = self._clock(), self._waited + _PING_SECONDS

    def watch(self) -> None:
        """Call often during a wait."""
        now = self._clock()
        self._waited, self._last_look = self._waited + min(now - self._last_look, _LONGEST_GAP_SECONDS), now
        self.listen()
        if self._waited >= self._next_ping:
            self._next_ping = self._waited + _PING_SECONDS
            for rank in range(self._count):
                if rank not in self._pings:
                    self._pings[rank] = self._ping(rank), self._waited

    def listen(self) -> None:
        self._pings = {rank: ping for rank, ping in self._pings.items() if not ping[0].Test()}

    def stall(self, nonzeros_per_rank: float) -> Stall | None:
        allowance = _SECONDS_PER_NONZERO * nonzeros_per_rank
        silences = {rank: self._waited - sent for rank, (_, sent) in self._pings.items()}
        silent = [rank for rank, seconds in silences.items() if seconds >= _SUSPECT_SECONDS + allowance]
        if not silent:
            return None
        seconds, ranks = max(silences.values()), named(to_blame(silent))
        message = f"{ranks} did not answer for {seconds:.0f} s, so the agents ended with their best point"
        return Stall(message, seconds >= GIVE_UP_SECONDS + allowance)


def to_blame(silent: list[int]) -> list[int]:
    """Rank 0 only if it is alone: in shared memory, a stopped rank can hold up what rank 0 sends to itself."""
    return [rank for rank in silent if rank] or silent


def named(ranks: Iterable[int]) -> str:
    numbers = [str(rank) for rank in sorted(ranks)]
    more = f" and {len(numbers) - _MOST_NAMED} more" if len(numbers) > _MOST_NAMED else ""
    return f"rank{'s' * (len(numbers) > 1)} {', '.join(numbers[:_MOST_NAMED])}{more}"

"""Waiting that leaves the core to others. The blocking calls of most MPI libraries would spin on it."""

import time

_LONGEST_SLEEP_SECONDS = 0.01


class Backoff:
    """After `spin_seconds` it sleeps for a `share` of the time waited so far, and so is late by no more than that."""

    def __init__(self, share: float, spin_seconds: float = 0.0) -> None:
        self._share, self._spin_seconds = share, spin_seconds
        self._since: float | None = None

    def reset(self) -> None:
        self._since = None

    def wait(self, longest: float = _LONGEST_SLEEP_SECONDS) -> None:
        now = time.monotonic()
        if self._since is None:
            self._since = now
        waited = now - self._since
        if waited >= self._spin_seconds:
            time.sleep(max(0.0, min(self._share * waited, longest, _LONGEST_SLEEP_SECONDS)))

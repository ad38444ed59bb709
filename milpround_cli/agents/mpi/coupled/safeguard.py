"""Falls back towards lockstep when the error stops falling, and lets the ranks go again when it falls."""

import math

_PROGRESS = 0.9
# In round trips. First-order methods have long plateaus even without delay, so the wait is also as long as the run
# before it.
_LEAST_PATIENCE = 200
# A restart can raise the error this much, but not for long.
_DIVERGENCE = 100
_DIVERGENCE_PATIENCE = 20
_RECOVERY = 0.1
_DELAY_FACTOR = 4


class Safeguard:
    def __init__(self, max_delay: int) -> None:
        self.max_delay = self._allowed = max_delay
        self.has_fallen_back = False  # at any time
        self._best = self._error_at_fallback = math.inf
        self._round_trips = self._last_progress = self._last_calm = 0.0

    def watch(self, error: float, ticks: float, round_trip: float) -> bool:
        """Take the error after `ticks` more ticks. True if `max_delay` has changed."""
        before = self.max_delay
        self._round_trips += ticks / round_trip
        if error < _DIVERGENCE * self._best:
            self._last_calm = self._round_trips
        is_stuck = self._round_trips - self._last_progress > max(_LEAST_PATIENCE, self._last_progress)
        if error < _PROGRESS * self._best:
            self._best, self._last_progress = error, self._round_trips
            if error <= _RECOVERY * self._error_at_fallback:
                self.max_delay = self._allowed
        elif is_stuck or error == math.inf or self._round_trips - self._last_calm > _DIVERGENCE_PATIENCE:
            self.max_delay = max(1, int(min(self.max_delay, round_trip) / _DELAY_FACTOR))
            self.has_fallen_back |= self.max_delay < before
            # Freedom returns only below the least error so far, so a run cannot go back and forth without gaining.
            self._error_at_fallback = self._best
            self._last_progress = self._last_calm = self._round_trips
        return self.max_delay != before

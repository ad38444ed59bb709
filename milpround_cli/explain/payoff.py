"""Whether deleting rows still pays. Where each test is a hard MIP, the rest of the time would buy a row or two."""

from bisect import bisect_right
from typing import NamedTuple

# The search always gets this share of its time, since rows often fall in bursts.
_LEAST_SHARE = 0.25
# It goes on while each doubling of the time drops this share of the rows,
_SHRINKAGE = 0.05
# or while it would finish in the time that is left, at this many times its recent pace.
_HOPE = 3.0


class _State(NamedTuple):
    seconds: float
    rows: int
    rows_in_doubt: int


class Payoff:
    def __init__(self) -> None:
        self.has_ended = False
        self._states: list[_State] = []

    def note(self, rows: int, rows_in_doubt: int, elapsed: float, remaining: float) -> None:
        """Judge the latter half of the run so far."""
        self._states.append(_State(elapsed, rows, rows_in_doubt))
        place = bisect_right(self._states, elapsed / 2, key=lambda state: state.seconds)
        if self.has_ended or place == 0 or elapsed < _LEAST_SHARE * (elapsed + remaining):
            return
        earlier = self._states[place - 1]
        pace = (1 + earlier.rows_in_doubt - rows_in_doubt) / (elapsed / 2)
        self.has_ended = earlier.rows - rows < _SHRINKAGE * rows and rows_in_doubt > _HOPE * pace * remaining

"""How much of a worker's time the search on a structure claims."""

import math

from milpround_cli.search import tuning


class Share:
    """A structure that explains the model leads until the other heuristics pass it. Any other must earn its time."""

    def __init__(self, kind: str, is_trusted: bool) -> None:
        self.is_trusted = is_trusted
        self.seconds = 0.0
        self._most, self._earned = tuning.STRUCTURE_SHARES[kind], tuning.FIRST_EARNED_SHARE

    def note_turn(self, seconds: float, has_gained: bool) -> None:
        self.seconds += seconds
        earned = self._earned * (tuning.REWARD if has_gained else tuning.PENALTY)
        self._earned = min(max(earned, tuning.LEAST_STRUCTURE_SHARE), tuning.MOST_EARNED_SHARE)

    def now(self, own: float, best: float, idle_cycles: int, unit: float) -> float:
        """`own` and `best` are the objectives of its best point and of the best of all."""
        if not self.is_trusted:
            return self._earned
        lag = 1.0 if own == math.inf else max(own - best, 0.0) / max(abs(own), abs(best), 1e-9)
        grace = min(1.0, tuning.STRUCTURE_GRACE * unit / max(self.seconds, 1e-9)) ** 2
        standing = max(
            grace, tuning.STANDING_WITHOUT_POINT if best == math.inf else 1 / (1 + (lag / tuning.STRUCTURE_LAG) ** 2)
        )
        return max(
            tuning.LEAST_STRUCTURE_SHARE, self._most * standing * tuning.IDLE_CYCLE ** (idle_cycles * (best < math.inf))
        )

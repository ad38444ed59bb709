"""How much of the time the provers get beside the search: most of it while they may finish, and little otherwise."""

import bisect
import math

# A run without a limit, or with a short one, is planned as if it had this many seconds.
_USUAL_SECONDS = 10.0
# Up to this many nonzeros for each second, a proof is often in reach. Beyond, the share falls with the size cubed.
_NONZEROS_PER_SECOND = 4500
# While there is a point and the gap is closing, and while it is not.
_CLOSING, _STALLED = 0.88, 0.02
# While there is no point, at first and in the long run. The provers find points too, so it stays higher.
_SEEKING, _SEEKING_LATER, _SEEKING_GRACE = 0.8, 0.15, 0.07
# With no point after the first share of the run, HiGHS is asked. From the second it leads, until it has had the third.
_DOUBT, _STRONG_DOUBT, _REFUTING = 0.15, 0.42, 0.56
_DOUBTED_NONZEROS_PER_SECOND, _REFUTED_NONZEROS_PER_SECOND = 100_000, 25_000
# Where only a first point is wanted, the search has the start to itself: this long on a small model, and at most.
_LEAST_HEAD_START_SECONDS, _MOST_HEAD_START_SECONDS = 0.05, 0.4
# After that a small model may well have no point, and the provers get this much of their usual share.
_AFTER_HEAD_START = 0.8
# The pace of a young tree says little, so the provers get this share of the run on trust, at a gap of 100%.
# It grows as the gap narrows, since the search has less to gain then.
_GRACE, _MOST_GRACE = 0.02, 0.6
# On a small model a narrow gap is often closed in a few seconds, however slowly the bound moves at first.
_SMALL_NONZEROS_PER_SECOND, _NARROW_GAP = 1000, 0.12
# What HiGHS takes before its first branch, roughly, and the share of the run that this may be.
_LPS_IN_ROOT, _PRESOLVE_SECONDS_PER_NONZERO, _ROOT_ON_TRUST = 10, 1.5e-5, 0.12


class Trend:
    """One prover's bound over its own time."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._times: list[float] = []
        self._bounds: list[float] = []

    def note(self, seconds: float, bound: float) -> None:
        self.seconds += seconds
        if math.isfinite(bound):
            self._times.append(self.seconds)
            self._bounds.append(bound)

    def seconds_to(self, objective: float) -> float:
        """How much longer it needs to reach this, at the pace of the later half of its time."""
        middle = bisect.bisect_left(self._times, self.seconds / 2) - 1
        if middle < 0 or self._bounds[-1] <= self._bounds[middle]:
            return math.inf
        pace = (self._bounds[-1] - self._bounds[middle]) / (self.seconds - self._times[middle] + 1e-9)
        return max(0.0, objective - self._bounds[-1]) / pace


class Share:
    """`spent` is always the seconds that the provers have had."""

    def __init__(self, nonzeros: int, total_seconds: float) -> None:
        self._nonzeros = nonzeros
        self._total = max(total_seconds, _USUAL_SECONDS)
        self._size_factor = min(1.0, _NONZEROS_PER_SECOND * self._total / (1 + nonzeros)) ** 3
        self._smallness = min(1.0, _SMALL_NONZEROS_PER_SECOND * self._total / (1 + nonzeros))

    def without_point(self, spent: float) -> float:
        freshness = min(1.0, _SEEKING_GRACE * self._total / max(spent, 1e-9))
        return self._size_factor * max(_SEEKING_LATER, _SEEKING * freshness**1.5)

    def to_refute(self, spent: float, elapsed: float) -> float:
        """HiGHS's own share without a point, however hard the LP is. By then most feasible models have had one."""
        nonzeros = self._nonzeros / self._total
        if elapsed < _DOUBT * self._total or nonzeros > _DOUBTED_NONZEROS_PER_SECOND:
            return 0.0
        is_time = elapsed > _STRONG_DOUBT * self._total and nonzeros <= _REFUTED_NONZEROS_PER_SECOND
        return _CLOSING if is_time and spent < _REFUTING * self._total else _SEEKING_LATER

    def in_a_hard_lp(self) -> float:
        return self._size_factor * _STALLED / 2

    def affords_highs(self, spent: float, lp_seconds: float, gap: float) -> bool:
        """HiGHS cannot pause in its presolve, and seldom in its root node, so their time must be to spare."""
        root_seconds = _LPS_IN_ROOT * lp_seconds + _PRESOLVE_SECONDS_PER_NONZERO * self._nonzeros
        return root_seconds <= max(_ROOT_ON_TRUST * self._total * self._size_factor, 4 * spent * (1 - gap) ** 2)

    def before_first_point(self, spent: float, elapsed: float) -> float:
        if elapsed < min(_LEAST_HEAD_START_SECONDS / self._smallness, _MOST_HEAD_START_SECONDS):
            return 0.0
        return max(self._size_factor * _SEEKING_LATER, _AFTER_HEAD_START * self._smallness * self.without_point(spent))

    def with_point(self, spent: float, gap: float, needed: float, left: float) -> float:
        """`needed` and `left` are the seconds that they seem to need, and that remain."""
        # The wider the gap, the less a steady pace can be trusted.
        if needed < left * (1 - gap) ** 4:
            return _CLOSING * math.sqrt(self._size_factor)
        by_gap = min(_MOST_GRACE, _GRACE / math.sqrt(gap + 1e-9))
        grace = self._total * max(by_gap, _MOST_GRACE * self._smallness * (1 - gap / _NARROW_GAP))
        return self._size_factor * max(_STALLED, _CLOSING * min(1.0, grace / max(spent, 1e-9)) ** 6)

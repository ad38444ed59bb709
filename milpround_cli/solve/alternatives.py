"""Several points that differ in their integers. Each round solves the model without the integers that it has."""

import itertools
import threading
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from hashlib import blake2b
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Indicator
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.results import Alternative, Progress, Proof
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.models.extension import Column, Row, extended
from milpround_cli.incumbent.admission import verified
from milpround_cli.solve.stages import solve

# A round gets at least this share of the time that is left, since many short ones would each only start.
_LEAST_SHARE = 0.1
# The rows that rule out more than a few points may have this many terms, which take about a second to build.
_FEW, _MOST_TERMS = 10, 1_000_000
_ONE, _MINUS_ONE = Fraction(1), Fraction(-1)


class _Entry(NamedTuple):
    objective: float
    number: int  # among equals, the earlier comes first
    key: bytes
    point: Floats


class Alternatives:
    """The best `count` verified points so far, with no two alike in their integers. Threads may share it."""

    def __init__(self, model: Model, count: int, tolerance: float, on_kept: Callable[[Floats], object]) -> None:
        self._model, self._count, self._tolerance, self._on_kept = model, count, tolerance, on_kept
        self._points: dict[bytes, _Entry] = {}
        self._ranked: list[_Entry] = []
        self._unstepped: list[_Entry] = []  # a heap
        self._numbers = itertools.count()
        # Those whose continuous values a solve has chosen. The others may come back with better ones.
        self._settled: dict[bytes, Floats] = {}
        self._last: Floats | None = None
        self._lock = threading.Lock()

    def watch(self, progress: Progress) -> None:
        if progress.point is not None and progress.point is not self._last:
            self._last = progress.point
            self.offer(progress.point)

    def offer(self, candidate: Floats) -> None:
        """Further columns are left out."""
        model, points = self._model, self._points
        if (point := verified(model, self._tolerance, candidate[: len(model.cost)])) is None:
            return
        entry = _Entry(model.problem.objective(point), next(self._numbers), self._key(point), point)
        with self._lock:
            if entry.objective >= (points[entry.key].objective if entry.key in points else self._worst()):
                return
            if entry.key in points or len(points) == self._count:
                beaten = points.pop(entry.key if entry.key in points else self._ranked[-1].key)
                del self._ranked[bisect_left(self._ranked, beaten[:2])]
            points[entry.key] = entry
            insort(self._ranked, entry)
            heappush(self._unstepped, entry)
        self._on_kept(point)

    def best_first(self, most: int | None = None) -> tuple[Alternative, ...]:
        with self._lock:
            return tuple(Alternative(one.point, self._model.sign * one.objective + 0.0) for one in self._ranked[:most])

    def others_than(self, point: Floats) -> Iterator[Alternative]:
        own = self._points.get(self._key(point))
        return (one for one in self.best_first() if own is None or one.point is not own.point)

    def fill(self, first: Floats, options: SolveOptions, deadline: Deadline, tell: Callable[[], None]) -> Proof | None:
        """Gives the proof that there are no more, if it comes to that. `tell` is called after each round."""
        options = replace(options, method="auto", agents=AgentOptions(), certificate=False, gives_up_target=False)
        self._settle(first)
        rounds, share = 0, 0.0
        while not deadline.expired():
            self._step_around(deadline)
            tell()
            is_full = len(self._points) == self._count
            if is_full and (options.first or rounds >= self._count - 1):
                break
            share = max(share, _LEAST_SHARE, 1 / max(1, self._count - 1 - rounds))
            if (rest := self._without_known(deadline)) is None:
                break
            start = np.append(first, np.full(len(rest.cost) - len(first), np.nan))
            result = solve(rest, options, deadline.share(share), self.watch, start)
            if result.status == "infeasible":
                return result.proof
            if result.point is None:
                if is_full or share == 1 or not deadline.is_limited:
                    break
                share = 1.0
                continue
            worst, point = self._worst(), result.point[: len(first)]
            self._settle(point)
            if self._model.problem.objective(point) >= worst and is_full:
                break
            rounds += 1
        return None

    def _key(self, point: Floats) -> bytes:
        return blake2b((np.asarray(point)[self._model.is_integer] + 0.0).tobytes(), digest_size=16).digest()

    def _worst(self) -> float:
        """What a point with new integers has to beat."""
        return self._ranked[-1].objective if len(self._ranked) == self._count else inf

    def _settle(self, point: Floats) -> None:
        self.offer(point)
        self._settled[self._key(point)] = point

    def _step_around(self, deadline: Deadline) -> None:
        """Add the points that are one step in one column away, which is far quicker than a round for each."""
        for _ in range(self._count if self._model.is_integer.all() else 0):
            if not self._unstepped or deadline.expired():
                return
            entry = heappop(self._unstepped)
            for neighbour in self._neighbours(entry.point) if entry.key in self._points else ():
                if deadline.expired():
                    return
                if self._key(neighbour) not in self._points:
                    self.offer(neighbour)

    def _neighbours(self, point: Floats) -> Iterator[Floats]:
        """Best first, and only those that the rows and bounds allow and that would be kept."""
        problem, slack, point = self._model.problem, self._tolerance, np.asarray(point)
        entries, activity = problem.matrix.by_column, problem.matrix.times(point)
        moves: list[tuple[float, int, int]] = []
        for step in (1, -1):
            rows, after = entries.indices, activity[entries.indices] + step * entries.values
            is_broken = (after < problem.row_lower[rows] - slack) | (after > problem.row_upper[rows] + slack)
            is_open = np.bincount(entries.owners()[is_broken], minlength=len(point)) == 0
            is_open &= (problem.lower - slack <= point + step) & (point + step <= problem.upper + slack)
            moves += [(step * problem.cost[column], column, step) for column in np.flatnonzero(is_open).tolist()]
        objective = problem.objective(point)
        for change, column, step in sorted(moves)[: 2 * self._count]:
            if objective + change >= self._worst():
                return
            yield point + step * (np.arange(len(point)) == column)

    def _without_known(self, deadline: Deadline) -> Model | None:
        """One row for each known point asks some integer column to leave its value. None if those are too many.

        A column at a bound can leave only one way. Any other gets a binary for each way, with an indicator.
        """
        model, known = self._model, dict(self._settled)
        if model.is_integer.all():
            known |= {key: entry.point for key, entry in self._points.items()}
        lower, upper = np.ceil(model.lower - self._tolerance), np.floor(model.upper + self._tolerance)
        free = np.flatnonzero(model.is_integer & (lower < upper)).tolist()
        if len(known) > _FEW and len(known) * len(free) > _MOST_TERMS:
            return None
        switches: dict[tuple[int, int, int], int] = {}
        rows = []
        for number, point in enumerate(known.values()):
            deadline.require_time()
            terms, side = [], 1
            for column in free:
                value = int(point[column])
                if value in (lower[column], upper[column]):
                    sign = 1 if value == lower[column] else -1
                    terms.append((column, _ONE if sign > 0 else _MINUS_ONE))
                    side += sign * value
                else:
                    for way in ((column, value, 1), (column, value, -1)):
                        terms.append((switches.setdefault(way, len(model.cost) + len(switches)), _ONE))
            # No reader gives a name with a tab, so these are new.
            rows.append(Row(f"other\t{number}", tuple(terms), Fraction(side), inf))
        columns = [Column(f"leaves\t{binary}", 0.0, 1.0, True) for binary in switches.values()]
        logic = [
            Indicator(f"leaves\t{binary}", binary, 1, ((column, sign * _ONE),), Fraction(sign * value + 1), inf)
            for (column, value, sign), binary in switches.items()
        ]
        return replace(extended(model, columns, rows), logic=(*model.logic, *logic))

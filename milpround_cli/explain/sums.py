"""Farkas sums of few rows.

The sums that leave no point form a polyhedron, and its vertices are the irreducible conflicts (Gleeson and Ryan, 1990).
A weighted 1-norm picks one. Reweighting makes it sparser, and raising the price of its rows leads to another.
"""

import itertools
from collections.abc import Iterator
from random import Random

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Matrix
from milpround_cli.explain.relaxation import SMALL, WARM, excess, refutation_by_sum
from milpround_cli.explain.system import Refutation, System
from milpround_cli.lp.highs import Solver

_UNLIMITED = 2**31 - 1
_REWEIGHTINGS = 3
# The search ends after this many fresh starts that gave nothing smaller,
_PATIENCE, _LEAST_PATIENCE = 8, 4
# or once it has done this much work in vain: about a fortieth of a second, and as much again as its first LP took.
_IDLE_WORK = 5e6
# With fewer rows than this there is less to gain, and both shrink in proportion.
_LONG_SUM = 40
_AVOIDANCE = 3.0  # by which a row's price rises each time that a sum has used it
_BAN = 1e5  # the price of the first sum's rows in the second start, which so finds a conflict apart from it
_PRIMAL_SIMPLEX = 4


class Sums:
    """An LP with one multiplier for each finite side and bound, which makes the columns cancel and the sides miss."""

    def __init__(self, system: System, ray: Floats) -> None:
        """`ray` is any sum that leaves no point. It gives the scale at which multipliers are near 1."""
        problem, count = system.widened, len(system.columns)
        self.system = system
        self.work = 0.0
        # A bound is a row with one entry.
        by_row, columns = problem.matrix.by_row, np.arange(count, dtype=np.int32)
        lengths = np.concatenate([by_row.lengths(), np.ones(count, dtype=np.int32)])
        owners = np.concatenate([by_row.owners(), system.row_count + columns])
        self._norms = np.concatenate([system.row_norms, np.ones(count)])
        indices = np.concatenate([by_row.indices, columns])
        values = np.concatenate([by_row.values, np.ones(count)]) / self._norms[owners]
        sides = np.concatenate([problem.row_upper, problem.upper, -problem.row_lower, -problem.lower])
        is_finite = np.isfinite(sides)
        self._owners = np.flatnonzero(is_finite) % len(lengths)
        self._signs = np.repeat([1.0, -1.0], len(lengths))[is_finite]
        is_entry = np.concatenate([is_finite[owners], is_finite[owners + len(lengths)]])
        ends = np.cumsum(lengths[self._owners])
        miss = excess(system, ray) / float(np.max(np.abs(ray) * system.row_norms))
        scaled_sides = sides[is_finite] / self._norms[self._owners]
        scale = min(1 / miss, 1e9 / max(1.0, float(np.abs(scaled_sides).max())))
        entries = Compressed(
            np.concatenate([[0], ends + np.arange(1, len(ends) + 1)]).astype(np.int32),
            np.insert(np.tile(indices, 2)[is_entry], ends, count),
            np.insert(np.concatenate([values, -values])[is_entry], ends, scale * scaled_sides),
        )
        self._bound_prices = np.zeros(count)
        self._step_work = 2000 + 0.3 * len(entries.values)
        zeros = np.zeros(len(ends))
        limits = np.append(np.zeros(count), -np.inf), np.append(np.zeros(count), -scale * miss)
        lp = Problem(zeros, 0.0, Matrix(count + 1, entries), *limits, zeros, zeros + np.inf, zeros > 0)
        self._solver = Solver(lp, WARM, inline=system.nonzeros <= SMALL // 4)

    def cheapest(self, prices: Floats, deadline: Deadline, work: float = np.inf) -> Floats | None:
        """The rows' multipliers in the sum that costs least, where each row is scaled to a largest coefficient of 1."""
        self._solver.set_cost(np.concatenate([prices, self._bound_prices])[self._owners])
        self._solver.configure({"simplex_iteration_limit": int(min(_UNLIMITED, 20 + max(0.0, work) / self._step_work))})
        outcome = self._solver.solve(deadline)
        # New prices leave the basis feasible.
        self._solver.configure({"simplex_strategy": _PRIMAL_SIMPLEX})
        self.work += (outcome.iterations + 20) * self._step_work
        if outcome.point is None:
            return None
        signed = np.bincount(self._owners, self._signs * outcome.point, len(self._norms))
        return (signed / self._norms)[: self.system.row_count]


def smaller_sums(system: System, first: Refutation, random: Random, deadline: Deadline) -> Iterator[Refutation]:
    """Ever smaller sums of the rows of `system`, for as long as looking pays. `first` is one of them."""
    assert first.multipliers is not None
    ray = np.zeros(system.row_count)
    ray[np.searchsorted(system.constraints, first.system.constraints)] = first.multipliers
    sums, fewest, is_used = Sums(system, ray), first.system.size, ray != 0
    prices, idle_starts, allowance, work_at_gain = np.ones(system.row_count), 0, np.inf, 0.0

    def stake() -> float:
        return min(1.0, fewest / _LONG_SUM)

    def work_left() -> float:
        return work_at_gain + stake() * allowance - sums.work

    for start in itertools.count():
        patience = max(_LEAST_PATIENCE, stake() * _PATIENCE)
        if idle_starts >= patience or work_left() <= 0 or fewest <= 2 or deadline.expired():
            return
        idle_starts += 1
        base = np.where(is_used, _BAN, 1.0) if start == 1 else np.ones(system.row_count)
        weights, count = base if start == 1 else prices, np.inf
        for _ in range(_REWEIGHTINGS + 1):
            multipliers = sums.cheapest(weights, deadline, work_left())
            found = None if multipliers is None else refutation_by_sum(system, multipliers)
            if allowance == np.inf:
                allowance, work_at_gain = _IDLE_WORK + sums.work, sums.work
            if multipliers is None or found is None:
                break
            if found.system.size < fewest:
                fewest, idle_starts, work_at_gain = found.system.size, 0, sums.work
                yield found
            sizes = np.abs(multipliers) * system.row_norms
            is_used = system.constraints_in(found.system)[: system.row_count]
            if count == np.inf:
                prices = np.where(is_used, _AVOIDANCE * prices, prices)
            if found.system.size >= count:
                break
            count, typical = found.system.size, float(np.sort(sizes[is_used])[found.system.size // 2])
            weights = base * np.maximum(typical / (sizes + 0.5 * typical), 1e-4)
        noise = np.frombuffer(random.randbytes(len(prices)), dtype=np.uint8) / 255
        prices = np.sqrt(prices / prices.min(initial=np.inf)) * (1 + noise)

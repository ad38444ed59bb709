"""The agents' lockstep PDHG with a step size for each column and row that follows how far it moves.

Industrial models mix units, and parts of them settle long before others. One primal weight cannot serve them all.
"""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.agents.base import tick_work
from milpround_cli.agents.epochs import Epochs
from milpround_cli.agents.optimality import Errors, Iterate
from milpround_cli.agents.runs import LockstepRun
from milpround_cli.agents.sides import Columns, Rows, equilibrated
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.search.guides import _scales
from milpround_cli.search.schedule.clock import Budget, Clock
from milpround_cli.search.simplex import simplex_seconds
from milpround_cli.transform import _presolve
from milpround_cli.transform.fixing import Fixing

_LONGEST_CALL = 32  # ticks
# Scales change only between epochs, so these end early at first. Later they grow, and the scales can settle.
_FIRST_EPOCH_TICKS, _EPOCH_SHARE = 60, 0.08
# How far a scale may move from its first value, as a factor.
_REACH = 300.0
# After a change the iterates are still good, and the shortest epochs would only unsettle the weight.
_WARM_AGE = 300
_RESTART_TICKS = 12  # what a restart costs


@dataclass
class _Side:
    """The columns or the rows: their values, and how far each is and was at first expected to move."""

    values: Floats
    scales: Floats
    first_scales: Floats

    def part(self, mask: np.ndarray) -> "_Side":
        return _Side(self.values[mask], self.scales[mask], self.first_scales[mask])

    def take_back(self, part: "_Side", mask: np.ndarray) -> None:
        self.values[mask], self.scales[mask] = part.values, part.scales


class FirstOrder:
    """Each `run` goes on from the last iterates, on what is left of the problem within the present bounds."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem = problem
        self.residual = math.inf
        self.ticks = 0
        self._weight = 1.0
        self._drift = np.zeros(problem.row_count)  # of the multipliers in the last run
        self._part: _Part | None = None
        columns, rows = equilibrated(problem, clock.deadline)
        primal, widths = np.sqrt(columns.scale), problem.upper - problem.lower
        # Blend the equilibration scale and the bound range geometrically: a range says much about a column's unit.
        is_known = (widths > 0) & (widths < 1e9)
        if is_known.any():
            ratios = np.log(widths[is_known] / primal[is_known])
            primal[is_known] *= np.exp(0.5 * np.clip(ratios - ratios.mean(), -7, 7))
        squares = problem.matrix.with_values(problem.matrix.by_column.values**2).times(primal**2)
        dual = 1 / np.sqrt(np.where(squares > 0, squares, 1.0))
        sides = np.clip(0.0, rows.lower, rows.upper)
        if not sides.any():
            sides = np.maximum(*(np.where(np.abs(ends) < 1e20, np.abs(ends), 0) for ends in (rows.lower, rows.upper)))
        root = math.sqrt((np.linalg.norm(problem.cost * primal) or 1.0) / (np.linalg.norm(sides * dual) or 1.0))
        self._primal = _Side(columns.start(), primal / root, primal / root)
        self._dual = _Side(np.zeros(problem.row_count), dual * root, dual * root)
        clock.charge(30 * problem.matrix.nonzeros)

    @property
    def point(self) -> Floats:
        return self._primal.values.copy()

    @property
    def multipliers(self) -> Floats:
        return self._dual.values.copy()

    @property
    def rest(self) -> Problem:
        """What was left of the problem at the last run."""
        return self.problem if self._part is None else self._part.problem

    def certainty(self) -> Floats:
        """How firmly each column is held at a bound: its reduced cost over what the last run has changed in that."""
        problem, point, multipliers = self.problem, self._primal.values, self._dual.values
        costs, activity = problem.cost + problem.matrix.transposed_times(multipliers), problem.matrix.times(point)
        misses = np.abs(activity - np.clip(activity, problem.row_lower, problem.row_upper))
        noise, sizes = _scales.loads(problem.matrix.by_column, np.ones(len(point)), self._drift)
        unrest, _ = _scales.loads(problem.matrix.by_column, point, misses / sizes)
        is_held = np.where(costs > 0, point <= problem.lower, point >= problem.upper) & (problem.lower < problem.upper)
        firmness = np.where(is_held, np.abs(costs), 0.0) / (noise + 1e-3 * np.abs(costs).mean() + 1e-12)
        # A violated row has yet to move its columns.
        return np.where(unrest > 1e-6, 1e-3 * firmness, firmness)

    @property
    def is_final(self) -> bool:
        """More ticks would change nothing."""
        return self._part is not None and self._part.is_final

    def simplex_seconds(self) -> float:
        """A guess at what simplex would need for the rest: an iteration for each column that is off its bounds."""
        problem, point = self.rest, self._primal.values
        inside = np.count_nonzero((point > self.problem.lower) & (point < self.problem.upper))
        return simplex_seconds(problem, min(int(inside), problem.row_count))

    def changed(self, **fields: Floats) -> "FirstOrder":
        """A copy that goes on with another `cost`, `lower` or `upper`."""
        twin = copy.copy(self)
        twin.problem, twin._part, twin.residual = replace(self.problem, **fields), None, math.inf  # type: ignore[arg-type]
        twin._primal = replace(self._primal, scales=self._primal.scales.copy())
        twin._dual = replace(self._dual, values=self.multipliers, scales=self._dual.scales.copy())
        twin.start_from(self._primal.values)
        return twin

    def start_from(self, point: Floats, multipliers: Floats | None = None) -> None:
        if multipliers is not None:
            self._dual.values = multipliers.copy()
        self._primal.values, self._part = np.clip(point, self.problem.lower, self.problem.upper), None

    def run(self, budget: Budget, tolerance: float, most_ticks: float = math.inf) -> None:
        if self._part is None:
            self._part = _Part(self.problem, self._primal, self._dual, self._weight, min(self.ticks, _WARM_AGE))
            budget.clock.charge(8 * self.problem.matrix.nonzeros + 60_000)
        part, work = self._part, tick_work(self._part.problem, per_nonzero=0.3, per_line=0.7)
        start = part.run.ticks
        while (
            part.residual > tolerance and not part.is_final and budget.is_open() and part.run.ticks - start < most_ticks
        ):
            ticks, restarts = part.run.ticks, part.restarts
            with np.errstate(all="ignore"):
                part.run.proceed(_LONGEST_CALL, 1)
            budget.clock.charge((part.run.ticks - ticks + _RESTART_TICKS * (part.restarts - restarts)) * work + 4000)
        self.ticks += part.run.ticks - start
        self.residual, self._weight = part.residual, part.weight
        before = self.multipliers
        part.write_back(self._primal, self._dual)
        self._drift = np.abs(self._dual.values - before)


class _Part(Epochs):
    """The columns that are not fixed and the rows that can be violated. Each restart also moves their scales."""

    def __init__(self, whole: Problem, primal: _Side, dual: _Side, weight: float, ticks: int) -> None:
        least, most = _presolve.activity_ranges(whole)
        self._columns = whole.lower < whole.upper
        self._rows = ((least < whole.row_lower - 1e-9) | (most > whole.row_upper + 1e-9)) & (least < most)
        self.problem = problem = Fixing(whole, self._rows, self._columns, whole.lower).transformed()
        self._primal, self._dual = primal.part(self._columns), dual.part(self._rows)
        self.residual, self.is_final, self.restarts = math.inf, False, 0
        # The kernel reads the steps in place.
        self._steps = np.ones(problem.column_count), np.ones(problem.row_count)
        self._set_steps()
        columns, rows = Columns.of(problem, self._steps[0]), Rows.of(problem, self._steps[1])
        super().__init__(columns, rows, weight)
        if problem.column_count == 0 or problem.row_count == 0:
            best = np.where(problem.cost > 0, problem.lower, problem.upper)
            self._primal.values = np.where((problem.cost != 0) & np.isfinite(best), best, self._primal.values)
            self.residual, self.is_final = 0.0, True
        self.start_over(Iterate(self._primal.values, self._dual.values), ticks)
        self.run = LockstepRun(problem, None, columns, rows, self)

    def write_back(self, primal: _Side, dual: _Side) -> None:
        point, multipliers = self.run.iterate()
        if np.isfinite(point).all() and np.isfinite(multipliers).all():
            dual.values[:] = 0.0
            primal.take_back(replace(self._primal, values=point), self._columns)
            dual.take_back(replace(self._dual, values=multipliers), self._rows)

    def is_over(self, age: int, error: float) -> bool:
        return super().is_over(age, error) or age >= _FIRST_EPOCH_TICKS + _EPOCH_SHARE * (self.earlier_ticks + age)

    def restart(self, age: int, anchor: Iterate, errors: Errors) -> None:
        primal, dual, entries = self._primal, self._dual, self.problem.matrix.by_column
        primal_moves, dual_moves = (np.abs(new - old) for new, old in zip(anchor, self.anchor, strict=True))
        self.restarts += 1
        if not math.isfinite(errors.kkt + primal_moves.sum() + dual_moves.sum()):
            self.residual, self.is_final = math.inf, True  # the iterates have run away, and more ticks cannot help
            return
        super().restart(age, anchor, errors)
        self.residual = errors.kkt
        if primal_moves.any() and dual_moves.any():
            column_loads, row_loads = self._loads
            pulls, pushes = _scales.loads(entries, primal_moves, dual_moves)
            nearby = _scales.loads(entries, pulls / column_loads * primal.scales, pushes / row_loads * dual.scales)
            _scales.follow(primal.scales, primal_moves, nearby[0], column_loads, primal.first_scales, _REACH)
            _scales.follow(dual.scales, dual_moves, nearby[1], row_loads, dual.first_scales, _REACH)
            self._set_steps()

    def _set_steps(self) -> None:
        self._loads = _scales.loads(self.problem.matrix.by_column, self._primal.scales, self._dual.scales)
        for side, loads, steps in zip((self._primal, self._dual), self._loads, self._steps, strict=True):
            # A column without rows must not overflow.
            np.minimum(side.scales / loads, 1e30, out=steps)

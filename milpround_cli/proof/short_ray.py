"""An improving ray with few columns, for people to read, and the bounds that would stop it."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model, Problem
from milpround_cli.core.results import Ray, RayStop
from milpround_cli.core.sparse import Compressed, Floats, Mask, Matrix
from milpround_cli.lp.highs import Solver
from milpround_cli.proof.exact import Effort, Sparse, whole_multiple
from milpround_cli.proof.ray import RoughRay, directions_of, gain_of

_REWEIGHTINGS = 3
# Each column of a ray up to this long costs two more LPs: is it needed, and would a bound on it be enough?
_READABLE = 30
_OPERATIONS = 600_000
_LARGEST_WHOLE = 10**15


def may_have_ray(model: Model) -> bool:
    """Whether the objective gains from any column that has no bound on that side."""
    cost = model.problem.cost
    return bool(np.any(np.isinf(np.where(cost < 0, model.upper, model.lower)) & (cost != 0)))


def short_ray(model: Model, deadline: Deadline) -> Ray | None:
    """None if there is none, or if none has passed the exact check in time. The model must be linear."""
    if not may_have_ray(model):
        return None
    moves = _Moves(model.problem, deadline)
    for amounts in reversed(list(moves.ever_shorter())):
        rough = moves.ray(amounts)
        found = RoughRay(model, rough / np.abs(rough).max(), deadline).made_exact(Effort(_OPERATIONS, deadline))
        if found is not None:
            steps = _in_whole_numbers(found)
            names, is_readable = model.column_names, len(steps) <= _READABLE
            stops = [
                RayStop(names[column], "upper" if step > 0 else "lower", is_readable and moves.all_need(column, step))
                for column, step in steps.items()
            ]
            ray = {names[column]: float(step) for column, step in steps.items()}
            return Ray(ray, float(gain_of(model, steps)), tuple(stops))
    return None


def _in_whole_numbers(ray: Sparse) -> Sparse:
    """Those keep integer columns whole, and are exact as floats. If they are too long, the largest step is 1."""
    whole = whole_multiple(ray)
    largest = max(map(abs, whole.values()))
    return {column: Fraction(whole[column], largest if largest > _LARGEST_WHOLE else 1) for column in sorted(whole)}


class _Moves:
    """An LP in how far each column rises or falls, which must gain at least 1. Its vertices are extreme rays."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        directions, self._units = directions_of(problem)
        rising, falling = np.flatnonzero(directions.upper), np.flatnonzero(directions.lower)
        self._columns = np.concatenate([rising, falling])
        self._signs = np.repeat([1.0, -1.0], [len(rising), len(falling)])
        self._deadline, count = deadline, len(self._columns)
        starts, rows, values = directions.matrix.by_column
        lengths = np.diff(starts)[self._columns]
        new_starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        entries = np.arange(new_starts[-1]) + np.repeat(starts[self._columns] - new_starts[:-1], lengths)
        by_column = Compressed(new_starts, rows[entries], values[entries] * np.repeat(self._signs, lengths))
        matrix, sides = Matrix(problem.row_count, by_column), (directions.row_lower, directions.row_upper)
        box = np.zeros(count), np.full(count, math.inf)
        limit = {"simplex_iteration_limit": 1000 + 10 * (problem.row_count + count)}
        self._solver = Solver(Problem(np.ones(count), 0.0, matrix, *sides, *box, np.zeros(count, bool)), limit)
        costs = directions.cost[self._columns] * self._signs
        priced = np.flatnonzero(costs).astype(np.int32)
        typical = np.exp(np.log(np.abs(costs[priced])).mean())
        gain = Compressed(np.array([0, len(priced)], np.int32), priced, costs[priced] / typical)
        self._solver.add_rows(gain, np.array([-math.inf]), np.array([-1.0]))

    def ever_shorter(self) -> Iterator[Floats]:
        if (amounts := self._solve(np.ones(len(self._columns), bool))) is None:
            return
        yield amounts
        for _ in range(_REWEIGHTINGS if np.count_nonzero(amounts) > 1 else 0):
            self._solver.set_cost(1 / (amounts / amounts.max() + 0.1))
            other = self._solve(np.ones(len(amounts), bool))
            if other is None or np.count_nonzero(other) >= np.count_nonzero(amounts):
                break
            yield (amounts := other)
        for move in np.flatnonzero(amounts) if np.count_nonzero(amounts) <= _READABLE else ():
            others = (amounts > 0) & (np.arange(len(amounts)) != move)
            if amounts[move] and others.any() and (other := self._solve(others)) is not None:
                yield (amounts := other)

    def ray(self, amounts: Floats) -> Floats:
        return np.bincount(self._columns, self._signs * amounts, len(self._units)) * self._units

    def all_need(self, column: int, step: Fraction) -> bool:
        self._allow((self._columns != column) | ((self._signs > 0) != (step > 0)))
        return self._solver.solve(self._deadline).status == "infeasible"

    def _allow(self, may_move: Mask) -> None:
        self._solver.set_box(np.zeros(len(may_move)), np.where(may_move, math.inf, 0.0))

    def _solve(self, may_move: Mask) -> Floats | None:
        self._allow(may_move)
        outcome = self._solver.solve(self._deadline)
        if outcome.status != "optimal" or outcome.point is None:
            return None
        amounts = np.where(outcome.point > 1e-13 * outcome.point.max(), outcome.point, 0.0)
        return amounts if self.ray(amounts).any() else None

"""The LP that mixes each block's plans (Dantzig and Wolfe, 1960). Its multipliers are the next prices."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Matrix
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.structure.arrays import Array
from milpround_cli.structure.blocks import Blocks


class Master:
    """A coupling row may be missed at the edge of a box around the best prices, which keeps them from swinging."""

    def __init__(self, problem: Problem, found: Blocks, columns: list[Array]) -> None:
        self._problem, self._columns, self._is_outside = problem, columns, ~found.columns
        self.coupling = problem.matrix.select(~found.rows, np.ones(problem.column_count, bool))
        self._outside = problem.matrix.select(~found.rows, self._is_outside)
        self._lower, self._upper = problem.row_lower[~found.rows], problem.row_upper[~found.rows]
        self._plans: dict[tuple[int, bytes], tuple[Floats, float, Array, Floats]] = {}
        self.mix: Floats | None = None
        self.value, self.is_inside_the_box = np.inf, False

    def add(self, block: int, plan: Floats) -> bool:
        """False if it is known."""
        if (key := (block, plan.round(7).tobytes())) in self._plans:
            return False
        point = np.zeros(self._problem.column_count)
        point[self._columns[block]] = plan
        activity = self.coupling.times(point)
        rows = np.flatnonzero(np.abs(activity) > 1e-9)
        entries = np.append(rows, len(activity) + block), np.append(activity[rows], 1.0)
        self._plans[key] = (plan, float(self._problem.cost @ point), *entries)
        return True

    def lagrangian(self, multipliers: Floats) -> float:
        """An estimate, from the best known plan of each block. It falls as better ones come."""
        padded, best = np.append(multipliers, np.zeros(len(self._columns))), np.full(len(self._columns), np.inf)
        for (block, _), (_, cost, rows, values) in self._plans.items():
            best[block] = min(best[block], cost + padded[rows] @ values)
        problem, is_outside = self._problem, self._is_outside
        costs = problem.cost[is_outside] + self._outside.transposed_times(multipliers)
        values = np.where(costs > 0, problem.lower[is_outside], problem.upper[is_outside])
        sides = np.where(multipliers > 0, self._upper, self._lower)
        is_priced, is_used = np.abs(costs) > 1e-6, np.isfinite(sides)
        rest = costs[is_priced] @ values[is_priced] - multipliers[is_used] @ sides[is_used]
        return problem.constant + float(best.sum() + rest)

    def solve(self, centre: Floats, radius: float, budget: Budget) -> Floats | None:
        """The multipliers, within `radius` of `centre`."""
        problem, is_outside, outside, count = self._problem, self._is_outside, self._outside.by_column, len(centre)
        if not self._plans:
            return None
        plans, costs, rows, values = zip(*self._plans.values(), strict=True)
        lengths = np.concatenate([[0], outside.lengths(), np.ones(2 * count), [len(one) for one in rows]])
        entries = Compressed(
            np.cumsum(lengths).astype(np.int32),
            np.concatenate([outside.indices, np.tile(np.arange(count), 2), *rows]).astype(np.int32),
            np.concatenate([outside.values, np.repeat([-1.0, 1.0], count), *values]),
        )
        added, ones = np.zeros(2 * count + len(plans)), np.ones(len(self._columns))
        lp = Problem(
            np.concatenate([problem.cost[is_outside], radius + centre, radius - centre, costs]),
            problem.constant,
            Matrix(count + len(ones), entries),
            np.append(self._lower, ones),
            np.append(self._upper, ones),
            np.append(problem.lower[is_outside], added),
            np.append(problem.upper[is_outside], added + np.inf),
            np.zeros(len(lengths) - 1, bool),
        )
        outcome = Simplex(lp, {"presolve": "off"}).run(budget)
        if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
            return None
        own, misses, shares = np.split(outcome.point, [is_outside.sum(), -len(plans)])
        self.mix = np.zeros(problem.column_count)
        self.mix[is_outside] = own
        for (block, _), plan, share in zip(self._plans, plans, shares, strict=True):
            if share > 1e-9:
                self.mix[self._columns[block]] += share * plan
        self.value, self.is_inside_the_box = lp.objective(outcome.point), bool(misses.sum() < 1e-6)
        return outcome.multipliers[:count]

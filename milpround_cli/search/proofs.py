"""The proofs behind `optimal`, `infeasible` and `unbounded`. Each is checked on the original model.

The search and HiGHS work in plain floating point, so their word only says when a proof is worth looking for.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from milpround_cli.bounds.box import implied_box
from milpround_cli.bounds.dual_bound import dual_bound, proves_infeasible
from milpround_cli.deadline import Deadline
from milpround_cli.incumbent import Incumbent
from milpround_cli.model import Model, Problem, exact
from milpround_cli.results import Proof
from milpround_cli.search._diver import Diver, Memory
from milpround_cli.search.clock import Clock
from milpround_cli.search.objective import objective_step
from milpround_cli.search.simplex import Simplex
from milpround_cli.sparse import Floats, Mask

# Below this, sums of whole numbers are exact in floats, with room for the dive's tolerance.
_EXACT_SIZE = 1e9
_RAY_DENOMINATORS = (10**3, 10**6, 10**9)


class Prover:
    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        self.proof: Proof | None = None  # that there is no point, no better point, or no best point
        self._incumbent = incumbent
        self._model = incumbent.model
        self._clock = clock

    @cached_property
    def _boxed(self) -> Problem | None:
        """The problem within the bounds that its rows imply for whole integers; None if they leave nothing."""
        problem = self._model.problem
        box = implied_box(problem, self._clock.deadline, integers=True)
        self._clock.charge(10 * problem.matrix.nonzeros)
        return None if box.is_empty else replace(problem, lower=box.lower, upper=box.upper)

    @cached_property
    def _step(self) -> float:
        return 0.0 if self._model.decimals.cost else objective_step(self._model.problem)

    def raise_bound(self, multipliers: Floats) -> None:
        problem = self._boxed or self._model.problem
        bound = dual_bound(problem, multipliers, self._clock.budget(0.3).deadline())
        self._clock.charge(10 * problem.matrix.nonzeros)
        if bound is not None and self._step:
            offset = problem.objective(np.where(self._is_fixed, self._model.lower, 0.0))
            steps = (bound - offset) / self._step
            error = 1e-6 + 1e-12 * (abs(bound) + abs(offset)) / self._step
            bound = max(bound, offset + self._step * math.ceil(steps - error))
        self._incumbent.raise_bound(bound)

    @property
    def _is_fixed(self) -> Mask:
        return self._model.lower == self._model.upper

    def seek_bound(self) -> None:
        """The original's own LP bound, for where presolve has blurred the multipliers or left no LP."""
        multipliers = Simplex(self._boxed or self._model.problem).run(self._clock.budget(3.0)).multipliers
        if multipliers is not None:
            self.raise_bound(multipliers)

    def seek_infeasibility(self) -> None:
        if self._boxed is None:
            self.proof = "propagation"
            return
        # The implied bounds of continuous columns follow from the rows, and would only blur the certificate.
        original = self._model.problem
        lower = np.where(original.is_integer, self._boxed.lower, original.lower)
        upper = np.where(original.is_integer, self._boxed.upper, original.upper)
        simplex = Simplex(replace(original, cost=np.zeros(len(lower)), lower=lower, upper=upper), {"presolve": "off"})
        budget = self._clock.budget(3.0)
        ray = simplex.infeasibility_ray(budget.deadline()) if simplex.run(budget).status == "infeasible" else None
        if ray is not None and proves_infeasible(self._boxed, ray, self._clock.deadline):
            self.proof = "farkas_certificate"

    def seek_exhaustion(self) -> None:
        """Search all of a model whose numbers are whole and small, so that floats make no error."""
        problem, budget = self._exact_problem(), self._clock.budget(20.0)
        if problem is None:
            return
        diver, best = Diver(problem), self._incumbent.point
        diver.plan(None, problem.lower if best is None else best, Memory.LATEST)
        if best is not None:
            diver.set_cutoff(float(problem.cost @ best) - 1)
        while not diver.is_empty and budget.is_open():
            work = diver.work
            if diver.dive(budget.slice()):
                point = diver.box()[0]
                if not self._incumbent.offer(point, "dive"):
                    return
                diver.set_cutoff(float(problem.cost @ point) - 1)
            self._clock.charge(diver.work - work)
        if diver.is_empty:
            self.proof = "exhaustive_search"
            if self._incumbent.point is not None:
                self._incumbent.raise_bound(self._incumbent.objective)

    def _exact_problem(self) -> Problem | None:
        problem, decimals = self._boxed, self._model.decimals
        if (
            problem is None
            or not problem.is_integer.all()
            or decimals.entries
            or decimals.row_lower
            or decimals.row_upper
        ):
            return None
        cost = np.where(self._is_fixed, 0.0, problem.cost)
        if cost.any():
            if not self._step:
                return None
            cost = np.rint(cost / self._step)
        values, sizes = problem.matrix.by_column.values, np.maximum(np.abs(problem.lower), np.abs(problem.upper))
        if not (np.all(sizes < _EXACT_SIZE) and np.array_equal(values, np.rint(values))):
            return None
        sums = problem.matrix.with_values(np.abs(values)).times(sizes)
        if max(sums.max(initial=0), np.abs(cost) @ sizes) >= _EXACT_SIZE:
            return None
        return replace(problem, cost=cost, row_lower=np.ceil(problem.row_lower), row_upper=np.floor(problem.row_upper))

    def has_improving_ray(self) -> bool:
        """With rational data, such a ray makes a feasible model unbounded: a multiple of it is whole."""
        problem = self._model.problem

        def cone(sides: Floats, open_end: float) -> Floats:
            return np.where(np.isfinite(sides), 0.0, open_end)

        directions = replace(
            problem,
            row_lower=cone(problem.row_lower, -np.inf),
            row_upper=cone(problem.row_upper, np.inf),
            lower=cone(problem.lower, -1.0),
            upper=cone(problem.upper, 1.0),
        )
        ray = Simplex(directions).run(self._clock.budget(3.0)).point
        deadline = self._clock.deadline
        return ray is not None and any(_is_improving_ray(self._model, ray, one, deadline) for one in _RAY_DENOMINATORS)


def _is_improving_ray(model: Model, rough: Floats, denominator: int, deadline: Deadline) -> bool:
    starts, rows, values = model.matrix.by_column
    ray: dict[int, Fraction] = {}
    changes: dict[int, Fraction] = {}
    gain = Fraction(0)
    for column in np.flatnonzero(rough).tolist():
        if deadline.expired():
            return False
        ray[column] = step = Fraction(rough[column]).limit_denominator(denominator)
        gain += step * exact(model.cost, model.decimals.cost, column)
        for entry in range(starts[column], starts[column + 1]):
            changes[rows[entry]] = changes.get(rows[entry], 0) + step * exact(values, model.decimals.entries, entry)

    def is_open(moves: dict[int, Fraction], lower: Floats, upper: Floats) -> bool:
        return all(math.isinf((upper if move > 0 else lower)[index]) for index, move in moves.items() if move)

    return (
        (gain > 0 if model.maximize else gain < 0)
        and is_open(ray, model.lower, model.upper)
        and is_open(changes, model.row_lower, model.row_upper)
    )

"""The objective feasibility pump (Achterberg and Berthold), rounding by propagation (Fischetti and Salvagnin)."""

from collections import deque
from functools import cached_property

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.fixing import force
from milpround_cli.search.dives.plans import guided_plan
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace

_FADE = 0.8
_PRIMAL_SIMPLEX = 4


class Pump:
    def __init__(self, workspace: Workspace, relaxation: Relaxation, dives: Dives) -> None:
        self._workspace = workspace
        self._relaxation = relaxation
        self._dives = dives
        self._point: Floats | None = None
        self._objective_weight = 1.0
        self._seen: deque[bytes] = deque(maxlen=10)

    @cached_property
    def _simplex(self) -> Simplex:
        simplex = Simplex(self._workspace.problem, {"presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX})
        simplex.set_basis(self._relaxation.basis)
        return simplex

    def run(self, budget: Budget) -> None:
        workspace, pumping = self._workspace, budget.part(0.85)
        point = workspace.guide if self._point is None else self._point
        assert point is not None
        self._point, is_integral = point, False
        while pumping.is_open() and not is_integral:
            self._simplex.set_cost(self._distance(self._round(point, pumping), point))
            outcome = self._simplex.run(pumping)
            if outcome.point is None:
                break
            self._point = point = outcome.point
            is_integral = outcome.status == "optimal" and np.abs(workspace.inside(point) - point).max() < 1e-6
        if is_integral:
            workspace.offer(point)
            self._point, self._objective_weight = None, 1.0
        self._dives.follow(guided_plan(workspace, point, 1), workspace.clock.budget(0.1))

    def _round(self, point: Floats, budget: Budget) -> Floats:
        workspace, diver = self._workspace, self._workspace.free_diver
        plan = guided_plan(workspace, point, 1)
        diver.restart()
        force(diver, plan.order, plan.target, budget)
        rounded = np.clip(plan.target, *diver.box())
        fingerprint = rounded[workspace.integers].tobytes()
        if fingerprint in self._seen:
            # A cycle: turn some of the roundings that the LP resists most.
            misses = np.where(workspace.problem.is_integer, point - rounded, 0.0)
            turned = np.argsort(-np.abs(misses) * workspace.random.random(len(point)))[
                : workspace.random.integers(5, 20)
            ]
            rounded[turned] += np.sign(misses[turned].round(6))
        self._seen.append(fingerprint)
        return rounded

    def _distance(self, rounded: Floats, point: Floats) -> Floats:
        """The slope of the distance to the rounded point, blended with a fading share of the objective."""
        problem = self._workspace.problem
        is_inner = (rounded > problem.lower) & (rounded < problem.upper)
        slopes = np.where(is_inner, 0.1 * np.sign((point - rounded).round(6)), np.where(rounded > problem.lower, -1, 1))
        is_endless = np.isinf(np.where(slopes > 0, problem.lower, problem.upper))
        self._objective_weight *= _FADE
        scale = np.sqrt(len(self._workspace.integers)) / (np.linalg.norm(problem.cost) + 1e-9)
        distance = np.where(problem.is_integer & ~is_endless, slopes, 0.0)
        return (1 - self._objective_weight) * distance + self._objective_weight * scale * problem.cost

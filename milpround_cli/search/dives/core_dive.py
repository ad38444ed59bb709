"""A dive for LPs that are too large for simplex: fix what a first-order method is sure of, until simplex can go on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.propagation._diver import Diver
from milpround_cli.search import tuning
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.fixing import fix
from milpround_cli.search.dives.lp_dive import LpDives
from milpround_cli.search.dives.plans import guided_plan
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.nearness import distances_from
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.subproblem import subproblem
from milpround_cli.search.workspace import Workspace

if TYPE_CHECKING:
    from milpround_cli.search.guides.first_order import FirstOrder

_MOST_SETBACKS = 6
# Until something goes wrong, each round is cheaper than the last. So the dive may take this many times its turn.
_MOST_OVERRUN = 2.0


class CoreDive:
    def __init__(self, workspace: Workspace, relaxation: Relaxation, dives: Dives) -> None:
        self._workspace, self._relaxation, self._dives = workspace, relaxation, dives
        self._simplex_factor = 0.6  # how far the guess at its time has been off
        self._turn = 0

    def is_promising(self) -> bool:
        workspace = self._workspace
        assert workspace.guide is not None and workspace.reduced_costs is not None
        values = workspace.guide[workspace.integers]
        is_fractional = np.abs(values - np.rint(values)) > 0.01
        is_priced = np.abs(workspace.reduced_costs[workspace.integers]) > 1e-6 * np.abs(workspace.problem.cost).max()
        has_bound = (
            abs(workspace.problem.objective(workspace.guide)) > 1e-3 * abs(workspace.objective)
            or workspace.point is None
        )
        return bool(has_bound and is_fractional.mean() <= tuning.CORE_FRACTIONAL and is_priced.mean() > 0.3)

    def run(self, budget: Budget) -> None:
        workspace, diver = self._workspace, self._workspace.free_diver
        diver.restart()
        point = self._descend(diver, budget)
        self._turn += 1
        if point is not None and not workspace.clock.is_over():
            self._dives.follow(guided_plan(workspace, point, self._turn % 2), workspace.clock.budget(0.25))

    def _descend(self, diver: Diver, budget: Budget) -> Floats | None:
        """Gives the last first-order point, unless simplex has taken over."""
        turn, budget = budget, budget.part(_MOST_OVERRUN)
        solver = self._resolved(self._relaxation.first_order, diver, budget)
        share, setbacks, is_stalled, turns_back = tuning.CORE_SHARE, 0, False, False
        trail: list[tuple[int, FirstOrder]] = []  # the levels to return to, each with its LP
        while budget.is_open() and setbacks < _MOST_SETBACKS:
            units = self._simplex_factor * solver.simplex_seconds() / self._workspace.clock.unit()
            if trail and units <= (tuning.STALLED_CORE_UNITS if is_stalled else tuning.CORE_UNITS):
                status = self._solve_core(solver, units)
                while status == "infeasible" and len(trail) > 1 and budget.is_open():
                    solver = trail[len(trail) // 2][1]
                    del trail[len(trail) // 2 :]
                    status = self._solve_core(solver, units)
                if status != "stopped":
                    return None if status == "optimal" else solver.point
                budget = turn
            level = diver.level
            branched, target = self._branches(solver, share * is_stalled, turns_back)
            settled = self._settled(solver, share)
            if len(branched) + len(settled) == 0 and is_stalled:
                break
            fix(diver, np.concatenate([branched, settled]), target, budget, keep_free=-1)
            after = self._resolved(solver, diver, budget)
            if self._has_worsened(solver, after, len(branched) > 0):
                diver.retreat(level)
                turns_back, is_stalled = len(branched) == 1 and not turns_back, is_stalled or setbacks > 0
                share, setbacks, budget = share / 2, setbacks + 1, turn
                continue
            is_stalled |= after.rest.matrix.nonzeros > (1 - share / 3) * solver.rest.matrix.nonzeros
            trail.append((level, solver))
            solver, turns_back = after, False
            if is_stalled:
                share, setbacks = min(1.3 * share, 2 * tuning.CORE_SHARE), max(0, setbacks - 1)
        return solver.point

    def _resolved(self, solver: FirstOrder, diver: Diver, budget: Budget) -> FirstOrder:
        problem, (lower, upper) = self._workspace.problem, diver.box()
        # Implied bounds on continuous columns would upset the multipliers.
        problem = problem.tightened(lower, upper, problem.is_integer | (lower >= upper))
        solver = solver.changed(lower=problem.lower, upper=np.maximum(problem.lower, problem.upper))
        solver.run(budget, 1e-6, tuning.CORE_TICKS)
        return solver

    def _noise(self, count: int) -> Floats:
        """None at first, and more from turn to turn, so that the dives differ."""
        return np.exp(min(1.0, 0.3 * self._turn) * self._workspace.random.standard_normal(count))

    def _branches(self, solver: FirstOrder, share: float, turns_back: bool) -> tuple[Indices, Floats]:
        """The fractional columns that are nearest to their next value, and a point with those values."""
        target = solver.point
        columns = _fractional(solver)
        fractions = target[columns] % 1
        is_up = (fractions > 0.5) | (self._turn % 2 == 0)
        distances = np.where(is_up, 1 - fractions, fractions + 0.25) * self._noise(len(columns)) ** 0.2
        target[columns] = np.floor(target[columns]) + (is_up != turns_back)
        return columns[np.argsort(distances)[: math.ceil(0.4 * share * fractions.sum())]], target

    def _settled(self, solver: FirstOrder, share: float) -> Indices:
        """Those near a fractional column come last, since they must give way when it is rounded."""
        problem = self._workspace.problem
        is_fractional = np.zeros(problem.column_count, dtype=bool)
        is_fractional[_fractional(solver)] = True
        remoteness = np.minimum(distances_from(problem, is_fractional), 30)
        certainty, chosen = solver.certainty() * remoteness * self._noise(problem.column_count), []
        for kind in (problem.is_integer, ~problem.is_integer):
            columns = np.flatnonzero(kind & (certainty > 0) & (remoteness > 1))
            chosen.append(columns[np.argsort(-certainty[columns])[: int(share * len(columns))]])
        return np.concatenate(chosen).astype(np.int32)

    def _has_worsened(self, before: FirstOrder, after: FirstOrder, has_branched: bool) -> bool:
        """A residual near 1 means that the multipliers run away, as they do where no point is left."""
        old, new = (solver.problem.objective(solver.point) for solver in (before, after))
        is_dearer = not has_branched and new - old > tuning.CORE_LOSS * max(abs(old), abs(new), 1e-3)
        return (is_dearer and before.residual < 0.01) or after.residual > max(0.5, 1.5 * before.residual)

    def _solve_core(self, solver: FirstOrder, expected_units: float) -> str:
        clock, problem = self._workspace.clock, solver.problem
        part = subproblem(self._workspace, problem)
        if part is None:
            return "infeasible" if np.any(problem.is_integer & (problem.lower < problem.upper)) else "optimal"
        relaxation = Relaxation(part)
        relaxation.run_simplex(clock.budget(0.35 + 1.5 * expected_units))
        units = relaxation.simplex_seconds / clock.unit()
        if relaxation.status == "stopped":
            self._simplex_factor *= 3
        elif relaxation.status == "optimal" and len(part.integers):
            dives = LpDives(part, relaxation, Dives(part), turn=2 * self._turn + 1)
            diving = clock.budget(max(0.6, 3 * units))
            dives.run(diving, may_overrun=True)
            while diving.is_open() and not part.is_exhausted:
                if part.objective < math.inf and diving.left() < 0.3 * clock.unit():
                    break
                dives.run(diving)
        return relaxation.status


def _fractional(solver: FirstOrder) -> Indices:
    point = solver.point
    return np.flatnonzero(solver.problem.is_integer & (np.abs(point - np.rint(point)) > 0.01)).astype(np.int32)

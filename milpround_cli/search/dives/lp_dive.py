"""Dives that solve the LP again as they go, by simplex or by a first-order method."""

import math

import numpy as np

from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.propagation._diver import Diver
from milpround_cli.search.dives.dive import Dives
from milpround_cli.search.dives.plans import guided_plan
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import refute
from milpround_cli.search.workspace import Workspace

_RULES = ("up", "nearest", "incumbent", "length", "locks")
_FIRST_ORDER_ROUNDS = 12
_MOST_OVERRUN = 3.0


class LpDives:
    def __init__(self, workspace: Workspace, relaxation: Relaxation, dives: Dives, turn: int = 0) -> None:
        self._workspace = workspace
        self._relaxation = relaxation
        self._dives = dives
        self._turn = turn

    def take_turn(self, budget: Budget) -> None:
        """A dive that is cut short gives little, so its turn lasts a few times as long as the relaxation did."""
        seconds = 2 * self._relaxation.simplex_seconds * (self._relaxation.status == "optimal")
        self.run(budget.part(min(max(1.0, seconds / max(budget.left(), 1e-9)), _MOST_OVERRUN)), may_overrun=True)

    def run(self, budget: Budget, *, may_overrun: bool = False) -> None:
        """Dive as far as the budget allows; propagation finishes from the last LP point."""
        workspace, seconds = self._workspace, budget.left()
        diver, rule = workspace.strict_diver(), _RULES[self._turn % len(_RULES)]
        descend = self._with_simplex if self._relaxation.status == "optimal" else self._with_first_order
        guide = descend(diver, rule, budget.part(0.85))
        workspace.is_exhausted |= diver.is_empty
        self._turn += 1
        if guide is not None and not diver.is_empty and not workspace.clock.is_over():
            rest = Budget(budget.clock, budget.clock.now() + 0.3 * seconds) if may_overrun else budget
            self._dives.follow(guided_plan(workspace, guide, self._turn % 2), rest)

    def _box(self, diver: Diver) -> tuple[Floats, Floats]:
        problem = self._workspace.within(diver)
        return problem.lower, problem.upper

    def _fractional(self, point: Floats, tolerance: float) -> Indices:
        values = point[self._workspace.integers]
        return self._workspace.integers[np.abs(values - np.rint(values)) > tolerance]

    def _with_simplex(self, diver: Diver, rule: str, budget: Budget) -> Floats | None:
        """Gives the last LP point if it finds no better point."""
        workspace, problem, simplex = self._workspace, self._workspace.problem, self._relaxation.simplex
        self._relaxation.rewind()
        point, start, solves = None, workspace.clock.now(), 0
        while budget.is_open() and not diver.is_empty:
            simplex.set_box(*self._box(diver))
            simplex.configure({"objective_bound": workspace.cutoff + problem.constant})
            outcome, solves = simplex.run(budget), solves + 1
            if outcome.status == "infeasible":
                refute(diver, problem, simplex.infeasibility_ray(budget.deadline()))
            elif outcome.point is None or outcome.status not in ("optimal", "cut_off"):
                break
            elif outcome.status == "cut_off" or problem.cost @ outcome.point > workspace.cutoff:
                refute(diver, problem, outcome.multipliers, workspace.cutoff)
            elif len(columns := self._fractional(point := outcome.point, 1e-7)):
                affordable = 0.5 * budget.left() * solves / max(workspace.clock.now() - start, 1e-6)
                self._branch(diver, rule, point, columns, math.ceil(len(columns) / max(affordable, 1)))
            elif workspace.offer(point, is_completed=True):
                return None
            else:
                diver.refute_decisions()
        return point

    def _with_first_order(self, diver: Diver, rule: str, budget: Budget) -> Floats | None:
        point, solver = self._workspace.guide, self._relaxation.first_order
        for rounds_left in range(_FIRST_ORDER_ROUNDS, 0, -1):
            if point is None or diver.is_empty or not budget.is_open():
                break
            columns = self._fractional(point, 0.01)
            if len(columns) == 0:
                break
            # These points lie inside a face, so their many small values are best left to fade.
            mass = float(np.sum(point[columns] % 1))
            self._branch(diver, "up" if rule == "locks" else rule, point, columns, math.ceil(mass / rounds_left))
            lower, upper = self._box(diver)
            solver = solver.changed(lower=lower, upper=upper)
            solver.run(budget.part(1 / rounds_left), 1e-4)
            point = solver.point
        return point

    def _branch(self, diver: Diver, rule: str, point: Floats, columns: Indices, count: int) -> None:
        is_up, scores = self._rank(rule, point[columns] % 1, columns, point)
        blur = 1e-3 if self._turn < len(_RULES) else 0.5
        chosen = np.argsort(scores * (1 + blur * self._workspace.random.random(len(columns))))[:count]
        work = diver.work
        diver.branch(columns[chosen], np.floor(point[columns[chosen]]) + is_up[chosen], is_up[chosen])
        self._workspace.clock.charge(diver.work - work + 20_000)

    def _rank(self, rule: str, fractions: Floats, columns: Indices, point: Floats) -> tuple[Mask, Floats]:
        """Each column's direction, and a positive score that is lowest for the column to take first."""
        workspace = self._workspace
        costs = workspace.problem.cost[columns]
        down, up = (counts[columns] for counts in workspace.locks)
        if rule == "up":
            is_up = np.ones(len(columns), dtype=bool)
        elif rule == "incumbent" and workspace.point is not None:
            is_up = workspace.point[columns] > point[columns]
        elif rule == "length":
            is_up = costs >= 0
        elif rule == "locks":
            is_up = np.where(down == up, fractions > 0.5, up > down)
        else:
            is_up = fractions > 0.5
        distances = np.where(is_up, 1 - fractions, fractions)
        if rule == "length":
            return is_up, distances * (np.abs(costs) + 1e-6) / (1 + down + up)
        # A step down to zero seldom moves the LP far.
        return is_up, distances + 0.25 * ~is_up

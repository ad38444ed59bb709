"""Large neighbourhood search: fix most integer columns, and hand the small rest to a solver."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.search import tuning
from milpround_cli.search.dives.fixing import fix
from milpround_cli.search.neighbourhoods import rules
from milpround_cli.search.neighbourhoods.continuous import with_fewer_continuous
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_highs
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.subproblem import subproblem
from milpround_cli.search.workspace import Workspace
from milpround_cli.submip.small import SmallMips

# Searches a part for points under its cutoff, and answers whether nothing better is left there.
SubSolver = Callable[[Workspace, Budget], bool]


class Family:
    """The searches that use one solver. A short run gives each few turns, so they learn one size together."""

    def __init__(self, workspace: Workspace, solver: SubSolver | None) -> None:
        """Without a `solver`, the compiled tree takes many small neighbourhoods in each turn."""
        self.workspace, self.solver = workspace, solver
        first, self.least_continuous = tuning.NEIGHBOURHOOD_NONZEROS[solver is not None]
        self.share = min(0.3, max(first / (1 + workspace.problem.matrix.nonzeros), 40 / (1 + len(workspace.integers))))
        self.steps = self.idle_steps = 0

    @cached_property
    def small_mips(self) -> SmallMips:
        return SmallMips(self.workspace.problem.column_count, self.workspace.random)


class NeighbourhoodSearch:
    """The neighbourhood grows while the solver finishes it in time, and shrinks while it does not."""

    def __init__(self, family: Family, kind: rules.Neighbourhood) -> None:
        self._workspace, self._kind, self._family = family.workspace, kind, family
        self._own_factor = 1.0
        self._steps = 0

    @property
    def _size(self) -> float:
        """The share of the integer columns that stay free."""
        return min(1.0, max(self._family.share * self._own_factor, 2 / (1 + len(self._workspace.integers))))

    def is_ready(self) -> bool:
        return rules.is_possible(self._kind, self._workspace)

    def run(self, budget: Budget) -> None:
        centre = self._workspace.point
        assert centre is not None
        if self._family.solver is None:
            self._take_small_steps(centre, budget)
        else:
            self._take_large_step(self._family.solver, centre, budget)

    def _take_small_steps(self, point: Floats, budget: Budget) -> None:
        """Every other step may end at a point that is only as good, so that the search crosses plateaus."""
        workspace, problem, family = self._workspace, self._workspace.problem, self._family
        most_growth = tuning.MOST_TREE_GROWTH * max(1.0, budget.clock.unit())
        while budget.is_open():
            before = problem.objective(point)
            gain = max(workspace.least_gain, 1e-6 * abs(before))
            cutoff = before + (1e-9 * (1 + abs(before)) if family.steps % 2 else -gain)
            growth = min(most_growth, 1 + family.idle_steps / tuning.IDLE_STEPS_PER_GROWTH)
            work = growth * (tuning.TREE_WORK + tuning.TREE_WORK_PER_NONZERO * min(problem.matrix.nonzeros, 1_000_000))
            answer = family.small_mips.solve(self._part(point, budget), point, cutoff, gain, work)
            workspace.clock.charge(2 * answer.work + 500_000)
            if answer.point is not None and problem.worst_miss(answer.point) <= tuning.HARMLESS_MISS:
                point = answer.point
            self._resize(answer.is_solved, 1 - answer.work / work, _gain(before, problem.objective(point)))
        if not workspace.offer(point):
            workspace.drift_to(point)

    def _take_large_step(self, solver: SubSolver, centre: Floats, budget: Budget) -> None:
        workspace = self._workspace
        # Where short turns have stopped paying, longer ones reach larger neighbourhoods.
        allowed = budget.left() * min(4.0, 1 + max(0, self._family.idle_steps - 4) / 4)
        clock, start, before, is_whole = budget.clock, budget.clock.now(), workspace.objective, self._size >= 1
        inner = subproblem(workspace, self._part(centre, budget))
        # Setting up takes as long for a small part as for a large one, and must not shrink the next.
        setup = clock.now() - start
        allowed = max(allowed - setup, 1.5 * setup)
        budget = Budget(clock, clock.now() + allowed)
        is_solved = inner is None or solver(inner, budget)
        workspace.is_solved_by_highs |= is_whole and is_solved and solver is solve_by_highs
        self._resize(is_solved, budget.left() / max(allowed, 1e-9), _gain(before, workspace.objective))

    def _resize(self, is_solved: bool, spare: float, gain: float) -> None:
        family = self._family
        self._steps, family.steps = self._steps + 1, family.steps + 1
        family.idle_steps = family.idle_steps // 2 if gain > tuning.LEAST_GAIN else family.idle_steps + 1
        if is_solved:
            direction = 0.0 if self._size >= 1 else 1.0 if spare > 0.75 else 0.4 if spare > 0.2 else 0.0
        else:
            direction = 0.0 if gain > tuning.GAIN_THAT_KEEPS_SIZE else -0.5 if gain > tuning.LEAST_GAIN else -1.0
        # Near the whole problem, the effort rises steeply.
        direction *= 1 - 0.7 * self._size
        self._own_factor *= math.exp(direction * max(0.15, 0.55 / math.sqrt(self._steps)))
        family.share *= math.exp(direction * 0.7 / family.steps**0.7)

    def _part(self, centre: Floats, budget: Budget) -> Problem:
        workspace, problem, size = self._workspace, self._workspace.problem, self._size
        if size >= 1:
            return problem
        keep_free, order = int(size * len(workspace.integers)), self._kind(workspace, centre, size)
        order = order[~self._followers()[order]]
        workspace.clock.charge(4 * problem.matrix.nonzeros + 40 * problem.column_count)
        if not workspace.affords_propagation:
            is_fixed = np.zeros(problem.column_count, bool)
            is_fixed[order[: len(workspace.integers) - keep_free]] = True
            return problem.tightened(centre, centre, is_fixed)
        diver = workspace.free_diver
        diver.restart()
        fix(diver, order, centre, budget, keep_free)
        lower, upper = diver.box()
        part = workspace.within(diver)
        if not workspace.has_continuous:
            return part
        if self._family.solver is None:
            # The tree's own presolve does not propagate.
            part = replace(
                part, lower=np.clip(lower, problem.lower, centre), upper=np.clip(upper, centre, problem.upper)
            )
        room = max(self._family.least_continuous, 2 * size * problem.matrix.nonzeros)
        return with_fewer_continuous(workspace, part, lower < upper, centre, room)

    def _followers(self) -> Mask:
        """Columns that seem to measure the others, such as a makespan. To fix them would rule out any gain."""
        problem, few = self._workspace.problem, 0.05 * len(self._workspace.integers)
        is_priced = problem.is_integer & (problem.cost != 0)
        is_wide = problem.is_integer & (problem.upper - problem.lower > 1)
        followers = is_priced & bool(is_priced.sum() <= few and self._steps % 3 < 2)
        return followers | (is_wide & bool(is_wide.sum() <= min(few, max(20, 20 * few * self._size))))


def _gain(before: float, after: float) -> float:
    return (before - after) / max(abs(before), abs(after), 1e-9)

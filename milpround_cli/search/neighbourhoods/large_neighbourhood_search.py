"""Large neighbourhood search: fix most integer columns, and hand the small rest to a solver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Mask
from milpround_cli.search.dives.fixing import fix
from milpround_cli.search.dives.plans import Plan
from milpround_cli.search.neighbourhoods import rules
from milpround_cli.search.neighbourhoods.continuous import with_fewer_continuous
from milpround_cli.search.neighbourhoods.rules import Neighbourhood
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_highs
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.subproblem import subproblem
from milpround_cli.search.tuning import FIRST_NEIGHBOURHOOD_NONZEROS, GAIN_THAT_KEEPS_SIZE, LEAST_CONTINUOUS_NONZEROS
from milpround_cli.search.workspace import Workspace

# Searches a part for points under its cutoff, and answers whether nothing better is left there.
SubSolver = Callable[[Workspace, Budget], bool]


@dataclass
class SharedSize:
    """A short run gives each search few turns, so those that use one solver learn one size together."""

    share: float
    turns: int = 0
    idle_turns: int = 0


def neighbourhood_searches(
    workspace: Workspace, solver: SubSolver, kinds: Sequence[Neighbourhood] = rules.ALL
) -> list["NeighbourhoodSearch"]:
    by_nonzeros = FIRST_NEIGHBOURHOOD_NONZEROS / (1 + workspace.problem.matrix.nonzeros)
    shared = SharedSize(min(0.3, max(by_nonzeros, 50 / (1 + len(workspace.integers)))))
    return [NeighbourhoodSearch(workspace, kind, solver, shared) for kind in kinds]


class NeighbourhoodSearch:
    """The neighbourhood grows while the solver finishes it in time, and shrinks while it does not."""

    def __init__(self, workspace: Workspace, kind: Neighbourhood, solver: SubSolver, shared: SharedSize) -> None:
        self.name = kind.__name__
        self._workspace, self._kind, self._solver, self._shared = workspace, kind, solver, shared
        self._own_factor = 1.0
        self._turns = 0

    @property
    def _size(self) -> float:
        """The share of the integer columns that stay free."""
        return min(1.0, max(self._shared.share * self._own_factor, 2 / (1 + len(self._workspace.integers))))

    def is_ready(self) -> bool:
        return rules.is_possible(self._kind, self._workspace)

    def run(self, budget: Budget) -> None:
        workspace, shared = self._workspace, self._shared
        # Where short turns have stopped paying, longer ones reach larger neighbourhoods.
        allowed = budget.left() * min(4.0, 1 + max(0, shared.idle_turns - 4) / 4)
        clock, start, before = budget.clock, budget.clock.now(), workspace.objective
        centre = workspace.near_miss if workspace.point is None else workspace.point
        assert centre is not None
        is_whole = self._size >= 1
        part = workspace.problem if is_whole else self._fixed(self._kind(workspace, centre, self._size), budget)
        inner = subproblem(workspace, part)
        # Setting up takes as long for a small part as for a large one, and must not shrink the next.
        setup = clock.now() - start
        allowed = max(allowed - setup, 1.5 * setup)
        budget = Budget(clock, clock.now() + allowed)
        is_solved = inner is None or self._solver(inner, budget)
        workspace.is_solved_by_highs |= is_whole and is_solved and self._solver is solve_by_highs
        has_gained = before - workspace.objective > 1e-3 * abs(workspace.objective)
        shared.idle_turns = shared.idle_turns // 2 if has_gained else shared.idle_turns + 1
        if is_solved or before - workspace.objective <= GAIN_THAT_KEEPS_SIZE * abs(workspace.objective):
            self._resize(is_solved, budget.left() / max(allowed, 1e-9))

    def _resize(self, is_solved: bool, spare: float) -> None:
        self._turns += 1
        direction = -1.0 if not is_solved else 1.0 if spare > 0.8 else 0.5 if spare > 0.4 else 0.0
        # Near the whole problem, the effort rises steeply.
        direction *= 1 - 0.7 * self._size
        self._own_factor *= math.exp(direction * max(0.2, 0.6 / math.sqrt(self._turns)))
        # Around the guide a part is often empty at once, which says nothing of the other kinds.
        if self._kind is not rules.rens:
            self._shared.turns += 1
            self._shared.share *= math.exp(direction * 0.8 / self._shared.turns**0.7)

    def _fixed(self, plan: Plan, budget: Budget) -> Problem:
        workspace, problem = self._workspace, self._workspace.problem
        keep_free = int(self._size * len(workspace.integers))
        order = plan.order[~self._followers()[plan.order]]
        workspace.clock.charge(4 * problem.matrix.nonzeros + 40 * problem.column_count)
        if not workspace.affords_propagation:
            fixed, lower, upper = (
                order[: len(workspace.integers) - keep_free],
                problem.lower.copy(),
                problem.upper.copy(),
            )
            lower[fixed] = upper[fixed] = plan.target[fixed]
            return replace(problem, lower=lower, upper=upper)
        diver = workspace.free_diver
        diver.restart()
        fix(diver, order, plan.target, budget, keep_free)
        part, (lower, upper) = workspace.within(diver), diver.box()
        if workspace.point is None or not workspace.has_continuous or self._kind is rules.rens:
            return part
        room = max(LEAST_CONTINUOUS_NONZEROS, 2 * self._size * problem.matrix.nonzeros)
        return with_fewer_continuous(workspace, part, lower < upper, workspace.point, room)

    def _followers(self) -> Mask:
        """Columns that seem to measure the others, such as a makespan. To fix them would rule out any gain."""
        problem, few = self._workspace.problem, 0.05 * len(self._workspace.integers)
        is_priced = problem.is_integer & (problem.cost != 0)
        is_wide = problem.is_integer & (problem.upper - problem.lower > 1)
        followers = is_priced & bool(is_priced.sum() <= few and self._turns % 3 < 2)
        return followers | (is_wide & bool(is_wide.sum() <= few))

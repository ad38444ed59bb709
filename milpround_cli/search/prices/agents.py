"""One worker's agents: a primal agent for each of its blocks, and on the first worker the dual agent."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.proof.block_bound import BlockBound
from milpround_cli.proof.lagrangian import admissible
from milpround_cli.search.moves.setting import Setting
from milpround_cli.search.prices.board import Answer, Prices
from milpround_cli.search.prices.dual_agent import DualAgent
from milpround_cli.search.prices.master import Master
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.simplex import Simplex
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.arrays import Array, tally
from milpround_cli.structure.blocks import Blocks
from milpround_cli.submip.small import SmallMips

# For one block's plan; and the units for the proofs of all blocks.
_PLAN_WORK, _PROOF_UNITS = 3_000_000, 2.0
# The prices need at least this many rounds. Where the run has no room for them, the agents rest.
# They also get less time with every so many rounds that have not passed the LP.
_ROUNDS, _MOST_TIME, _RESTING = 4, 0.15, 10


class PricedBlocks:
    def __init__(self, workspace: Workspace, found: Blocks, setting: Setting) -> None:
        form, incumbent, board, self._solved_lp = setting
        self._workspace, self._found, self._form, self._incumbent, self._board = (
            workspace,
            found,
            form,
            incumbent,
            board,
        )
        inside = np.flatnonzero(found.columns)
        sizes = tally(found.of_column[inside], 1)
        self._columns: list[Array] = np.split(
            inside[np.argsort(found.of_column[inside], kind="stable")], np.cumsum(sizes)[:-1]
        )
        self._master = Master(workspace.problem, found, self._columns)
        self._agents: dict[int, tuple[Problem, SmallMips]] = {}
        self._dual = None
        if board.worker == 0:
            self._dual = DualAgent(workspace, found, self._master, self._columns, incumbent, board, self._prove)
        self._costs: tuple[int, Floats] = (-1, np.zeros(0))
        self._seconds, self._solves = 0.0, 0
        self.idle_cycles, self.is_sure = 0, True

    @property
    def objective(self) -> float:
        """Like an LP, the prices pay only at their end, so they are not judged by their points."""
        return self._workspace.objective if self._workspace.point is not None else 0.0

    def is_ready(self) -> bool:
        prices, dual = self._board.prices, self._dual
        if dual is None:
            return prices is not None and self._next_block(prices) is not None
        return not dual.is_done and (prices is not None or self._solved_lp() is not None)

    def run(self, budget: Budget, share: float) -> None:
        board, dual, clock = self._board, self._dual, budget.clock
        while budget.is_open() and self.is_ready():
            if (prices := board.prices) is not None and (block := self._next_block(prices)) is not None:
                start = clock.now()
                board.take_answers({block: self._answer(block, prices)})
                if not prices.asks_for_proof:
                    self._seconds += (clock.now() - start) / len(prices.workers)
                    self._solves += 1
            elif dual is not None and prices is not None:
                dual.end_round()
            elif dual is not None and (lp := self._solved_lp()) is not None:
                dual.begin(lp.objective, self._projected(lp.multipliers))
        needed = max(_ROUNDS - max(board.round, 0), 0) * len(self._columns) * self._seconds / max(self._solves, 5)
        self.idle_cycles = _RESTING * (needed > _MOST_TIME * (clock.total - clock.now()))
        if dual is not None and not dual.is_above_the_lp:
            self.idle_cycles += int(max(board.round, 0)) // _ROUNDS

    def _next_block(self, prices: Prices) -> int | None:
        """One of its own. The first worker then helps the others, from their far end, so that it need not wait."""
        answers, worker, count = self._board.answers, self._board.worker, len(prices.workers)
        waiting = [one for one in range(len(self._columns)) if one not in answers or answers[one].round < prices.round]
        own = [one for one in waiting if prices.workers[one % count] == worker]
        return own[0] if own else waiting[-1] if waiting and worker == 0 else None

    def _answer(self, block: int, prices: Prices) -> Answer:
        workspace, columns = self._workspace, self._columns[block]
        if prices.asks_for_proof:
            budget = workspace.clock.budget(_PROOF_UNITS * len(prices.workers) / len(self._columns))
            bound, work = self._bound.of_block(
                block, self._restored(prices.multipliers), budget.deadline(), budget.work()
            )
            workspace.clock.charge(work)
            return Answer(prices.round, None, bound)
        if self._costs[0] != prices.round:
            self._costs = (
                prices.round,
                workspace.problem.cost + self._master.coupling.transposed_times(prices.multipliers),
            )
        if block not in self._agents:
            self._agents[block] = self._part(block), SmallMips(len(columns), workspace.random)
        (part, solver), last = self._agents[block], self._board.answers.get(block)
        part = replace(part, cost=self._costs[1][columns])
        known = [
            plan
            for plan in (last and last.plan, None if workspace.point is None else workspace.point[columns])
            if plan is not None
        ]
        plan = min(known, key=part.objective, default=None)
        value = math.inf if plan is None else part.objective(plan)
        gain = 1e-6 * (1 + float(np.abs(part.cost).max()))
        centre = Simplex(part).run(workspace.clock.budget(1.0)).point if plan is None else plan
        if centre is None:
            return Answer(prices.round, None)
        found, _, work = solver.solve(part, centre, value - gain, gain, _PLAN_WORK)
        workspace.clock.charge(work + 100_000)
        return Answer(prices.round, plan if found is None else found)

    def _part(self, block: int) -> Problem:
        problem, rows, columns = self._workspace.problem, self._found.of_row == block, self._found.of_column == block
        ends = problem.row_lower[rows], problem.row_upper[rows], problem.lower[columns], problem.upper[columns]
        return Problem(
            problem.cost[columns], 0.0, problem.matrix.select(rows, columns), *ends, problem.is_integer[columns]
        )

    @cached_property
    def _bound(self) -> BlockBound:
        """Any labels would give a valid bound, so they may come back through the normal form in floats."""
        labels, _ = _traced(self._form.restore, self._found.of_column)
        incumbent = self._incumbent
        return BlockBound(incumbent.model, incumbent.options, labels, incumbent.deadline)

    def _projected(self, multipliers: Floats) -> Floats:
        """From the model's rows to the coupling rows."""
        is_coupling, problem = ~self._found.rows, self._workspace.problem
        rows, factors = _traced(self._form.restore_multipliers, np.where(is_coupling, np.arange(len(is_coupling)), -1))
        whole = tally(rows[rows >= 0], len(is_coupling), multipliers[rows >= 0] / factors[rows >= 0])
        return admissible(problem, whole)[is_coupling]

    def _restored(self, multipliers: Floats) -> Floats:
        """A little shrunk, so that a column without a bound keeps the sign of its cost."""
        whole = np.zeros(len(self._found.rows))
        whole[~self._found.rows] = multipliers
        return self._form.restore_multipliers(whole) * (1 - 1e-9)

    def _prove(self, multipliers: Floats, bounds: list[float]) -> None:
        self._incumbent.raise_bound(self._bound.total(self._restored(multipliers), bounds), "branch_and_bound")


def _traced(restore: Callable[[Floats], Floats], labels: Array) -> tuple[Array, Floats]:
    """The labels as they come back through a map that moves and scales each value, and its factors. -1 is no label."""
    origin = restore(0.0 * labels)
    factors = restore(np.where(labels >= 0, 1.0, 0.0)) - origin
    found = (restore(labels + 1.0) - origin) / np.where(factors == 0, np.inf, factors) - 1
    is_whole = (np.abs(found - np.rint(found)) < 1e-6) & (found > -0.5) & (found < labels.max() + 0.5)
    return np.where(is_whole, np.rint(found), -1).astype(int), factors

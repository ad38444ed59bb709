"""The agent that owns the coupling rows. It never waits for a worker: a late block keeps the plans that it has."""

import math
from collections.abc import Callable

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search.neighbourhoods.subsolvers import solve_by_highs
from milpround_cli.search.prices.board import Answer, Board, Prices
from milpround_cli.search.prices.master import Master
from milpround_cli.search.subproblem import subproblem
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.arrays import Array
from milpround_cli.structure.blocks import Blocks

# The box's first radius, as a share of the mean price, and its factors after a better bound and after none.
_RADIUS, _WIDER, _NARROWER = 0.05, 2.0, 0.7
# The prices have settled once the master is within this share of the gap between the best point and their bound.
_SETTLED = 0.15
# Or after this many rounds, or this share of the run, since the proof takes time too.
_MOST_ROUNDS, _LATE = 100, 0.6
# A proof is worth its time if it would close this share of the gap.
_WORTH_A_PROOF, _WORTH_A_LAST_PROOF = 0.5, 0.15
_MASTER_UNITS, _POINT_UNITS = 1.0, 1.0
_ROUNDS_PER_POINT = 6
# A smaller share of the LP's value is within the error of a first-order guide.
_LEAST_RISE = 1e-4
# A mix that is to give a point must keep the coupling rows.
_NO_BOX = 1000


class DualAgent:
    """`prove` takes multipliers and each block's safe bound at them."""

    def __init__(
        self,
        workspace: Workspace,
        found: Blocks,
        master: Master,
        columns: list[Array],
        incumbent: Incumbent,
        board: Board,
        prove: Callable[[Floats, list[float]], None],
    ) -> None:
        self._workspace, self._found, self._master, self._columns = workspace, found, master, columns
        self._incumbent, self._board, self._prove = incumbent, board, prove
        self._centre, self._radius = np.zeros(0), 0.0
        self.estimate = -math.inf  # the best Lagrangian, in plain floats
        self._proven_estimate, self._lp_objective = -math.inf, math.inf
        self._next: Floats | None = None
        self.is_done = False

    @property
    def is_above_the_lp(self) -> bool:
        """If not, whole plans tell nothing that fractional ones did not, and their mix is no better than the guide."""
        return self.estimate > self._lp_objective + _LEAST_RISE * max(abs(self._lp_objective), 1.0)

    def begin(self, lp_objective: float, multipliers: Floats) -> None:
        """The first prices are the LP's."""
        problem, self._lp_objective, self._centre = self._workspace.problem, lp_objective, multipliers
        self._radius = _RADIUS * float(np.abs(multipliers).mean() or np.abs(problem.cost).mean() or 1.0)
        self._announce(multipliers)

    def _announce(self, multipliers: Floats, asks_for_proof: bool = False) -> None:
        board = self._board
        workers = (board.worker, *sorted(self._incumbent.records_elsewhere))
        board.take_prices(
            Prices(0 if board.prices is None else board.prices.round + 1, multipliers, workers, asks_for_proof)
        )

    def end_round(self) -> None:
        """Once every block has an answer to the latest prices."""
        prices, clock = self._board.prices, self._workspace.clock
        assert prices is not None
        answers = [self._board.answers[block] for block in range(len(self._columns))]
        if prices.asks_for_proof:
            self._prove(prices.multipliers, [answer.bound for answer in answers])
        else:
            self._take_plans(prices.multipliers, answers)
            self._next = self._master.solve(self._centre, self._radius, clock.budget(_MASTER_UNITS))
            is_late = prices.round >= _MOST_ROUNDS or clock.now() > _LATE * clock.total
            if is_late or self._has_settled():
                self._next = None
            is_due = self._next is None or prices.round % _ROUNDS_PER_POINT == _ROUNDS_PER_POINT - 1
            if is_due and self.is_above_the_lp:
                self.round_the_mix()
        bound, objective = max(self._incumbent.bound, self._proven_estimate), self._workspace.objective
        worth = _WORTH_A_LAST_PROOF if self._next is None else _WORTH_A_PROOF
        if math.isfinite(self.estimate) and self.estimate - bound > worth * min(objective - bound, abs(self.estimate)):
            self._proven_estimate = self.estimate
            self._announce(self._centre, asks_for_proof=True)
        elif self._next is not None:
            self._announce(self._next)
        else:
            self.is_done = True

    def _take_plans(self, multipliers: Floats, answers: list[Answer]) -> None:
        master, point = self._master, self._workspace.point
        for block, answer in enumerate(answers):
            for plan in (answer.plan, None if point is None else point[self._columns[block]]):
                if plan is not None:
                    master.add(block, plan)
        value, self.estimate = master.lagrangian(multipliers), master.lagrangian(self._centre)
        if value >= self.estimate:
            self._radius *= 1.0 if master.is_inside_the_box else _WIDER
            self.estimate, self._centre = value, multipliers
        else:
            self._radius *= _NARROWER

    def _has_settled(self) -> bool:
        size, master = abs(self.estimate), self._master
        gap = min(self._workspace.objective - self.estimate, 0.05 * size)
        return master.is_inside_the_box and master.value - self.estimate <= max(_SETTLED * gap, 1e-5 * size)

    def round_the_mix(self) -> None:
        """Keep the integers on which the mixed plans agree, and leave the rest to HiGHS."""
        workspace, master = self._workspace, self._master
        radius = _NO_BOX * (self._radius + float(np.abs(self._centre).max()))
        if master.solve(self._centre, radius, workspace.clock.budget(_MASTER_UNITS)) is None or master.mix is None:
            return
        whole = np.rint(master.mix)
        is_kept = self._found.decisions & (np.abs(master.mix - whole) < 1e-6)
        if not master.is_inside_the_box:
            # These plans do not fit together yet, so only what they all switch on is kept.
            is_kept &= whole != 0
        if (part := subproblem(workspace, workspace.problem.tightened(whole, whole, is_kept))) is not None:
            solve_by_highs(part, workspace.clock.budget(_POINT_UNITS))

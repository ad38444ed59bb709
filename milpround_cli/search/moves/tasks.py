"""Recognises a model's structure, and gives a task for each that claims time by how it fares against the rest."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property

from milpround_cli.core.results import Recognised
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.search import tuning
from milpround_cli.search.moves.kinds import Searcher, searcher_for
from milpround_cli.search.moves.setting import Setting
from milpround_cli.search.prices.board import Board
from milpround_cli.search.schedule.clock import Budget, Clock
from milpround_cli.search.schedule.scheduler import Claim, Task
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.found import Structure
from milpround_cli.structure.normal_form import normal_form
from milpround_cli.structure.recognise import recognise

STAGE = "structure"
# The counted work of recognition, for each nonzero.
_WORK = 40

Account = Callable[[str, str | None], AbstractContextManager[None]]


def structure_tasks(incumbent: Incumbent, board: Board, lp_multipliers: Callable[[], Floats | None], clock: Clock, seed: int, account: Account) -> list["StructureTask"]:
    kinds = [kind for kind in tuning.STAGES[STAGE] if incumbent.options.allows(STAGE, kind)]
    if not kinds:
        return []
    with account(STAGE, None):
        clock.charge(_WORK * incumbent.model.matrix.nonzeros)
        if (form := normal_form(incumbent.model.problem)) is None:
            return []
        found = recognise(form.problem, kinds, clock.is_over)
    incumbent.structure = tuple(
        Recognised(kind, int(one.rows.sum()), int(one.columns.sum())) for kind, one in found.items()
    )
    setting = Setting(form, incumbent, board, lp_multipliers)
    return [StructureTask(kind, one, setting, clock, seed, account) for kind, one in found.items()]


class StructureTask:
    def __init__(self, kind: str, found: Structure, setting: Setting, clock: Clock, seed: int, account: Account) -> None:
        form, incumbent = setting.form, setting.incumbent

        def deliver(point: Floats) -> bool:
            return submit(incumbent, form.restore(point), clock.deadline, STAGE, kind)

        self._kind, self._found, self._setting, self._account = kind, found, setting, account
        self._workspace = Workspace(form.problem, deliver, clock, seed)
        self._spent = 0.0
        self.task = Task(self._run, lambda: self._searcher.is_ready(), claim=self._claim)

    @cached_property
    def _searcher(self) -> Searcher:
        with self._account(STAGE, self._kind):
            return searcher_for(self._found, self._kind, self._workspace, self._setting)

    def _run(self, budget: Budget) -> None:
        incumbent, workspace, clock = self._setting.incumbent, self._workspace, budget.clock
        if (point := incumbent.point) is not None and incumbent.objective < workspace.objective:
            workspace.adopt(self._setting.form.project(point))
        start, longest = clock.now(), tuning.LONGEST_STRUCTURE_TURN * clock.unit()
        searcher = self._searcher
        with self._account(STAGE, self._kind):
            searcher.run(budget.part(min(1.0, longest / max(budget.left(), 1e-9))), self.share)
        self._spent += clock.now() - start

    @property
    def share(self) -> float:
        """It falls while the other heuristics are ahead, and with each cooling cycle that gains nothing."""
        share, best = tuning.STRUCTURE_SHARES[self._kind], self._setting.incumbent.objective
        if self._spent == 0:
            return share
        own, unit = self._searcher.objective, self._workspace.clock.unit()
        lag = 1.0 if own == math.inf else (own - best) / max(abs(own), abs(best), 1e-9)
        trust = min(1.0, tuning.STRUCTURE_GRACE * unit / self._spent) ** 2
        standing = max(trust, 1 / (1 + (max(lag, 0.0) / tuning.STRUCTURE_LAG) ** 2))
        return max(tuning.LEAST_STRUCTURE_SHARE, share * standing * tuning.IDLE_CYCLE**self._searcher.idle_cycles)

    def _claim(self) -> Claim:
        return Claim(self.share, tuning.SHORTEST_STRUCTURE_TURN * self._workspace.clock.unit() * self.share)

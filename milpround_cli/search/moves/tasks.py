"""Recognises a model's structure, and gives a task for each one found."""

import math
from collections.abc import Callable

from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.search import tuning
from milpround_cli.search.moves.found import STAGE, Account, found_structures, guarded
from milpround_cli.search.moves.kinds import Searcher, searcher_for
from milpround_cli.search.moves.setting import Setting, SolvedLp
from milpround_cli.search.moves.share import Share
from milpround_cli.search.prices.board import Board
from milpround_cli.search.schedule.clock import Budget, Clock
from milpround_cli.search.schedule.scheduler import Claim, Task
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.found import Structure


def structure_tasks(
    incumbent: Incumbent,
    board: Board,
    solved_lp: Callable[[], SolvedLp | None],
    clock: Clock,
    seed: int,
    account: Account,
) -> list["StructureTask"]:
    if (found := found_structures(incumbent, clock, account, clock.is_over)) is None:
        return []
    with account(STAGE, None), guarded(incumbent, "recognising structure"):
        setting = Setting(found.form, incumbent, board, solved_lp)
        return [StructureTask(kind, one, setting, clock, seed, account) for kind, one in found.structures.items()]
    return []


class StructureTask:
    def __init__(
        self, kind: str, found: Structure, setting: Setting, clock: Clock, seed: int, account: Account
    ) -> None:
        def deliver(point: Floats) -> bool:
            return submit(setting.incumbent, setting.form.restore(point), clock.deadline, STAGE, kind)

        self._kind, self._found, self._setting, self._account = kind, found, setting, account
        self._workspace = Workspace(setting.form.problem, deliver, clock, seed)
        self._searcher: Searcher | None = None
        self._has_failed = False
        self._share = Share(kind, is_trusted=found.rows.mean() >= tuning.TRUSTED_ROWS)
        self.task = Task(self._run, self._is_ready, claim=self._claim)

    @property
    def starts_at_once(self) -> bool:
        return self._share.is_trusted and self._kind != "blocks"

    @property
    def share(self) -> float:
        searcher, best = self._searcher, self._setting.incumbent.objective
        own, idle_cycles = (math.inf, 0) if searcher is None else (searcher.objective, searcher.idle_cycles)
        return 0.0 if self._has_failed else self._share.now(own, best, idle_cycles, self._workspace.clock.unit())

    def _is_ready(self) -> bool:
        return not self._has_failed and (self._searcher is None or self._searcher.is_ready())

    def _claim(self) -> Claim:
        """Its first turn waits until it has earned the time to set up."""
        share, workspace = self.share, self._workspace
        setup = 0.0 if self._searcher else tuning.RECOGNITION_SECONDS * workspace.problem.matrix.nonzeros
        return Claim(share, max(setup, tuning.SHORTEST_STRUCTURE_TURN * workspace.clock.unit() * share**0.5))

    def _run(self, budget: Budget) -> None:
        incumbent, workspace, clock = self._setting.incumbent, self._workspace, budget.clock
        if (point := incumbent.point) is not None and incumbent.objective < workspace.objective:
            workspace.adopt(self._setting.form.project(point))
        seconds = min(budget.left(), tuning.LONGEST_STRUCTURE_TURN * clock.unit())
        before, self._has_failed = workspace.objective, True
        with self._account(STAGE, self._kind), guarded(incumbent, f"its moves on {self._kind}"):
            self._searcher = self._searcher or searcher_for(self._found, self._kind, workspace, self._setting)
            start = clock.now()
            self._searcher.run(Budget(clock, start + seconds), self._share.now(0.0, 0.0, 0, clock.unit()))
            self._share.note_turn(clock.now() - start, workspace.objective < before)
            self._share.is_trusted &= self._searcher.is_sure
            self._has_failed = False

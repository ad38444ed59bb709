"""The fast rule, on any LP."""

from dataclasses import replace

from milpround_cli.agents.base import LocalAgents
from milpround_cli.agents.rules import MovingCentre
from milpround_cli.agents.runs import LockstepRun, Run, StaleRun
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import equilibrated, vector
from milpround_cli.agents.wiring import Blocks
from milpround_cli.deadline import Deadline
from milpround_cli.model import Problem
from milpround_cli.options import AgentOptions
from milpround_cli.sparse import Floats


class FastSolver(LocalAgents):
    """Extrapolates when nothing is stale, and follows a moving centre otherwise. Integrality is ignored.

    A `deadline` that passes cuts the scaling short.
    """

    def __init__(
        self, problem: Problem, options: AgentOptions, seed: int, threads: int = 1, deadline: Deadline | None = None
    ) -> None:
        blocks, schedule = Blocks.of(problem.matrix, options), Schedule.of(options)
        columns, rows = equilibrated(problem, deadline or Deadline())
        run: Run = (
            LockstepRun(problem, blocks, columns, rows)
            if schedule.is_lockstep
            else StaleRun(blocks, MovingCentre(problem, columns, rows, schedule), schedule, seed)
        )
        super().__init__(problem, blocks, run, threads)

    def set_box(self, lower: Floats, upper: Floats) -> None:
        """Go on from the present iterates, in another box."""
        count = self._problem.column_count
        self._problem = replace(self._problem, lower=vector(lower, count).copy(), upper=vector(upper, count).copy())
        self._run.set_box(self._problem)

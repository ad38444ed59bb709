"""The fast rule, on any LP."""

from dataclasses import replace

from milpround_cli.agents.base import LocalAgents
from milpround_cli.agents.rules import MovingCentre
from milpround_cli.agents.runs import LockstepRun, Run, StaleRun
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import equilibrated, vector
from milpround_cli.agents.wiring import Blocks
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats


class FastSolver(LocalAgents):
    """Extrapolates when nothing is stale, and follows a moving centre otherwise. Integrality is ignored.

    A `deadline` that passes cuts the scaling short.
    """

    def __init__(
        self,
        problem: Problem,
        options: AgentOptions,
        seed: int,
        threads: int = 1,
        deadline: Deadline | None = None,
        blocks: Blocks | None = None,
    ) -> None:
        blocks, schedule = blocks or Blocks.of(problem.matrix, options), Schedule.of(options)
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
        self.start_from(self._run.iterate().point)

    def set_cost(self, cost: Floats) -> None:
        """Go on from the present iterates, with another cost. The steps stay, so it is best of about the same norm."""
        self._problem = replace(self._problem, cost=vector(cost, self._problem.column_count).copy())
        self.start_from(self._run.iterate().point)

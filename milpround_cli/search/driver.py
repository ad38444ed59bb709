"""The search: presolve, and then a worker on each thread."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.search.schedule.worker import Worker
from milpround_cli.transform.presolve import Presolved, presolve


class Search:
    """It proves nothing. `on_multipliers` gets those of each relaxation, for the model's own rows."""

    leader: Worker  # the calling thread's, once `presolve` has run

    def __init__(
        self,
        incumbent: Incumbent,
        options: SolveOptions,
        deadline: Deadline,
        is_over: Callable[[], bool],
        on_multipliers: Callable[[Floats], None],
    ) -> None:
        self._incumbent, self._options, self._on_multipliers = incumbent, options, on_multipliers
        self._is_done = False
        self.between_turns: Callable[[], None] = lambda: None  # where others on the leader's thread take their time
        self.clock = Clock(deadline, incumbent.model.matrix.nonzeros, lambda: self._is_done or is_over())

    def repair_start(self, start: Floats) -> None:
        # Presolve could drop the very columns that the start names.
        self._worker(Presolved(self._incumbent.model.problem), self._options).repair_start(start)

    def presolve(self, problem: Problem | None = None) -> bool:
        """False if the problem looks infeasible. It is then searched as it stands."""
        problem, clock = problem or self._incumbent.model.problem, self.clock
        with self._incumbent.stage("presolve"):
            presolved = Presolved(problem) if clock.is_over() else presolve(problem, clock.budget(2.0).deadline())
            clock.charge(presolved.work)
        self.leader = self._worker(Presolved(problem) if presolved.is_empty else presolved, self._options)
        self.leader.between_turns = lambda: self.between_turns()
        if self.leader.workspace.problem.column_count == 0:
            self.leader.workspace.offer(np.zeros(0))
            self.leader.workspace.is_exhausted = True
        return not presolved.is_empty

    def drop_objective(self) -> None:
        """For an unbounded relaxation: any point settles the matter, and LPs give one only without the objective."""
        if not self.clock.is_over():
            problem = self._incumbent.model.problem
            self.presolve(replace(problem, cost=np.zeros(problem.column_count)))
            self.leader.relax()

    def near_miss(self) -> Floats | None:
        """A point of the model that violates few rows, for a search that has found no feasible one."""
        return self.leader.near_miss() if hasattr(self, "leader") else None

    def _worker(self, presolved: Presolved, options: SolveOptions) -> Worker:
        return Worker(self._incumbent, presolved, options, self.clock, self._on_multipliers)

    @contextmanager
    def on_all_threads(self) -> Iterator[None]:
        """Let further workers search meanwhile. Their race would make a run without a time limit unrepeatable."""
        options, nonzeros = self._options, self.leader.workspace.problem.matrix.nonzeros
        affordable = min(tuning.MOST_THREADS, tuning.NONZEROS_ON_ALL_THREADS // (1 + nonzeros))
        count = min(options.threads, affordable) if self.clock.deadline.is_limited else 1
        failures: list[BaseException] = []

        def work(number: int) -> None:
            try:
                own = replace(options, seed=options.seed + 7919 * number, threads=1)
                worker = self._worker(self.leader.presolved, own)
                worker.run_portfolio(self.leader, number)
                self.leader.is_exhausted_elsewhere |= worker.is_exhausted
            except MemoryError:
                pass  # the others go on, with the memory that this frees
            except BaseException as failure:
                failures.append(failure)

        threads = [threading.Thread(target=work, args=(number,), daemon=True) for number in range(1, count)]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._is_done = True
            for thread in threads:
                thread.join(0.2 / len(threads))
        if failures:
            raise failures[0]

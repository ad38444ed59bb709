"""Stages 3 to 6 on the presolved problem, on one thread or several, with the proofs that their outcomes call for."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.incumbent import Incumbent
from milpround_cli.model import Problem
from milpround_cli.options import SolveOptions
from milpround_cli.results import Proof
from milpround_cli.search.clock import Clock
from milpround_cli.search.presolve import Presolved, presolve
from milpround_cli.search.proofs import Prover
from milpround_cli.search.worker import Worker
from milpround_cli.sparse import Floats

# Each further thread holds its own kernels and LPs, so their number falls as the model grows.
_NONZEROS_ON_ALL_THREADS = 4_000_000
# More would mostly wait for the interpreter's lock.
_MOST_THREADS = 8


class Team:
    def __init__(self, incumbent: Incumbent, options: SolveOptions, deadline: Deadline, start: Floats | None) -> None:
        problem = incumbent.model.problem
        self._incumbent = incumbent
        self._options = options
        self._is_done = False  # the leader has ended the search, and only the proofs go on
        self._has_improving_ray = False
        self.clock = Clock(deadline, problem.matrix.nonzeros, lambda: self._is_done or self._is_over())
        self._prover = Prover(incumbent, Clock(deadline, problem.matrix.nonzeros, self._is_over))
        if start is not None:
            self._repair(start)
        self._take_on(problem)

    @property
    def proof(self) -> Proof | None:
        return "improving_ray" if self._is_unbounded else self._prover.proof

    @property
    def _is_unbounded(self) -> bool:
        return self._has_improving_ray and self._incumbent.point is not None

    def _is_over(self) -> bool:
        return self.proof is not None or self._incumbent.stop_reason() is not None

    def _take_on(self, problem: Problem) -> None:
        with self._incumbent.stage("presolve"):
            self._presolved = (
                Presolved(problem) if self._is_over() else presolve(problem, self.clock.budget(2.0).deadline())
            )
            self.clock.charge(self._presolved.work)
            if self._presolved.is_empty:
                if self._incumbent.point is None:
                    self._prover.seek_infeasibility()
                self._presolved = Presolved(problem)
        self.leader = self._worker(self._presolved, self._options)
        if self._presolved.problem.column_count == 0:
            self.leader.workspace.offer(np.zeros(0), "presolve")
            self.leader.workspace.is_exhausted = True

    def _worker(self, presolved: Presolved, options: SolveOptions) -> Worker:
        return Worker(self._incumbent, presolved, options, self.clock, self._prover.raise_bound)

    def _repair(self, start: Floats) -> None:
        # Presolve could drop the very columns that the start names.
        self._worker(Presolved(self._incumbent.model.problem), self._options).repair_start(start)

    def relax(self) -> None:
        self.leader.relax()
        if self.leader.relaxation.status == "unbounded" and self._prover.has_improving_ray():
            self._has_improving_ray = True
            if not self._is_over():
                # Any point now settles the matter, and LPs give one only without the objective.
                problem = self._incumbent.model.problem
                self._take_on(replace(problem, cost=np.zeros(problem.column_count)))
                self.leader.relax()

    @contextmanager
    def side_by_side(self) -> Iterator[None]:
        """Let further workers search meanwhile. Their race would make a run without a time limit unrepeatable."""
        options, nonzeros = self._options, self._presolved.problem.matrix.nonzeros
        count = (
            min(options.threads, _MOST_THREADS, _NONZEROS_ON_ALL_THREADS // (1 + nonzeros))
            if self.clock.deadline.is_limited
            else 1
        )
        failures: list[BaseException] = []

        def work(number: int) -> None:
            try:
                worker = self._worker(self._presolved, replace(options, seed=options.seed + 7919 * number, threads=1))
                worker.improve(self.leader)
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

    def conclude(self) -> None:
        """Where the search has run dry, try to prove that it was right."""
        if not self.leader.is_exhausted or self._is_over():
            return
        with self._incumbent.stage("proof"):
            if self._incumbent.point is None:
                self._prover.seek_infeasibility()
            else:
                self._prover.seek_bound()
            if not self._is_over():
                self._prover.seek_exhaustion()

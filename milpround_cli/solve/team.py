"""Further workers: processes for `--threads`, and the ranks of `--engine mpi`, which may have processes in turn."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.memory import available_bytes
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.sparse import Compressed
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.search.stores import stores_of
from milpround_cli.search.worker import Worker
from milpround_cli.solve.provers import Provers
from milpround_cli.transform.presolve import Presolved
from milpround_cli.transform.presolvers.propagation import is_huge
from milpround_cli.transport.exchange import Exchange, Peer
from milpround_cli.transport.processes import Process, Processes

# A shorter search would be over before a process has started.
_LEAST_SECONDS_LEFT = 0.5
# A worker ends this much sooner than the run, so that its last point arrives.
_LAST_MAIL_SECONDS = 0.06
# Many a search is over by then, and has no use for processes.
_WAIT_SECONDS = 0.04
# An interpreter with its modules, and the kernels and LPs that a worker builds beside the shared arrays.
_BYTES_PER_WORKER, _BYTES_PER_NONZERO, _BYTES_PER_NONZERO_WHEN_HUGE = 100e6, 700, 60
_MODULES = (__name__, "highspy", "milpround_cli.search.guides.first_order")


@dataclass(frozen=True)
class SearchJob:
    model: Model
    presolved: Presolved
    by_row: Compressed  # of the presolved matrix, which each worker would otherwise make for itself
    options: SolveOptions  # with the threads that the receiver is to have
    end: float  # by the calendar, the only clock that hosts share
    seconds: float  # the most that this may mean, since their calendars may differ

    def __call__(self, parent: Peer, place: int) -> None:
        number = place * self.options.threads
        vars(self.presolved.problem.matrix)["by_row"] = self.by_row
        deadline = Deadline.after(min(self.seconds, max(self.seconds - 1, self.end - time.time())) - _LAST_MAIL_SECONDS)
        incumbent, tolerant = (
            Incumbent(self.model, self.options, deadline),
            Tolerant(self.model, self.options.tolerance),
        )
        clock = Clock(deadline, self.model.matrix.nonzeros, incumbent.is_over)
        with closing(Provers(tolerant, incumbent, clock)) as provers:
            tasks = [provers.highs_alone()] if number == tuning.HIGHS_WORKER else []
            worker = Worker(tolerant, incumbent, clock, tasks, number)
            worker.take_on(self.presolved)
            worker.add_choice_rows()
            with Team(worker, parent).running() as team:
                team.hand_out()
                worker.follow(tuning.LATER_OPENING)
                worker.run()
                # What it has found, and what its own workers find, must still get through.
                deadline.interrupt.wait()


class Team:
    """The workers that one worker starts. A run without a time limit has no processes, so that it can be repeated."""

    def __init__(self, worker: Worker, parent: Peer | None = None) -> None:
        self.warnings: list[str] = []
        self._worker, self._options, self._deadline = worker, worker.incumbent.options, worker.incumbent.deadline
        self._parent, self._processes = parent, Processes(_MODULES)
        self._job: SearchJob | None = None
        self._lost: dict[str, None] = {}
        self._idle: list[Process] = []
        self._awaits_ranks = self._options.agents.engine == "mpi"
        self._begin = time.monotonic() + _WAIT_SECONDS
        has_time = self._deadline.is_limited and self._deadline.remaining() > _LEAST_SECONDS_LEFT
        threads = self._options.threads
        # On a huge model, the first worker's LP keeps half of the cores.
        wanted = threads - max(1, threads // 2 * is_huge(worker.incumbent.model.matrix))
        self._count = self._affordable(wanted) if has_time and wanted else 0

    def _affordable(self, wanted: int) -> int:
        matrix = self._worker.incumbent.model.matrix
        rate = _BYTES_PER_NONZERO_WHEN_HUGE if is_huge(matrix) else _BYTES_PER_NONZERO
        count = int(min(wanted, max(0, available_bytes() / (_BYTES_PER_WORKER + rate * matrix.nonzeros) - 1)))
        if count < wanted:
            self.warnings.append(f"the free memory suffices for only {1 + count} of {1 + wanted} workers")
        return count

    def hand_out(self) -> None:
        """The problem that the worker has now is that of all."""
        if (self._count or self._awaits_ranks) and not self._worker.incumbent.is_over():
            presolved, seconds = self._worker.presolved, self._deadline.remaining()
            model = replace(self._worker.incumbent.model, row_names=(), column_names=())
            options, by_row = replace(self._options, agents=AgentOptions()), presolved.problem.matrix.by_row
            self._job = SearchJob(model, presolved, by_row, options, time.time() + seconds, seconds)

    @contextmanager
    def running(self) -> Iterator["Team"]:
        with closing(self._processes):
            if not (self._count or self._awaits_ranks or self._parent):
                yield self
                return
            exchange = Exchange(stores_of(self._worker), self._parent, self._deadline.interrupt.set)
            try:
                with exchange.running(self._new_links):
                    yield self
            finally:
                self.warnings += [f"the search went on without {name}, which had ended early" for name in self._lost]
                for link in exchange.links:
                    link.close()

    def _new_links(self) -> Iterator[Peer]:
        processes, job = self._processes, self._job
        if not self._deadline.interrupt.is_set():
            self._lost |= {process.name: None for process in processes.started if not process.is_open}
        if len(processes.started) < self._count and time.monotonic() > self._begin:
            try:
                self._idle.append(processes.start_one(self._worker.number + 1 + len(processes.started)))
            except OSError as error:
                self._count = len(processes.started)
                self.warnings.append(f"only {1 + self._count} of the workers could be started: {error.strerror}")
        while job is not None and self._idle:
            processes.hand_out(replace(job, options=replace(job.options, threads=1)), process := self._idle.pop())
            yield process
        if job is not None and self._awaits_ranks:
            from milpround_cli.agents.mpi.coordinator import Ranks

            if Ranks.current is not None:
                self._awaits_ranks = False
                yield from Ranks.current.start_search(job, self._options.agents.latency)

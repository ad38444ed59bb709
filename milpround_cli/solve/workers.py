"""Further workers: processes for `--threads`, and the ranks of `--engine mpi`, which may have processes in turn."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace

from milpround_cli.core.deadline import Deadline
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
from milpround_cli.transport.exchange import Peer
from milpround_cli.transport.team import Team

# A shorter search would be over before a process has started.
_LEAST_SECONDS_LEFT = 0.5
# A worker ends this much sooner than the run, so that its last point arrives.
_LAST_MAIL_SECONDS = 0.06
# An interpreter with its modules, and the kernels and LPs that a worker builds beside the shared arrays.
_BYTES_PER_WORKER, _BYTES_PER_NONZERO, _BYTES_PER_NONZERO_WHEN_HUGE = 100e6, 700, 110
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
            with further_workers(worker, parent) as team:
                hand_out(worker, team)
                worker.recognise()
                worker.follow(tuning.LATER_OPENING)
                worker.run()
                # What it has found, and what its own workers find, must still get through.
                deadline.interrupt.wait()


@contextmanager
def further_workers(worker: Worker, parent: Peer | None = None) -> Iterator[Team]:
    """A run without a time limit has no processes, so that it can be repeated."""
    options, deadline, matrix = worker.incumbent.options, worker.incumbent.deadline, worker.incumbent.model.matrix
    has_time = deadline.is_limited and deadline.remaining() > _LEAST_SECONDS_LEFT
    # On a huge model, the first worker's LP keeps half of the cores.
    count = options.threads - max(1, options.threads // 2 * is_huge(matrix)) if has_time else 0
    size = _BYTES_PER_WORKER + matrix.nonzeros * (
        _BYTES_PER_NONZERO_WHEN_HUGE if is_huge(matrix) else _BYTES_PER_NONZERO
    )
    team = Team(worker.number, count, size, _MODULES)
    is_alone = not (team.has_processes or parent or options.agents.engine == "mpi")
    with nullcontext() if is_alone else team.running(stores_of(worker), deadline, parent):
        yield team


def hand_out(worker: Worker, team: Team) -> None:
    """The problem that the worker has now is that of all."""
    incumbent, presolved, agents = worker.incumbent, worker.presolved, worker.incumbent.options.agents
    if incumbent.is_over() or not (team.has_processes or agents.engine == "mpi"):
        return
    model, seconds = replace(incumbent.model, row_names=(), column_names=()), incumbent.deadline.remaining()
    options = replace(incumbent.options, agents=AgentOptions())
    job = SearchJob(model, presolved, presolved.problem.matrix.by_row, options, time.time() + seconds, seconds)

    def start_ranks() -> list[Peer] | None:
        from milpround_cli.agents.mpi.coordinator import Ranks

        return None if Ranks.current is None else Ranks.current.start_search(job, agents.latency)

    team.hand_out(replace(job, options=replace(options, threads=1)), start_ranks if agents.engine == "mpi" else None)

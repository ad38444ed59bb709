"""The workers that one worker starts, from their start to their end. Whatever befalls one costs only its own work."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.memory import available_bytes
from milpround_cli.transport.exchange import Exchange, Job, Peer, Store
from milpround_cli.transport.processes import Process, Processes

# Many a search is over by then, and has no use for processes.
_WAIT_SECONDS = 0.04


class Team:
    """Its processes get the numbers after `number`, and load `modules` while they wait for their job."""

    def __init__(self, number: int, processes: int, bytes_each: float, modules: tuple[str, ...]) -> None:
        self.warnings: list[str] = []
        self._number, self._processes = number, Processes(modules)
        self._count = processes and int(min(processes, max(0, available_bytes() / bytes_each - 1)))
        if self._count < processes:
            self.warnings.append(f"the free memory suffices for only {1 + self._count} of {1 + processes} workers")
        self._begin = time.monotonic() + _WAIT_SECONDS
        self._idle: list[Process] = []
        self._job: Job | None = None
        self._start_others: Callable[[], list[Peer] | None] | None = None

    @property
    def has_processes(self) -> bool:
        return self._count > 0

    def hand_out(self, job: Job, start_others: Callable[[], list[Peer] | None] | None = None) -> None:
        """`start_others` is called until it gives the links to workers that are not processes of ours."""
        self._job, self._start_others = job, start_others

    @contextmanager
    def running(self, stores: Mapping[str, Store], deadline: Deadline, parent: Peer | None = None) -> Iterator[None]:
        """The deadline is interrupted if the link to `parent` ends."""
        exchange, lost = Exchange(stores, parent, deadline.interrupt.set), dict[str, None]()

        def tend() -> Iterator[Peer]:
            # A signal may have reached the whole group of processes.
            if not deadline.interrupt.is_set():
                lost.update((process.name, None) for process in self._processes.started if not process.is_open)
            return self._new_links()

        with closing(self._processes):
            try:
                with exchange.running(tend):
                    yield
            finally:
                self.warnings += [f"the search went on without {name}, which had ended early" for name in lost]
                for link in exchange.links:
                    link.close()

    def _new_links(self) -> Iterator[Peer]:
        processes = self._processes
        if len(processes.started) < self._count and time.monotonic() > self._begin:
            try:
                self._idle.append(processes.start_one(self._number + 1 + len(processes.started)))
            except OSError as error:
                self._count = len(processes.started)
                self.warnings.append(f"only {1 + self._count} of the workers could be started: {error.strerror}")
        while self._job is not None and self._idle:
            processes.hand_out(self._job, process := self._idle.pop())
            yield process
        if self._start_others is not None and (links := self._start_others()) is not None:
            self._start_others = None
            yield from links

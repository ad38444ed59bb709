"""Runs tasks on worker processes as they arrive, and prints their reports in the order of the input."""

import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from milpround_cli.cli.reporting import terminal
from milpround_cli.cli.reporting.cells import some
from milpround_cli.cli.reporting.printer import Printer
from milpround_cli.cli.running import signals
from milpround_cli.cli.running.background import POLL_SECONDS, Background
from milpround_cli.cli.running.inputs import PIPE_PATIENCE_SECONDS
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.journal import Journal
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.cli.running.workers import Answer, BatchProcess
from milpround_cli.core.cores import share_of_cores
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.formats.reports import Report

# Reports that wait behind a slow model are all the memory that a batch holds.
_WAITING_PER_JOB = 64
# After a signal, workers answer within a second unless they have a huge result to write. They get this share of the
# run's patience, which follows their models' files, since only a worker reads its model.
_LAST_ANSWER_SHARE = 0.6
_BYTES_PER_ITEM = 10
_NAMES_SHOWN = 8

INTERRUPTED = "the batch was interrupted before every model had its turn"


class _Entry:
    def __init__(self, job: Job[Any]) -> None:
        self.job: Job[Any] | None = job
        self.is_passed_on = job.task.is_passed_on
        self.report: Report | None = None

    def close(self, report: Report) -> None:
        self.job, self.report = None, report


class Batch:
    def __init__(self, job_type: type[Job[Any]], printer: Printer, journal: Journal) -> None:
        self._job_type = job_type
        self._printer = printer
        self._journal = journal
        self._arguments = printer.arguments
        self._threads = self._arguments.threads or share_of_cores(self._arguments.jobs)
        self._has_live_line = not (self._arguments.quiet or self._arguments.log)
        self._idle = [BatchProcess() for _ in range(self._arguments.jobs)]
        self._busy: dict[Future[Answer], tuple[BatchProcess, _Entry]] = {}
        self._entries: deque[_Entry] = deque()
        self._news = threading.Event()
        self._start = time.monotonic()

    def run(self, tasks: Iterator[ModelTask[Any]]) -> str | None:
        """If a signal or a silent pipe left some models without a report, what to say about that."""
        try:
            has_begun_all = self._begin_all(tasks)
            while self._busy and not signals.interrupt.is_set():
                self._wait()
            for worker, _ in self._busy.values():
                worker.interrupt()
            while self._busy and time.monotonic() < signals.arrival() + _LAST_ANSWER_SHARE * signals.patience():
                self._wait()
            for entry in self._entries:
                if entry.report is not None:
                    self._printer.add(entry.report, entry.is_passed_on)
            return self._forced_end() if self._busy else None if has_begun_all else INTERRUPTED
        finally:
            for worker in [*self._idle, *(worker for worker, _ in self._busy.values())]:
                worker.close()

    def _forced_end(self) -> str:
        names = [entry.job.task.name for _, entry in self._busy.values() if entry.job is not None]
        return (
            f"the batch was interrupted, and the work on {some(names, _NAMES_SHOWN)} was ended by force and has no "
            f"report, since it had not stopped {_LAST_ANSWER_SHARE * signals.patience():.0f} s after the signal"
        )

    def _begin_all(self, tasks: Iterator[ModelTask[Any]]) -> bool:
        while True:
            # Reports must flow while a pipe is silent. No worker is forked while this thread runs.
            upcoming = Background(lambda: next(tasks, None), self._news.set)
            end = max(self._arguments.batch_end, time.monotonic()) + PIPE_PATIENCE_SECONDS
            while not upcoming.is_done and not signals.interrupt.is_set() and time.monotonic() < end:
                self._wait()
            try:
                task = upcoming.result(end)
            except OutOfTimeError:
                return False
            if task is None:
                return True
            while not self._has_room() and not signals.interrupt.is_set():
                self._wait()
            if signals.interrupt.is_set():
                return False
            self._begin(task)
            self._print_finished()

    def _has_room(self) -> bool:
        return bool(self._idle) and len(self._entries) < _WAITING_PER_JOB * self._arguments.jobs

    def _begin(self, task: ModelTask[Any]) -> None:
        job = self._job_type(task)
        entry = _Entry(job)
        self._entries.append(entry)
        if task.is_passed_on or task.failure is not None:
            entry.close(job.report())
        elif (earlier := self._journal.earlier_report(task)) is not None:
            entry.close(earlier)
        elif job.is_left_out():
            entry.close(job.report())
        else:
            task.threads = self._threads
            with suppress(OSError):
                size = os.path.getsize(task.location) if task.location else len(task.content or "")
                signals.make_room_for(size // _BYTES_PER_ITEM)
            if self._arguments.jobs == 1 and self._has_live_line:
                task.progress_label = f"model {self._printer.statuses.total() + 1}  "
                # This process draws first, so that it erases the line whatever becomes of the worker.
                terminal.draw_line(task.progress_label)
            worker = self._idle.pop()
            future = worker.submit(self._job_type, task)
            self._busy[future] = worker, entry
            future.add_done_callback(lambda _: self._news.set())

    def _wait(self) -> None:
        if not self._news.wait(POLL_SECONDS) and self._arguments.jobs > 1 and self._has_live_line:
            finished = self._printer.statuses.total() + len(self._entries) - len(self._busy)
            terminal.draw_line(f"{time.monotonic() - self._start:.1f} s  {finished} done, {len(self._busy)} running")
        self._news.clear()
        for future in [future for future, (worker, _) in self._busy.items() if future.done() or worker.has_died()]:
            worker, entry = self._busy.pop(future)
            self._idle.append(worker)
            assert entry.job is not None
            try:
                report = worker.report_of(future)
            except BrokenPipeError:
                raise
            except Exception as error:
                report = entry.job.failure_report(error)
            entry.close(self._journal.keep(report))
        self._print_finished()

    def _print_finished(self) -> None:
        while self._entries and (report := self._entries[0].report) is not None:
            self._printer.add(report, self._entries.popleft().is_passed_on)

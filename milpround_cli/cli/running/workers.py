"""The processes of a batch.

A pool of the standard library fails as a whole when one of its processes dies. So each process has a pool to itself,
and a crash costs one model.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from concurrent import futures
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, NamedTuple

from milpround_cli.cli.reporting import terminal
from milpround_cli.cli.running import signals
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.core.errors import InputError
from milpround_cli.core.output import remove_drafts
from milpround_cli.formats.reports import UNDECIDED, Report

# A forked process starts with all imports done.
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_WATCH_SECONDS = 0.2
_WIND_DOWN_SECONDS = 0.05
_ANSWER_SECONDS = 1.0


class Answer(NamedTuple):
    report: Report
    is_spent: bool  # a signal, or a thread that was left behind, would harm the next model


class BatchProcess:
    """Does one job at a time. Its process starts when it is first needed, and anew after any trouble."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._process: Any = None

    def submit(self, job_type: type[Job[Any]], task: ModelTask[Any]) -> "Future[Answer]":
        if self._pool is not None:
            with suppress(BrokenProcessPool):  # it died while idle, which is not this model's fault
                if not self.has_died():
                    return self._pool.submit(_answer, job_type, task)
            self.close()
        others = multiprocessing.active_children()
        self._pool = ProcessPoolExecutor(1, _CONTEXT, _begin, (os.getpid(),))
        with warnings.catch_warnings(), signals.kept_from_new_threads():
            # The only other threads are those of the pools, and the new process touches none of their locks.
            warnings.filterwarnings("ignore", "This process.*multi-threaded", DeprecationWarning)
            future = self._pool.submit(_answer, job_type, task)
        self._process = next((child for child in multiprocessing.active_children() if child not in others), None)
        return future

    def has_died(self) -> bool:
        return self._process is None or not self._process.is_alive()

    def report_of(self, future: "Future[Answer]") -> Report:
        """Raises InputError if the process died."""
        try:
            # A pool never notices a death in the middle of an answer.
            answer = future.result(_ANSWER_SECONDS)
        except (BrokenProcessPool, futures.TimeoutError):
            process = self._process
            self.close()
            # The pool's own thread may have collected the exit code, and be about to store it.
            time.sleep(_WIND_DOWN_SECONDS)
            raise InputError(_cause_of_death(process and process.exitcode)) from None
        if answer.is_spent:
            self.close()
        return answer.report

    def interrupt(self) -> None:
        # On Windows this would kill it, and the console's Ctrl-C has reached it anyway.
        if sys.platform != "win32" and self._process is not None:
            self._process.terminate()

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
        if self._pool is not None:
            self._pool.shutdown(wait=False)
        self._pool = self._process = None


def _cause_of_death(exit_code: int | None) -> str:
    if sys.platform != "win32" and exit_code == -signal.SIGKILL:
        return "its worker was killed (SIGKILL), perhaps for lack of memory"
    if exit_code is not None and exit_code < 0:
        return f"its worker crashed ({signal.strsignal(-exit_code)})"
    if exit_code == UNDECIDED:
        return "its worker was ended by force, since a signal had not stopped it in time"
    return "its worker ended without an answer"


def _begin(parent: int) -> None:
    signals.listen(is_worker=True)
    terminal.prepare_streams()

    def end_with_parent() -> None:
        if sys.platform == "win32":
            _CONTEXT.parent_process().join()  # there an orphan keeps its parent's id
        else:
            while os.getppid() == parent:
                time.sleep(_WATCH_SECONDS)
        remove_drafts()
        os._exit(1)

    with signals.kept_from_new_threads():
        threading.Thread(target=end_with_parent, daemon=True).start()


def _answer(job_type: type[Job[Any]], task: ModelTask[Any]) -> Answer:
    before = threading.enumerate()
    report = job_type(task).report()
    leftovers = [thread for thread in threading.enumerate() if thread not in before]
    for thread in leftovers[:1]:
        thread.join(_WIND_DOWN_SECONDS)
    return Answer(report, signals.interrupt.is_set() or any(thread.is_alive() for thread in leftovers))

"""One command on one model, from the reading to the report."""

import math
import time
from contextlib import ExitStack
from typing import Any, ClassVar, Generic

from milpround_cli.cli import signals, terminal
from milpround_cli.cli.background import Background
from milpround_cli.cli.embedding import unpacked
from milpround_cli.cli.failures import explained
from milpround_cli.cli.tasks import CommandLine, Task
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError, OutOfTimeError
from milpround_cli.formats.models import read_model
from milpround_cli.formats.reports import SCHEMA, Report
from milpround_cli.formats.source import Source
from milpround_cli.model import Model

_MODEL_FIELDS = ("sha256", "name", "sense", "rows", "columns", "integers", "nonzeros")
_QUIET_SECONDS = 0.2  # a run that is over sooner shows no progress


def deadline_from(start: float, seconds: float | None) -> Deadline:
    return Deadline(start, math.inf if seconds is None else start + seconds, signals.interrupt)


class Job(Generic[CommandLine]):
    """`work` runs in the background. The other methods run on the main thread, which the deadline can always reach."""

    activity: ClassVar[str]
    hands_on_model: ClassVar[bool] = True

    def __init__(self, task: Task[CommandLine], start: float | None = None) -> None:
        self.task = task
        self.arguments = task.arguments
        self.deadline = deadline_from(time.monotonic() if start is None else start, task.arguments.time_limit)
        self.model: Model | None = None
        self._sha256: str | None = None

    def work(self, model: Model) -> Report:
        """The command's own fields, `status` and `warnings` among them."""
        raise NotImplementedError

    def unfinished(self, reason: str) -> Report:
        """The same fields for work that gave nothing in time."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Refuse what cannot work before any work is done."""

    def finish(self, fields: Report) -> Report:
        return fields

    def tend(self) -> None:
        """Called many times a second while the work runs."""
        if self.task.progress_label is not None and self.deadline.elapsed() > _QUIET_SECONDS:
            elapsed, limit = self.deadline.elapsed(), self.arguments.time_limit
            fraction = self.fraction_done() if limit is None else elapsed / limit
            bar = "" if fraction is None else terminal.bar(fraction) + " "
            state = "reading" if self.model is None else self.state()
            terminal.draw_line(f"{self.task.progress_label}{bar}{elapsed:.1f} s  {state}")

    def state(self) -> str:
        return self.activity

    def fraction_done(self) -> float | None:
        return None

    def report(self) -> Report:
        """Do the job. Whatever goes wrong with this model ends in its report."""
        if self.task.is_passed_on:
            return self._passed_on()
        try:
            if self.task.failure is not None:
                raise self.task.failure
            self.prepare()
            return self._report_with(self.finish(self._supervise()))
        except BrokenPipeError:
            raise
        except Exception as error:
            return self.failure_report(error)
        finally:
            terminal.erase_line()

    def failure_report(self, error: BaseException) -> Report:
        return self._report_with(self.error_fields(error))

    def error_fields(self, error: BaseException) -> Report:
        failure = explained(error, self.task.name)
        return {"status": "error", "error": {"message": str(failure), "line": failure.line}}

    def model_file(self, stack: ExitStack) -> str:
        """A path at which the model can be read, until `stack` closes."""
        if self.task.content is not None:
            return stack.enter_context(unpacked(self.task.content, self.task.max_bytes))
        assert self.task.location is not None
        return self.task.location

    def _supervise(self) -> Report:
        try:
            return Background(lambda: self.work(self._read())).result(self.deadline, self.tend)
        except OutOfTimeError:
            cause = "a signal came" if signals.interrupt.is_set() else "the time limit passed"
            return self.unfinished(f"{cause} while {'reading the model' if self.model is None else self.activity}")

    def _read(self) -> Model:
        self.deadline.require_time()  # a source that was cut short while it was opened cannot be read on
        task, arguments = self.task, self.arguments
        sense = True if arguments.maximize else False if arguments.minimize else None
        file_format: Any = arguments.format
        with ExitStack() as stack:
            try:
                source = stack.enter_context(task.source or Source(self.model_file(stack), max_bytes=task.max_bytes))
            except InputError as error:
                raise InputError(error.cause, task.name) from None
            source.name, source.deadline = task.name, self.deadline
            model = read_model(source, format=file_format, maximize=sense)
            self._sha256 = source.sha256()
        if task.earlier is not None and task.earlier["model"].get("sha256") not in (None, self._sha256):
            raise InputError(f"the model has changed since its report from '{task.earlier['command']}'")
        if task.recorder is not None:
            task.content = task.recorder.content()
        self.model = model
        return model

    def _passed_on(self) -> Report:
        assert self.task.earlier is not None
        error = self.task.earlier.get("error") or {}
        message = str(error.get("message", f"{self.task.name}: an earlier command failed"))
        return self._report_with({"status": "error", "error": {"message": message, "line": error.get("line")}})

    def _report_with(self, fields: Report) -> Report:
        warnings = [*(self.model.warnings if self.model else ()), *fields.pop("warnings", ())]
        return {
            "schema": SCHEMA,
            "command": self.arguments.command,
            "status": fields.pop("status"),
            "seconds": round(self.deadline.elapsed(), 4),
            "warnings": list(dict.fromkeys(warnings)),
            "model": self._model_fields(),
            "parameters": self.task.parameters(),
            **fields,
        }

    def _model_fields(self) -> Report:
        task, model = self.task, self.model
        fields: Report = {"path": task.path, "absolute_path": task.location, **dict.fromkeys(_MODEL_FIELDS)}
        if model is not None:
            fields |= {
                "sha256": self._sha256,
                "name": model.name,
                "sense": "max" if model.maximize else "min",
                "rows": model.matrix.row_count,
                "columns": model.matrix.column_count,
                "integers": int(model.is_integer.sum()),
                "nonzeros": model.matrix.nonzeros,
            }
        elif task.earlier is not None:
            fields["sha256"] = task.earlier["model"].get("sha256")
        if task.content is not None and self.hands_on_model:
            fields["content"] = task.content
        return fields

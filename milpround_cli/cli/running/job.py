"""One command on one model, from the reading to the report."""

import math
import os
import time
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, ClassVar, Generic

from milpround_cli.cli.parsing.arguments import ModelArguments
from milpround_cli.cli.reporting import terminal
from milpround_cli.cli.running import signals
from milpround_cli.cli.running.background import Background
from milpround_cli.cli.running.embedding import unpacked
from milpround_cli.cli.running.failures import explained
from milpround_cli.cli.running.placement import destination, require_apart
from milpround_cli.cli.running.tasks import CommandLine, ModelTask
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.output import noting_hashes
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.reports import SCHEMA, Report
from milpround_cli.formats.text.source import Source

if TYPE_CHECKING:
    from milpround_cli.core.log import Log

_MODEL_FIELDS = ("sha256", "name", "sense", "rows", "columns", "integers", "nonzeros")
_QUIET_SECONDS = 0.2  # a run that is over sooner shows no progress


def deadline_from(start: float, arguments: ModelArguments) -> Deadline:
    if arguments.time_limit is not None:
        return Deadline(start, min(start + arguments.time_limit, arguments.batch_end), signals.interrupt)
    # A search fills the time that it is given, so the first model would take all of the batch's.
    interrupt = signals.interrupt if arguments.batch_end == math.inf else signals.alarm(arguments.batch_end)
    return Deadline(start, math.inf, interrupt)


class Job(Generic[CommandLine]):
    """`work` runs in the background. The other methods run on the main thread, which the deadline can always reach."""

    activity: ClassVar[str]
    hands_on_model: ClassVar[bool] = True

    def __init__(self, task: ModelTask[CommandLine], start: float | None = None) -> None:
        self.task = task
        self.arguments = task.arguments
        self.deadline = deadline_from(time.monotonic() if start is None else start, task.arguments)
        self.model: Model | None = None
        self._sha256: str | None = None
        self._log: Log | None = None

    def work(self, model: Model) -> Report:
        """The command's own fields, `status` and `warnings` among them."""
        raise NotImplementedError

    def unfinished(self, reason: str) -> Report:
        """The same fields for work that gave nothing in time."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Refuse what cannot work before any work is done."""
        for path in filter(None, self._outputs()):
            require_apart(path, [self.task.location] if self.task.location else [])

    def _outputs(self) -> list[str | None]:
        if not self.arguments.model_outputs():
            return []
        return [self.task.solution_file, self.task.trace_file, self.task.certificate_file, self.task.repaired_file]

    def write_certificate(self, fields: Report, text: str | None) -> Report:
        """`fields` with `certificate_file`, once `text` is written where `--certificate` wants it."""
        path, fields = self.task.certificate_file, fields | {"certificate_file": None}
        if path is None:
            return fields
        try:
            if text is not None:
                destination(path).write(text.encode())
                return fields | {"certificate_file": path}
            if fields["status"] == "infeasible":
                fields["warnings"].append("this proof has no form as a certificate, so none was written")
            self.write_nothing(path, "certificate", fields)
        except InputError as error:
            return fields | self.error_fields(error)
        return fields

    def write_nothing(self, path: str, what: str, fields: Report) -> None:
        """A stream's reader must still see its end, and an old file must not pass for a new one."""
        output = destination(path)
        if output.is_stream:
            output.write(b"")
        elif os.path.isfile(path):
            fields["warnings"].append(f"there is no {what} to write, so {path} stays as it was")

    def finish(self, fields: Report) -> Report:
        return fields

    def log(self, text: str) -> None:
        """A line of `--log`, from any thread."""
        if self._log is not None:
            self._log.line(text)

    def tend(self) -> None:
        """Called many times a second while the work runs."""
        if self._log is not None:
            self._log.tend(self._state)
        elif self.task.progress_label is not None and self.deadline.elapsed() > _QUIET_SECONDS:
            elapsed, limit = self.deadline.elapsed(), self.arguments.time_limit
            fraction = self.fraction_done() if limit is None else elapsed / limit
            bar = "" if fraction is None else terminal.bar(fraction) + " "
            terminal.draw_line(f"{self.task.progress_label}{bar}{elapsed:.1f} s  {self._state()}")

    def state(self) -> str:
        return self.activity

    def _state(self) -> str:
        return "reading" if self.model is None else self.state()

    def fraction_done(self) -> float | None:
        return None

    def report(self) -> Report:
        """Do the job. Whatever goes wrong with this model ends in its report."""
        if self.task.is_passed_on:
            return self._passed_on()
        if self.arguments.log:
            from milpround_cli.core.log import Log

            self._log = Log(lambda line: terminal.log(f"{self.task.name}: {line}"), self.deadline)
        report = self._outcome() if self.arguments.resume is None else self._outcome_with_hashes()
        if self._log is not None:
            self._log.close(report["status"], report.get("objective"))
        return report

    def is_left_out(self) -> bool:
        return self.deadline.start >= self.arguments.batch_end

    def _outcome_with_hashes(self) -> Report:
        from milpround_cli.cli.running.hashes import input_hashes, output_paths

        hashes = input_hashes(self.task)  # first, since the solution may replace the start
        with noting_hashes() as written:
            report = self._outcome()
        hashes |= {kind: written.get(os.path.normpath(path)) for kind, path in output_paths(self.task).items()}
        return report | {"file_hashes": hashes}

    def _outcome(self) -> Report:
        try:
            if self.task.failure is not None:
                raise self.task.failure
            self.prepare()
            if self.is_left_out():
                fields = self.finish(self.unfinished("the total time limit passed before this model's turn"))
                stop = {"stopped_by": "time_limit"} if "stopped_by" in fields else {}
                return self._report_with(fields | stop | {"status": "undecided", "cut_short": True})
            return self._report_with(self.finish(self._noting_total_limit(self._supervise())))
        except BrokenPipeError:
            raise
        except Exception as error:
            return self.failure_report(error)
        finally:
            terminal.erase_line()

    def failure_report(self, error: BaseException) -> Report:
        for path in filter(None, self._outputs()):
            destination(path).release_reader()
        return self._report_with(self.error_fields(error))

    def error_fields(self, error: BaseException) -> Report:
        failure = explained(error, self.task.name)
        return {"status": "error", "error": {"message": str(failure), "line": failure.line}}

    def _supervise(self) -> Report:
        try:
            work = Background(lambda: self.work(self._read()))
            return work.result(min(self.deadline.end, self.arguments.batch_end), self.tend)
        except OutOfTimeError:
            cause = "a signal came" if signals.interrupt.is_set() else "the time limit passed"
            return self.unfinished(f"{cause} while {'reading the model' if self.model is None else self.activity}")

    def _noting_total_limit(self, fields: Report) -> Report:
        """Mark a result that had less time than its own limit allows, so that `--resume` does it again."""
        end = self.arguments.batch_end
        if self.deadline.end < end or end == math.inf or signals.interrupt.is_set():
            return fields
        if fields.get("stopped_by") in ("time_limit", "interrupt"):
            return fields | {"stopped_by": "time_limit", "cut_short": True}
        # Work with a limit may give up shortly before it.
        has_given_up = self.deadline.is_limited and fields["status"] in ("undecided", "partial")
        return fields | {"cut_short": True} if has_given_up or time.monotonic() >= end else fields

    def read(self, task: ModelTask[CommandLine]) -> tuple[Model, str]:
        """A model, with the hash of its file."""
        self.deadline.require_time()  # a source that was cut short while it was opened cannot be read on
        arguments = self.arguments
        sense = True if arguments.maximize else False if arguments.minimize else None
        file_format: Any = arguments.format
        with ExitStack() as stack:
            try:
                source = stack.enter_context(task.source or Source(model_file(task, stack), max_bytes=task.max_bytes))
            except InputError as error:
                raise InputError(error.cause, task.name) from None
            source.name, source.deadline = task.name, self.deadline
            return read_model(source, format=file_format, maximize=sense), source.sha256()

    def _read(self) -> Model:
        task = self.task
        model, self._sha256 = self.read(task)
        if task.earlier is not None and task.earlier["model"].get("sha256") not in (None, self._sha256):
            raise InputError(f"the model has changed since its report from '{task.earlier['command']}'")
        if task.recorder is not None:
            task.content = task.recorder.content()
        self.model = model
        matrix = model.matrix
        signals.make_room_for(matrix.row_count + matrix.column_count + len(model.logic))
        self.log(f"read       {matrix.row_count:,} rows, {matrix.column_count:,} columns, {matrix.nonzeros:,} nonzeros")
        return model

    def _passed_on(self) -> Report:
        assert self.task.earlier is not None
        error = self.task.earlier.get("error") or {}
        message = str(error.get("message", f"{self.task.name}: an earlier command failed"))
        return self._report_with({"status": "error", "error": {"message": message, "line": error.get("line")}})

    def _report_with(self, fields: Report) -> Report:
        warnings = [*(self.model.warnings if self.model else ()), *fields.pop("warnings", ())]
        content = {"content": self.task.content} if self.task.content is not None and self.hands_on_model else {}
        report = {
            "schema": SCHEMA,
            "command": self.arguments.command,
            "status": fields.pop("status"),
            "seconds": round(self.deadline.elapsed(), 4),
            "warnings": list(dict.fromkeys(warnings)),
            "model": model_fields(self.task, self.model, self._sha256) | content,
            "parameters": self.task.parameters(),
            **fields,
        }
        if (self.arguments.fail_on or self.arguments.baseline is not None) and report["status"] != "error":
            from milpround_cli.cli.running.gate import gate

            report["gate"] = gate(report, self.arguments, self.model)
        return report


def model_file(task: ModelTask[Any], stack: ExitStack) -> str:
    """A path at which the model can be read, until `stack` closes."""
    if task.content is not None:
        return stack.enter_context(unpacked(task.content, task.max_bytes))
    assert task.location is not None
    return task.location


def model_fields(task: ModelTask[Any], model: Model | None, sha256: str | None) -> Report:
    fields: Report = {"path": task.path, "absolute_path": task.location, **dict.fromkeys(_MODEL_FIELDS)}
    if model is not None:
        fields |= {
            "sha256": sha256,
            "name": model.name,
            "sense": "max" if model.maximize else "min",
            "rows": model.matrix.row_count,
            "columns": model.matrix.column_count,
            "integers": int(model.is_integer.sum()),
            "nonzeros": model.matrix.nonzeros,
        }
        if model.logic:
            from milpround_cli.core.logic import counts

            fields["logic"] = counts(model.logic)
    elif task.earlier is not None:
        fields["sha256"] = task.earlier["model"].get("sha256")
    return fields

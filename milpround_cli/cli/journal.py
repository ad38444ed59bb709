"""The file of `--resume`: the reports of finished models, each added as soon as it is there."""

import hashlib
import json
import os
from typing import Any, BinaryIO

from milpround_cli.cli import signals
from milpround_cli.cli.tasks import Task
from milpround_cli.errors import InputError
from milpround_cli.formats.reports import Report, report_line
from milpround_cli.formats.source import Source

_START_OF_REPORT = b'{"schema"'


class Journal:
    """With no path it keeps nothing."""

    def __init__(self, path: str | None) -> None:
        self._path = path
        self._offsets: dict[bytes, int] = {}
        self._file: BinaryIO | None = None
        if path is not None:
            if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
                raise InputError("--resume needs a plain file", path)
            try:
                self._file = open(path, "a+b")  # noqa: SIM115
                self._read_index(self._file)
            except OSError as error:
                raise InputError(f"cannot be written: {error.strerror}", path) from None

    def earlier_report(self, task: Task[Any]) -> Report | None:
        """The report of the same work on the same bytes, provided that the files which it wrote are still there."""
        if self._file is None or task.failure is not None or task.is_passed_on:
            return None
        offset = self._offsets.get(_key(task.arguments.command, task.path, task.parameters()))
        if offset is None:
            return None
        self._file.seek(offset)
        report: Report = json.loads(self._file.readline())
        if report.get("solution") is not None and not _is_kept(task.solution_file, report.get("solution_file")):
            return None
        return report if _has_same_model(task, report["model"]) else None

    def keep(self, report: Report) -> Report:
        """Record a report, unless another try might end better, and give it back."""
        if self._file is not None and report["status"] != "error" and not _was_interrupted(report):
            try:
                self._file.write(report_line(report).encode() + b"\n")
                self._file.flush()
            except OSError as error:
                raise InputError(f"cannot be written: {error.strerror}", self._path) from None
        return report

    def _read_index(self, file: BinaryIO) -> None:
        file.seek(0)
        offset = 0
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n") and _START_OF_REPORT.startswith(line[: len(_START_OF_REPORT)]):
                file.truncate(offset)  # a kill cut this report off
                return
            try:
                report = json.loads(line)
                if report["status"] != "error" and not _was_interrupted(report):
                    self._offsets[_key(report["command"], report["model"]["path"], report["parameters"])] = offset
            except (ValueError, LookupError, TypeError, RecursionError):
                raise InputError("--resume needs a file of reports, and this is none", self._path, number) from None
            offset += len(line)


def _key(command: str, path: str, parameters: dict[str, Any]) -> bytes:
    return hashlib.blake2b(json.dumps([command, path, parameters], sort_keys=True).encode(), digest_size=16).digest()


def _was_interrupted(report: Report) -> bool:
    if report["command"] == "solve":
        return report["stopped_by"] == "interrupt"
    return signals.interrupt.is_set()


def _is_kept(wanted: str | None, written: str | None) -> bool:
    return wanted is None or (wanted == written and os.path.isfile(wanted))


def _has_same_model(task: Task[Any], model: Report) -> bool:
    if task.location is None:
        return task.content == model.get("content")
    hashes = [model["sha256"], *([task.earlier["model"].get("sha256")] if task.earlier else [])]
    try:
        with Source(task.location) as source:
            return set(hashes) == {source.sha256()}
    except InputError:
        return False

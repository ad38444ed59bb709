"""The file of `--resume`: the reports of finished models, each added as soon as it is there."""

import hashlib
import json
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

from milpround_cli.cli.running import signals
from milpround_cli.cli.running.points import given_sha256
from milpround_cli.cli.running.tasks import Task
from milpround_cli.core.errors import InputError
from milpround_cli.formats.reports import Report, report_line
from milpround_cli.formats.text.source import Source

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
        if not all(_is_kept(*paths) for paths in _files_of(task, report)):
            return None
        return report if _has_same_model(task, report["model"]) and _has_same_point(task, report) else None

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
    if report.get("cut_short"):
        return True
    if report["command"] == "solve":
        return report["stopped_by"] == "interrupt"
    return signals.interrupt.is_set()


def _files_of(task: Task[Any], report: Report) -> Iterator[tuple[str | None, str | None]]:
    """Where this run would write each result that the report has, and where the report says that it is."""
    if report["command"] == "solve" and report.get("solution") is not None:
        yield task.solution_file, report.get("solution_file")
    if report["status"] == "infeasible":
        yield task.certificate_file, report.get("certificate_file")
        if report["command"] == "explain":
            yield task.solution_file, report.get("conflict_file")


def _is_kept(wanted: str | None, written: str | None) -> bool:
    return wanted is None or (wanted == written and os.path.isfile(wanted))


def _has_same_point(task: Task[Any], report: Report) -> bool:
    """The gap that `bounds` gives is that of one point. Any other command's answer holds whatever it started from."""
    if report["command"] != "bounds":
        return True
    try:
        sha256, given = given_sha256(task), report.get("given")
    except InputError:
        return False
    return sha256 is None if given is None else sha256 is not None and sha256 == given.get("sha256")


def _has_same_model(task: Task[Any], model: Report) -> bool:
    if task.location is None:
        return task.content == model.get("content")
    hashes = [model["sha256"], *([task.earlier["model"].get("sha256")] if task.earlier else [])]
    try:
        with Source(task.location) as source:
            return set(hashes) == {source.sha256()}
    except InputError:
        return False

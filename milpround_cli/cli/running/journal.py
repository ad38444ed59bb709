"""The file of `--resume`: the reports of finished models, each added as soon as it is there."""

import hashlib
import json
import os
from collections.abc import Callable
from typing import Any, BinaryIO

from milpround_cli.cli.running import signals
from milpround_cli.cli.running.hashes import Hashes, input_hashes, output_paths, stored_sha256
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.core.errors import InputError
from milpround_cli.formats.reports import Encoded, Report, report_line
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

    def earlier_report(self, task: ModelTask[Any]) -> Report | None:
        """The report of the same work on the same bytes, provided that its files still hold what it wrote."""
        if self._file is None or task.failure is not None or task.is_passed_on:
            return None
        offset = self._offsets.get(_key(task.arguments.command, task.path, task.parameters()))
        if offset is None:
            return None
        self._file.seek(offset)
        report: Report = json.loads(line := self._file.readline())
        try:
            is_same = _has_same_model(task, report["model"]) and _has_same_inputs(task, report)
            kept = _with_kept_files(task, report) if is_same else None
            return kept and _with_all_digits(kept, line)
        except (ValueError, LookupError, TypeError, AttributeError):
            return None  # the report was edited, and lacks what a run would have written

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


def _with_all_digits(report: Report, line: bytes) -> Report:
    """A point may have passed only with more digits than floats hold."""
    if any(holder.get("solution") for holder in _holders(report)):
        for holder, texts in zip(_holders(report), _holders(json.loads(line, parse_float=str)), strict=True):
            if isinstance(texts.get("solution"), dict):
                values = (f"{json.dumps(name)}: {value}" for name, value in texts["solution"].items())
                holder["solution"] = Encoded("{" + ", ".join(values) + "}")
    return report


def _holders(report: Report) -> list[Report]:
    """The parts of a report that may have a point."""
    return [report, *report.get("solutions", ()), report.get("repair") or {}]


def _key(command: str, path: str, parameters: dict[str, Any]) -> bytes:
    return hashlib.blake2b(json.dumps([command, path, parameters], sort_keys=True).encode(), digest_size=16).digest()


def _was_interrupted(report: Report) -> bool:
    if report.get("cut_short") or report.get("stopped_by") == "interrupt":
        return True
    return report["command"] != "solve" and signals.interrupt.is_set()


def _with_kept_files(task: ModelTask[Any], report: Report) -> Report | None:
    """None if a file that this run wants is lost. One that it does not want is then struck from the report."""
    wanted, is_kept = output_paths(task), _file_check(task, report)
    is_infeasible = report["status"] == "infeasible"
    has_result = {
        "solution": report.get("solution") is not None,
        "certificate": is_infeasible,
        "conflict": is_infeasible,
        "repaired": report["status"] == "feasible" or (report.get("repair") or {}).get("status") == "repaired",
    }
    for kind, is_due in has_result.items():
        written = report.get(f"{kind}_file")
        if kind in wanted and is_due:
            if written != wanted[kind] or not is_kept(kind, written):
                return None
        elif written is not None and not is_kept(kind, written):
            report[f"{kind}_file"] = None
    if "trace" in wanted:
        # Asking for a trace can be what makes the agents run.
        was_asked = "trace" in report.get("file_hashes", {"trace": None})
        if not was_asked or (report["agents"] is not None and not is_kept("trace", wanted["trace"])):
            return None
    return report


def _file_check(task: ModelTask[Any], report: Report) -> Callable[[str, str], bool]:
    hashes: Hashes | None = report.get("file_hashes")
    if hashes is not None:
        return lambda kind, path: hashes.get(kind) is not None and hashes[kind] == stored_sha256(path)
    from milpround_cli.cli.running.unhashed import UnhashedFiles

    return UnhashedFiles(task, report).is_kept


def _has_same_inputs(task: ModelTask[Any], report: Report) -> bool:
    """Those besides the model: a start or a given solution, a decomposition, a baseline, the old model of a diff."""
    now, before, start = input_hashes(task), report.get("file_hashes"), task.start_file
    # A folder may lack a model's start. Any other input without a hash is a pipe, or is gone.
    is_left_out = start != task.arguments.start and not os.path.exists(start or "")
    if any(sha256 is None and not (kind == "start" and is_left_out) for kind, sha256 in now.items()):
        return False
    kinds = ("baseline", "old_model") if before is None else ("baseline", "old_model", "blocks")
    if any(now.get(kind) != (before or {}).get(kind) for kind in kinds):
        return False
    if report["command"] == "bounds":
        return now.get("start") == (before.get("start") if before is not None else _given_earlier(report))
    if before is None or report["command"] in ("check", "lint") or now.get("start") == before.get("start"):
        return True
    if start is None:
        is_ignored = report["parameters"].get("method", "auto") != "auto"
        return is_ignored or _is_no_worse(report, task.earlier or {})
    return now["start"] is not None and now["start"] == before.get("solution")  # the run replaced its own start


def _given_earlier(report: Report) -> str | None:
    """In a report without hashes. A given solution whose hash is unknown equals no other."""
    given = report.get("given")
    return None if given is None else given.get("sha256") or "unknown"


def _is_no_worse(report: Report, chained: Report) -> bool:
    """A command with a time limit hands on another point each time, and a chain behind it must still get on."""
    if chained.get("solution") is None or report.get("solution") is None:
        return chained.get("solution") is None
    sign = -1 if report["model"]["sense"] == "max" else 1
    return report["command"] == "explain" or sign * (report["objective"] - float(chained["objective"])) <= 0


def _has_same_model(task: ModelTask[Any], model: Report) -> bool:
    if task.location is None:
        return task.content == model.get("content")
    hashes = [model["sha256"], *([task.earlier["model"].get("sha256")] if task.earlier else [])]
    try:
        with Source(task.location) as source:
            return set(hashes) == {source.sha256()}
    except InputError:
        return False

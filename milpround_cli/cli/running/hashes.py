"""The hashes of what a job reads besides its model and of what it writes, by which `--resume` knows them again."""

from typing import Any

from milpround_cli.cli.running.inputs import is_plain_file
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.core.digest import file_sha256

Hashes = dict[str, str | None]


def output_paths(task: ModelTask[Any]) -> dict[str, str]:
    """Where the command line wants each kind of result."""
    main = "conflict" if task.arguments.command == "explain" else "solution"
    paths = {main: task.solution_file, "certificate": task.certificate_file, "trace": task.trace_file}
    paths["repaired"] = task.repaired_file
    return {kind: path for kind, path in paths.items() if path is not None}


def input_hashes(task: ModelTask[Any]) -> Hashes:
    hashes: Hashes = {}
    if task.start_file is not None or (task.earlier or {}).get("solution") is not None:
        hashes["start"] = given_sha256(task)
    if task.arguments.decomposition_file is not None:
        hashes["blocks"] = stored_sha256(task.arguments.decomposition_file)
    if task.arguments.baseline is not None:
        hashes["baseline"] = _sha256_of(task.stored)
    if task.arguments.command == "diff":
        old = task.old
        location = old and old.location
        hashes["old_model"] = stored_sha256(location) if location else _sha256_of(old.content if old else task.only_in)
    return hashes


def _sha256_of(value: object) -> str:
    import hashlib

    return hashlib.sha256(ascii(value).encode()).hexdigest()


def given_sha256(task: ModelTask[Any]) -> str | None:
    """What tells one given point from another. None if there is none, or if it can be read only once."""
    path, values = task.start_file, (task.earlier or {}).get("solution")
    if path is None and values is not None:
        return _sha256_of(values)
    return None if path is None else stored_sha256(path)


def stored_sha256(path: str) -> str | None:
    """None unless it is a plain file that can be read."""
    try:
        return file_sha256(path) if is_plain_file(path) else None
    except OSError:
        return None

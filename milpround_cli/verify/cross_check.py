"""Read a model again with pysmps and with HiGHS, and say where they differ from us."""

import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Compressed, Floats, Mask
from milpround_cli.formats.text.limits import quoted
from milpround_cli.formats.text.source import Source
from milpround_cli.verify import other_readers

Status = Literal["agrees", "differs", "skipped", "failed"]

# pysmps copies its whole dense matrix for every column, and searches lists for every name.
_MAX_DENSE_ENTRIES = 2_000_000
_MAX_PYSMPS_STEPS = 5_000_000_000
_STEPS_PER_SEARCH = 20
_POLL_SECONDS = 0.05
# Sums of the same decimals, as in a ranged row, may round differently in floats.
_RELATIVE_TOLERANCE = 1e-14
_NO_LOGIC = "it cannot read the logical constraints of this model"
_PYSMPS_MISREADS = {
    "it ignores the objective's sense and OBJNAME": rb"^(OBJSENSE?|OBJNAME)\b",
    "it ignores RANGES": rb"^RANGES\s*\n[ \t]",
    "it does not know lazy rows or user cuts": rb"^(LAZYCONS|USERCUTS)\b",
    "it ignores the bound types BV, LI, UI, MI and PL": rb"^BOUNDS\b(?s:.*?)^[ \t]*(BV|LI|UI|MI|PL)[ \t]",
    "it does not know $ comments": rb"[ \t]\$",
    "it takes the last N row as the objective": rb"^[ \t]*N[ \t]+\S+[ \t]*$(?s:.*?)^[ \t]*N[ \t]+\S+[ \t]*$",
    "it needs a model name, and sections in upper case": rb"^NAME[ \t]*$|^(?-i:rows|Rows)\s",
}


@dataclass(frozen=True)
class SecondOpinion:
    reader: Literal["pysmps", "HiGHS"]
    status: Status
    details: tuple[str, ...] = ()  # the differences, or the reason


def cross_check(
    path: str | Path, model: Model, deadline: Deadline | None = None, *, compare_sense: bool = True
) -> tuple[SecondOpinion, ...]:
    """`model` is our reading of `path`. The others get the file unpacked and decoded, which they cannot all do."""
    deadline = deadline or Deadline()
    with tempfile.TemporaryDirectory(prefix="milpround-") as folder:
        with Source(path, deadline=deadline, max_bytes=sys.maxsize) as source:
            plain = Path(folder, "model.lp" if source.kind() == "lp" else "model.mps")
            with plain.open("wb") as file:
                file.writelines(source.chunks())
        reason = _why_not_pysmps(plain, model)
        pysmps = (
            SecondOpinion("pysmps", "skipped", (reason,)) if reason else _ask("pysmps", plain, model, deadline, False)
        )
        if any(not constraint.kind.startswith("semi") for constraint in model.logic):
            return pysmps, SecondOpinion("HiGHS", "skipped", (_NO_LOGIC,))
        return pysmps, _ask("HiGHS", plain, model, deadline, compare_sense)


def _why_not_pysmps(plain: Path, model: Model) -> str | None:
    if model.logic:
        return _NO_LOGIC
    if plain.suffix == ".lp":
        return "it has no reader for LP files"
    rows, columns = model.matrix.row_count, model.matrix.column_count
    steps = rows * columns**2 + _STEPS_PER_SEARCH * (model.matrix.nonzeros + columns) * (rows + columns)
    if rows * columns > _MAX_DENSE_ENTRIES or steps > _MAX_PYSMPS_STEPS:
        return f"its matrix is dense, and {rows} rows by {columns} columns are too large for that"
    if model.constant != 0:
        return "it cannot read an objective's constant"
    if any(" " in name for names in (model.row_names, model.column_names) for name in names):
        return "it cannot read names with spaces"
    text = plain.read_bytes()
    for reason, pattern in _PYSMPS_MISREADS.items():
        if re.search(pattern, text, re.MULTILINE | re.IGNORECASE):
            return reason
    bounds = text.rpartition(b"\nBOUNDS")[2] if b"\nBOUNDS" in text else b""
    bounded = set(bounds.decode().split())
    if any(model.column_names[column] not in bounded for column in np.flatnonzero(model.is_integer).tolist()):
        return "it does not take a marked integer with no bound as binary"
    return None


def _ask(
    reader: Literal["pysmps", "HiGHS"], plain: Path, model: Model, deadline: Deadline, compare_sense: bool
) -> SecondOpinion:
    """The reader runs in a process of its own, so that it can neither crash ours nor outlast the deadline."""
    answer = plain.with_suffix(f".{reader}")
    # -I keeps the working folder and the script's own off the module path; the script then takes ours.
    command = [sys.executable, "-I", "-X", "utf8", other_readers.__file__, reader, str(plain), str(answer), *sys.path]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        try:
            while not _has_ended(child):
                if deadline.expired():
                    return SecondOpinion(reader, "skipped", ("the time ran out",))
        finally:
            child.kill()
    if child.returncode != 0:
        return SecondOpinion(reader, "failed", (f"it crashed with the exit code {child.returncode}",))
    fields = pickle.loads(answer.read_bytes())
    if isinstance(fields, str):
        return SecondOpinion(reader, "failed", (fields,))
    details = tuple(differences(model, other_readers.Reading(**fields), compare_sense))
    return SecondOpinion(reader, "differs" if details else "agrees", details)


def _has_ended(child: "subprocess.Popen[bytes]") -> bool:
    try:
        child.wait(_POLL_SECONDS)
    except subprocess.TimeoutExpired:
        return False
    return True


def differences(model: Model, theirs: other_readers.Reading, compare_sense: bool = True) -> Iterator[str]:
    """One line for each kind of difference. Columns are matched by name, and rows by their order."""
    if compare_sense and theirs.maximize != model.maximize:
        yield f"it {'maximises' if theirs.maximize else 'minimises'}, and we do not"
    if _unequal(np.array([model.constant]), np.array([theirs.constant])).any():
        yield f"the objective's constant is {theirs.constant:.15g} there and {model.constant:.15g} here"
    position = {name: column for column, name in enumerate(theirs.column_names)}
    if len(theirs.column_names) != len(model.column_names):
        yield f"it has {len(theirs.column_names)} columns, and we have {len(model.column_names)}"
        return
    if missing := next((name for name in model.column_names if name not in position), None):
        yield f"it has no column {quoted(missing)}"
        return
    order = np.array([position[name] for name in model.column_names], dtype=np.int64)
    yield from _compare("the cost of column", model.column_names, model.cost, theirs.cost[order])
    yield from _compare("the lower bound of column", model.column_names, model.lower, theirs.lower[order])
    yield from _compare("the upper bound of column", model.column_names, model.upper, theirs.upper[order])
    yield from _compare(
        "the integrality of column",
        model.column_names,
        model.is_integer.astype(np.float64),
        theirs.is_integer[order] * 1.0,
    )
    kept = np.isfinite(theirs.row_lower) | np.isfinite(theirs.row_upper)
    if np.count_nonzero(kept) != model.matrix.row_count:
        yield f"it has {np.count_nonzero(kept)} rows, and we have {model.matrix.row_count}"
        return
    yield from _compare("the lower side of row", model.row_names, model.row_lower, theirs.row_lower[kept])
    yield from _compare("the upper side of row", model.row_names, model.row_upper, theirs.row_upper[kept])
    yield from _compare_entries(model, theirs, np.argsort(order), np.where(kept, np.cumsum(kept) - 1, -1))


def _unequal(ours: Floats, theirs: Floats) -> Mask:
    return ~np.isclose(theirs, ours, rtol=_RELATIVE_TOLERANCE, atol=0.0)


def _describe(subject: str, ours: float, theirs: float, count: int) -> str:
    more = f" (and {count - 1} more)" if count > 1 else ""
    return f"{subject} is {theirs:.15g} there and {ours:.15g} here{more}"


def _compare(what: str, names: Sequence[str], ours: Floats, theirs: Floats) -> Iterator[str]:
    places = np.flatnonzero(_unequal(ours, theirs))
    for place in places[:1]:
        yield _describe(f"{what} {quoted(names[place])}", ours[place], theirs[place], len(places))


def _compare_entries(
    model: Model, theirs: other_readers.Reading, our_column: NDArray[np.int64], our_row: NDArray[np.int64]
) -> Iterator[str]:
    height, ours = model.matrix.row_count, model.matrix.by_column
    other = Compressed(theirs.starts, theirs.indices, theirs.values)
    is_in_order = len(our_row) == height and (np.diff(our_column) == 1).all()
    if is_in_order and all(
        np.array_equal(np.asarray(one), np.asarray(two)) for one, two in zip(ours, other, strict=True)
    ):
        return
    is_kept = our_row[other.indices] >= 0
    our_keys = ours.owners().astype(np.int64) * height + ours.indices
    their_keys = (our_column[other.owners()] * height + our_row[other.indices])[is_kept]
    keys, places = np.unique(np.concatenate([our_keys, their_keys]), return_inverse=True)
    here = np.bincount(places[: len(our_keys)], ours.values, len(keys)).astype(np.float64)
    there = np.bincount(places[len(our_keys) :], other.values[is_kept], len(keys)).astype(np.float64)
    unequal = np.flatnonzero(_unequal(here, there) & ((there != 0) | (np.abs(here) > theirs.smallest_entry)))
    for place in unequal[:1]:
        column, row = divmod(int(keys[place]), height)
        subject = f"the coefficient of {quoted(model.column_names[column])} in row {quoted(model.row_names[row])}"
        yield _describe(subject, here[place], there[place], len(unequal))

"""The files of a report that has no hashes, as earlier releases wrote them. They are held against the report itself."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from milpround_cli.cli.running import signals
from milpround_cli.cli.running.embedding import unpacked
from milpround_cli.cli.running.inputs import is_plain_file
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.output import has_suffix
from milpround_cli.core.sparse import Mask
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.reports import Report
from milpround_cli.formats.solutions.files import Solution, read_solution, solution_from_values
from milpround_cli.formats.text.source import Source
from milpround_cli.verify import verify


class UnhashedFiles:
    def __init__(self, task: ModelTask[Any], report: Report) -> None:
        self._task, self._report = task, report
        self._deadline = Deadline(interrupt=signals.interrupt)

    def is_kept(self, kind: str, path: str) -> bool:
        """Whether the file holds what the report says of it."""
        checks: dict[str, Callable[[Source], bool]] = {
            "solution": self._is_solution,
            "certificate": self._is_certificate,
            "conflict": self._is_conflict,
        }
        # A report does not hold the lines of its trace.
        if kind in checks and is_plain_file(path):
            with suppress(InputError, OutOfTimeError), self._opened(path) as source:
                return checks[kind](source)
        return False

    def _opened(self, path: str | bytes) -> Source:
        return Source(path, deadline=self._deadline, max_bytes=self._task.max_bytes)

    @cached_property
    def _model(self) -> Model:
        task = self._task
        with ExitStack() as stack:
            path = task.location or stack.enter_context(unpacked(task.content or "", task.max_bytes))
            return read_model(stack.enter_context(self._opened(path)), format=task.arguments.format)

    def _is_solution(self, source: Source) -> bool:
        model = self._model
        stored = read_solution(source, model, deadline=self._deadline)
        if not isinstance(stored, Solution) or not stored.is_named.all():
            return False
        if not np.array_equal(stored.values, solution_from_values(model, self._report["solution"]).values):
            return False
        verdict = verify(model, stored, tolerance=self._task.arguments.tolerance, deadline=self._deadline)
        return verdict.status == "feasible" and verdict.objective_matches is True

    def _is_certificate(self, source: Source) -> bool:
        from milpround_cli.verify.certificate import check_certificate

        verdict = check_certificate(self._model, source, self._task.arguments.tolerance, self._deadline)
        return verdict.status == "infeasible"

    def _is_conflict(self, source: Source) -> bool:
        """Both go through a file and back, so that stand-ins for names and the order of columns are alike."""
        from milpround_cli.formats.models.writer import model_chunks

        file_format: Any = "mps" if has_suffix(source.name, ".mps") else "lp"
        with self._opened(b"".join(model_chunks(self._conflict(), file_format))) as rewritten:
            stored, reported = (b"".join(model_chunks(read_model(one), "lp")) for one in (source, rewritten))
        return stored == reported

    def _conflict(self) -> Model:
        """The model's own constraints, with only the bounds and the integer columns that the report lists."""
        from milpround_cli.explain.system import System

        model, conflict = self._model, self._report["conflict"]
        members = {(constraint["kind"], constraint["name"]) for constraint in conflict["constraints"]}
        labels = [*(("row", name) for name in model.row_names), *((one.kind, one.name) for one in model.logic)]
        bounded = {
            side: {bound["column"] for bound in conflict["bounds"] if bound["side"] == side}
            for side in ("lower", "upper")
        }
        part = System.whole(model, self._task.arguments.tolerance).select(
            np.array([label in members for label in labels], dtype=bool), _among(model, set().union(*bounded.values()))
        )
        has_lower, has_upper = (_among(part.model, names) for names in bounded.values())
        semis = [one.columns[0] for one in part.model.logic if one.kind.startswith("semi")]
        has_lower[semis] = has_upper[semis] = True
        lower, upper = np.where(has_lower, part.model.lower, -np.inf), np.where(has_upper, part.model.upper, np.inf)
        is_integer = _among(part.model, set(conflict["integers"]))
        return replace(part.with_limits(lower=lower, upper=upper).model, is_integer=is_integer)


def _among(model: Model, names: set[str]) -> Mask:
    return np.array([name in names for name in model.column_names], dtype=bool)

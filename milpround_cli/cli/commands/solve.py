"""milpround solve"""

import math
import os
from dataclasses import fields as fields_in
from dataclasses import replace
from typing import Any

from milpround_cli.cli.arguments import SolveArguments
from milpround_cli.cli.job import Job
from milpround_cli.cli.placement import destination, require_apart
from milpround_cli.cli.publisher import Publisher
from milpround_cli.cli.session import run_on_inputs
from milpround_cli.cli.tasks import Task
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError, OutOfTimeError
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.formats.solutions import NoPoint, Solution, read_solution
from milpround_cli.formats.source import Source
from milpround_cli.incumbent import relative_gap
from milpround_cli.model import Model
from milpround_cli.options import AgentOptions, SolveOptions
from milpround_cli.results import FirstFeasible, Improvement, Progress, SolveResult
from milpround_cli.solve import solve
from milpround_cli.sparse import Floats

# What it takes to write, read back, verify and report a point. The search ends that much sooner.
_CLOSING_SECONDS_PER_COLUMN = 3e-7
_CLOSING_SECONDS_PER_NONZERO = 1e-8
_LARGEST_CLOSING_SHARE = 0.25


class SolveJob(Job[SolveArguments]):
    activity = "searching"

    def __init__(self, task: Task[SolveArguments], start: float | None = None) -> None:
        super().__init__(task, start)
        output = None if task.solution_file is None else destination(task.solution_file)
        self._publisher = Publisher(output, self.arguments.quiet)
        self._progress: Progress | None = None
        self._history: list[Improvement] = []

    def prepare(self) -> None:
        for path in filter(None, (self.task.solution_file, self.task.trace_file)):
            require_apart(path, [self.task.location] if self.task.location else [])

    def work(self, model: Model) -> Report:
        warnings: list[str] = []
        start = self._start(model, warnings)
        try:
            result = solve(model, self._options(), self._search_deadline(model), self._watch, start)
        except OutOfTimeError:
            raise
        except Exception as error:
            if not self._history:
                raise
            return self.unfinished("") | self.error_fields(error) | {"stopped_by": None}  # the point is not lost
        if self.task.trace_file is not None and result.agents is None:
            warnings.append("the agents did not run on the inner set, so there is no trace")
        return self._fields(replace(result, warnings=(*warnings, *result.warnings)))

    def unfinished(self, reason: str) -> Report:
        """The search is late, but has told of every point that it found."""
        stopped_by: Any = "interrupt" if self.deadline.interrupt.is_set() else "time_limit"
        progress, history = self._progress, tuple(self._history)
        if self.model is None or progress is None or progress.point is None or progress.objective is None:
            bound = None if progress is None else progress.dual_bound
            return self._fields(SolveResult("no_point_found", stopped_by, dual_bound=bound, warnings=(reason,)))
        sign, bound = self.model.sign, progress.dual_bound
        result = SolveResult(
            "feasible",
            stopped_by,
            point=progress.point,
            objective=progress.objective,
            dual_bound=bound,
            gap=None if bound is None else relative_gap(sign * progress.objective, sign * bound),
            guaranteed=any(step.found_by == "guaranteed_rounding" for step in history),
            found_by=history[-1].found_by,
            first_feasible=FirstFeasible(history[0].seconds, history[0].found_by),
            history=history,
        )
        return self._fields(result)

    def tend(self) -> None:
        super().tend()
        progress = self._progress
        if self.model is not None and progress is not None and progress.point is not None:
            self._publisher.keep_safe(self.model, progress.point, self.deadline)

    def state(self) -> str:
        progress = self._progress
        if progress is None:
            return self.activity
        best, bound = (
            "none" if value is None else f"{value:.8g}" for value in (progress.objective, progress.dual_bound)
        )
        return f"best {best}  bound {bound}  {progress.stage}"

    def fraction_done(self) -> float | None:
        return None if self._progress is None else self._progress.fraction

    def finish(self, fields: Report) -> Report:
        point, model, path = fields.pop("point"), self.model, self.task.solution_file
        fields |= {"solution_file": None, "solution": None}
        if point is None or model is None:
            if path is not None and path != "-" and os.path.isfile(path) and not destination(path).is_stream:
                fields["warnings"].append(f"there is no point to write, so {path} stays as it was")
            self._publisher.close_empty()
            return fields
        fields["objective"] = objective = self._publisher.verify(model, point)
        if None not in (objective, fields["dual_bound"]) and model.sign * (fields["dual_bound"] - objective) > 0:
            # The search sums in floats, and the verifier exactly. A weaker bound is still a bound.
            fields["dual_bound"] = objective
        if self.arguments.json or self.arguments.resume is not None:
            fields["solution"] = self._publisher.as_json(model)
        try:
            self._publisher.write()
        except InputError as error:
            return fields | self.error_fields(error)  # the report still holds the point
        return fields | {"solution_file": path}

    def failure_report(self, error: BaseException) -> Report:
        self._publisher.release_reader()
        return super().failure_report(error)

    def _fields(self, result: SolveResult) -> Report:
        return fields_of(result, without=("point",)) | {"point": result.point}

    def _watch(self, progress: Progress) -> None:
        is_new = self._progress is None or progress.point is not self._progress.point
        if is_new and progress.objective is not None:
            self._history.append(Improvement(self.deadline.elapsed(), progress.objective, progress.stage))
        self._progress = progress

    def _options(self) -> SolveOptions:
        given: Any = self.arguments
        agents = {
            field.name: getattr(given, field.name) for field in fields_in(AgentOptions) if hasattr(given, field.name)
        }
        if self.task.trace_file is not None:
            from pathlib import Path

            agents["trace"] = Path(self.task.trace_file)
        return SolveOptions(
            method=given.method,
            seed=given.seed,
            first=given.first,
            gap=given.gap,
            target=given.target,
            polish=not given.no_polish,
            threads=self.task.threads,
            agents=AgentOptions(**agents),
        )

    def _search_deadline(self, model: Model) -> Deadline:
        columns, nonzeros = model.matrix.column_count, model.matrix.nonzeros
        closing = columns * _CLOSING_SECONDS_PER_COLUMN + nonzeros * _CLOSING_SECONDS_PER_NONZERO
        closing = min(closing, _LARGEST_CLOSING_SHARE * (self.arguments.time_limit or math.inf))
        return replace(self.deadline, end=self.deadline.end - closing)

    def _start(self, model: Model, warnings: list[str]) -> Floats | None:
        """The point of `--start`, or else that of the report which named the model."""
        path, earlier = self.task.start_file, self.task.earlier
        solution: Solution | NoPoint
        if path is not None and path != self.arguments.start and not os.path.exists(path):
            solution = NoPoint(f"there is no file {path}")
        elif path is not None:
            with Source(path, max_bytes=self.task.max_bytes) as source:
                solution = read_solution(source, model, deadline=self.deadline)
        elif earlier is not None and earlier.get("solution") is not None and self.arguments.method == "auto":
            from milpround_cli.cli.commands.verify import reported_solution

            solution = reported_solution(model, earlier)
        else:
            return None
        if isinstance(solution, NoPoint):
            warnings.append(f"the start holds no point, so the search goes without: {solution.reason}")
            return None
        warnings += solution.warnings
        return solution.start()


def run(arguments: SolveArguments, start: float) -> int:
    return run_on_inputs(SolveJob, arguments, start)

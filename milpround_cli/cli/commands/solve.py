"""milpround solve"""

import weakref
from dataclasses import fields as fields_in
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from milpround_cli.cli.parsing.solve import SolveArguments
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.placement import destination
from milpround_cli.cli.running.points import starting_solution
from milpround_cli.cli.running.publisher import Publisher, point_fields
from milpround_cli.cli.running.session import run_on_inputs
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.results import Duals, Progress, SolveResult
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.formats.solutions.points import Solution
from milpround_cli.lint.danger import danger
from milpround_cli.solve.answer import Answer
from milpround_cli.verify import is_feasible

if TYPE_CHECKING:
    from milpround_cli.solve.start import Held

# What it takes to write, read back, verify and report a point. The search ends that much sooner.
_CLOSING_SECONDS_PER_COLUMN = 3e-7
_CLOSING_SECONDS_PER_NONZERO = 1e-8
_CLOSINGS_FOR_DUALS = 10
_LARGEST_CLOSING_SHARE = 0.25
_MOST_PROOF_ROWS = 1000  # keeps a report short; `explain` is the way to a useful list


class SolveJob(Job[SolveArguments]):
    activity = "searching"

    def __init__(self, task: ModelTask[SolveArguments], start: float | None = None) -> None:
        super().__init__(task, start)
        output = None if task.solution_file is None else destination(task.solution_file)
        self._publisher = Publisher(output, self.arguments.quiet, self.arguments.tolerance)
        self._answer: Answer | None = None
        self._solutions: dict[int, Report] = {}
        self._warnings: list[str] = []
        self._start: Solution | None = None
        self._fixing: Held | None = None

    def work(self, model: Model) -> Report:
        warnings = self._warnings
        given = starting_solution(self.task, model, self.deadline, warnings) if self._takes_start() else None
        options, searched = self._options(), self._with_fixings(model, given)
        if (hazard := danger(model, options.tolerance)) is not None:
            warnings.append(f"{hazard}, so a solver may be wrong on this model; 'milpround lint' says what to do")
        self._start, start = self._chosen_start(searched, given)
        watcher = None if self._log is None else self._log.watch
        self._answer = Answer(searched, options, self._search_deadline(model), watcher, self._checked)
        try:
            result = self._answer.run(start, self._limits(model))
        except OutOfTimeError:
            raise
        except Exception as error:
            if self._progress is None or self._progress.point is None:
                raise
            return self.unfinished("") | self.error_fields(error) | {"stopped_by": None}  # the point is not lost
        if self.task.trace_file is not None and result.agents is None:
            warnings.append("the agents did not run on the inner set, so there is no trace")
        return self._fields(result)

    def _with_fixings(self, model: Model, given: Solution | None) -> Model:
        if not self.arguments.fix:
            return model
        if given is None:
            raise InputError("--fix holds columns at the values of a start, and there is none: give --start")
        from milpround_cli.solve.start import with_fixed

        self._fixing = with_fixed(model, given, self.arguments.fix, float(self.arguments.tolerance))
        return self._fixing.model

    def _chosen_start(self, model: Model, given: Solution | None) -> tuple[Solution | None, Floats | None]:
        """The start to report on, and the one to use. The baseline's point is not given up for a worse one."""
        stored = None if self.task.stored is None else self.task.stored.start(model)
        best = given or stored
        if given is not None and stored is not None:
            points = [np.nan_to_num(one.start()) for one in (given, stored)]
            passing = [is_feasible(model, point, self.arguments.tolerance) for point in points]
            costs = [
                model.problem.objective(point) if passes else np.inf
                for point, passes in zip(points, passing, strict=True)
            ]
            best = stored if costs[1] < costs[0] else given
        return given or stored, None if best is None else best.start()

    def _limits(self, model: Model) -> list[float]:
        """The objectives that the gate asks about."""
        limits = [self.arguments.target] if "target-missed" in self.arguments.fail_on else []
        limits += [self.task.stored.limit(model, self.arguments)] if self.task.stored is not None else []
        return [limit for limit in limits if limit is not None]

    def unfinished(self, reason: str) -> Report:
        if self._answer is None:
            return self._fields(SolveResult("no_point_found", self.deadline.cause(), warnings=(reason,)))
        return self._fields(self._answer.so_far(self.deadline.cause(), reason))

    @property
    def _progress(self) -> Progress | None:
        return None if self._answer is None else self._answer.progress

    def tend(self) -> None:
        super().tend()
        progress = self._progress
        if self.model is not None and progress is not None and progress.point is not None:
            self._publisher.keep_safe(self.model, progress.point, self.deadline)

    def state(self) -> str:
        from milpround_cli.core.log import standing

        return self.activity if self._progress is None else standing(self._progress)

    def fraction_done(self) -> float | None:
        return None if self._progress is None else self._progress.fraction

    def finish(self, fields: Report) -> Report:
        fields = self._published(fields)
        if self.arguments.baseline is not None and fields["status"] != "error":
            from milpround_cli.cli.running.baseline import comparison, doubt

            fields["baseline"] = comparison(self.task.stored, self.model, fields, self.arguments)
            fields["warnings"] += filter(None, [doubt(self.task.stored, fields)])
        return fields

    def _published(self, fields: Report) -> Report:
        fields = self.write_certificate(fields, fields.pop("certificate"))
        point, model, path = fields.pop("point"), self.model, self.task.solution_file
        fields |= {"solution_file": None, "solution": None}
        if point is None or model is None:
            if path is not None:
                self.write_nothing(path, "point", fields)
            return fields
        fields["objective"] = objective = self._publisher.verify(model, point)
        for name in ("dual_bound", "best_bound"):
            if None not in (objective, fields[name]) and model.sign * (fields[name] - objective) > 0:
                # The search sums in floats, and the verifier exactly. A weaker bound is still a bound.
                fields[name] = objective
        if self.arguments.json or self.arguments.resume is not None:
            fields["solution"] = self._publisher.as_json(model)
        try:
            self._publisher.write()
        except InputError as error:
            return fields | self.error_fields(error)  # the report still holds the point
        return fields | {"solution_file": path}

    def _fields(self, result: SolveResult) -> Report:
        result = replace(result, warnings=(*self._warnings, *result.warnings))
        if self._fixing is not None:
            result = self._fixing.noted_in(result)
        if self._start is not None:
            from milpround_cli.solve.start import counts

            result = replace(result, start=counts(self._start, result.point, float(self.arguments.tolerance)))
        nearest, rows = result.nearest, result.proof_rows
        return fields_of(result, without=("point", "nearest", "proof_rows", "duals", "solutions")) | {
            "duals": result.duals and _dual_fields(result.duals),
            "solutions": [self._solution_fields(one.point, result.solutions[0].point) for one in result.solutions],
            "best_bound": result.best_bound,
            "best_gap": result.best_gap,
            "point": result.point,
            "nearest": nearest and fields_of(nearest, without=("point",)),
            "proof_rows": list(rows[:_MOST_PROOF_ROWS]),
            "proof_row_count": len(rows),
        }

    def _checked(self, point: Floats) -> Report:
        """One of several solutions, once its text has passed. It is kept for as long as the point lives."""
        if id(point) not in self._solutions:
            assert self.model is not None
            self._solutions[id(point)] = point_fields(self.model, point, self.arguments.tolerance)
            weakref.finalize(point, self._solutions.pop, id(point), None).atexit = False
        return self._solutions[id(point)]

    def _solution_fields(self, point: Floats, best: Floats) -> Report:
        model = self.model
        assert model is not None
        differing = np.flatnonzero(model.is_integer & (point != best)).tolist()
        return self._checked(point) | {"differences": {model.column_names[at]: float(point[at]) for at in differing}}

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
            tolerance=float(given.tolerance),
            certified=given.certified,
            certificate=given.certificate is not None,
            absolute_gap=given.absolute_gap,
            only=tuple(given.only or ()),
            without=tuple(given.without or ()),
            duals=given.duals,
            solutions=given.solutions,
        )

    def _search_deadline(self, model: Model) -> Deadline:
        columns, nonzeros = model.matrix.column_count, model.matrix.nonzeros
        closing = columns * _CLOSING_SECONDS_PER_COLUMN + nonzeros * _CLOSING_SECONDS_PER_NONZERO
        closing *= 1 + _CLOSINGS_FOR_DUALS * self.arguments.duals
        closing = min(closing, _LARGEST_CLOSING_SHARE * (self.deadline.end - self.deadline.start))
        return replace(self.deadline, end=self.deadline.end - closing)

    def _takes_start(self) -> bool:
        """A method that only rounds would have nothing to do after a chained point."""
        return self.arguments.start is not None or bool(self.arguments.fix) or self.arguments.method == "auto"


def _dual_fields(duals: Duals) -> Report:
    rows, columns = (dict(zip(part.keys(), part.tolist(), strict=True)) for part in (duals.rows, duals.columns))
    return {"rows": rows, "columns": columns, "integers_fixed": duals.integers_fixed}


def run(arguments: SolveArguments, start: float) -> int:
    return run_on_inputs(SolveJob, arguments, start)

"""milpround verify"""

import os
from collections.abc import Iterator
from contextlib import ExitStack

from milpround_cli.cli import inputs, session
from milpround_cli.cli.arguments import VerifyArguments
from milpround_cli.cli.job import Job, deadline_from
from milpround_cli.cli.placement import FileNames
from milpround_cli.cli.tasks import Task
from milpround_cli.errors import InputError
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.formats.solutions import NoPoint, Solution, read_solution, solution_from_values
from milpround_cli.formats.source import Source
from milpround_cli.model import Model
from milpround_cli.verify import Verdict, verify


class VerifyJob(Job[VerifyArguments]):
    activity = "verifying"
    hands_on_model = False
    _verdict: Verdict | None = None

    def prepare(self) -> None:
        if self.task.earlier is None and self.task.solution_file is None:
            raise InputError("it holds no reports; a model needs its solution beside it: verify MODEL SOLUTION")

    def work(self, model: Model) -> Report:
        arguments = self.arguments
        tolerance = arguments.tol or "1e-6"
        solution = self._solution(model)
        self._verdict = verify(model, solution, tolerance=tolerance, miplib=arguments.miplib, deadline=self.deadline)
        fields = self._fields(self._verdict)
        if arguments.cross_check:
            self._add_second_opinions(model, fields)
        return fields

    def unfinished(self, reason: str) -> Report:
        if self._verdict is None:
            return self._fields(Verdict("no_point", reason=reason)) | {"status": "undecided"}
        return self._fields(self._verdict) | {"warnings": [*self._verdict.warnings, "the cross-check was cut short"]}

    def _fields(self, verdict: Verdict) -> Report:
        return fields_of(verdict) | {"solution_file": self.task.solution_file, "cross_check": None}

    def _solution(self, model: Model) -> Solution | NoPoint:
        path, earlier = self.task.solution_file, self.task.earlier
        if path is None:
            assert earlier is not None
            return reported_solution(model, earlier)
        # In a folder of solutions, a model without a point has no file.
        if path != self.arguments.solution and not os.path.exists(path):
            return NoPoint(f"there is no file {path}")
        with Source(path, max_bytes=self.task.max_bytes) as source:
            return read_solution(source, model, deadline=self.deadline)

    def _add_second_opinions(self, model: Model, fields: Report) -> None:
        from milpround_cli.verify.cross_check import cross_check

        has_own_sense = not (self.arguments.maximize or self.arguments.minimize)
        with ExitStack() as stack:
            opinions = cross_check(self.model_file(stack), model, self.deadline, compare_sense=has_own_sense)
        fields["cross_check"] = [fields_of(opinion) for opinion in opinions]
        fields["warnings"] += [
            f"{opinion.reader} reads this model differently" for opinion in opinions if opinion.status == "differs"
        ]


def reported_solution(model: Model, report: Report) -> Solution | NoPoint:
    if report.get("solution") is None:
        return NoPoint(f"the report from '{report['command']}' has the status {report['status']} and holds no point")
    try:
        stated = None if report.get("objective") is None else float(report["objective"])
    except (TypeError, ValueError, OverflowError):
        raise InputError("its report's 'objective' is not a number") from None
    return solution_from_values(model, report["solution"], stated)


def run(arguments: VerifyArguments, start: float) -> int:
    printer = session.begin(arguments)
    path, solution = arguments.model, arguments.solution
    if path != "-" and os.path.isdir(path):
        tasks = inputs.tasks_of([path], arguments, wants_reports=solution is None)
        return session.run_batch(VerifyJob, tasks if solution is None else _paired(tasks, solution), printer)
    deadline = deadline_from(start, arguments.time_limit)
    task = inputs.open_input(path, arguments, deadline, must_record=arguments.cross_check)
    if inputs.holds_reports(task):
        if solution is not None:
            raise InputError("reports name their own points, so no SOLUTION goes with them", task.name)
        return session.run_batch(VerifyJob, inputs.tasks_in(task), printer)
    task.solution_file = solution
    if solution is not None and solution != "-" and os.path.isdir(solution):
        task = next(_paired(iter([task]), solution))
    return session.run_one(VerifyJob, task, printer, start)


def _paired(tasks: Iterator[Task[VerifyArguments]], folder: str) -> Iterator[Task[VerifyArguments]]:
    """Give each model the file that `solve -o` would have written for it."""
    if not os.path.isdir(folder):
        raise InputError("a folder of models needs a folder of solutions, and this is none", folder)
    names = FileNames(folder, ".sol")
    for task in tasks:
        task.solution_file = names.next_to_read(task.path)
        yield task

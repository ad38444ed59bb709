"""A whole run of `check`, `bounds`, `solve` or `verify`: inputs to tasks, tasks to reports, reports to output."""

import itertools
import os
from collections.abc import Iterator
from typing import Any

from milpround_cli.cli import inputs, signals
from milpround_cli.cli.arguments import ModelArguments
from milpround_cli.cli.job import Job, deadline_from
from milpround_cli.cli.placement import FileNames, Placement, names_folder, require_distinct_outputs
from milpround_cli.cli.printer import Printer
from milpround_cli.cli.tasks import Task
from milpround_cli.cores import share_of_cores
from milpround_cli.errors import InputError, OutOfTimeError

AnyTask = Task[Any]


def run_on_inputs(job_type: type[Job[Any]], arguments: ModelArguments, start: float) -> int:
    printer = begin(arguments)
    paths = arguments.input_paths()
    if len(paths) > 1 or (paths[0] != "-" and os.path.isdir(paths[0])):
        return run_batch(job_type, _placed(inputs.tasks_of(paths, arguments), arguments, is_batch=True), printer)

    deadline = deadline_from(start, arguments.time_limit)
    must_record = arguments.json or arguments.resume is not None
    opened = inputs.open_input(paths[0], arguments, deadline, must_record=must_record)
    if not inputs.holds_reports(opened):
        if arguments.resume is not None:
            return run_batch(job_type, _placed(inputs.tasks_in(opened), arguments, is_batch=False), printer)
        return run_one(job_type, next(_placed(iter([opened]), arguments, is_batch=False)), printer, start)

    tasks, is_batch = inputs.tasks_in(opened), False
    if any(path is not None and not names_folder(path) for path in (arguments.output, arguments.trace)):
        # Only a second report can tell whether such a path is to be a file or a folder.
        first_two = list(itertools.islice(tasks, 2))
        tasks, is_batch = itertools.chain(first_two, tasks), len(first_two) > 1
        if not is_batch and arguments.resume is None:
            return run_one(job_type, next(_placed(tasks, arguments, is_batch)), printer, None)
    return run_batch(job_type, _placed(tasks, arguments, is_batch), printer)


def begin(arguments: ModelArguments) -> Printer:
    require_distinct_outputs(arguments)
    return Printer(arguments)


def run_one(job_type: type[Job[Any]], task: AnyTask, printer: Printer, start: float | None) -> int:
    _give_all_cores(task)
    printer.add(job_type(task, start).report(), task.is_passed_on)
    return printer.finish()


def run_batch(job_type: type[Job[Any]], tasks: Iterator[AnyTask], printer: Printer) -> int:
    from milpround_cli.cli.batch import Batch
    from milpround_cli.cli.journal import Journal

    arguments = printer.arguments
    journal = Journal(arguments.resume)
    if arguments.engine == "local":
        return printer.finish(is_complete=Batch(job_type, printer, journal).run(tasks))
    # The other ranks serve this very process, so it cannot hand the work on.
    try:
        for task in tasks:
            if signals.interrupt.is_set():
                raise OutOfTimeError
            _give_all_cores(task)
            printer.add(journal.earlier_report(task) or journal.keep(job_type(task).report()), task.is_passed_on)
    except OutOfTimeError:
        return printer.finish(is_complete=False)
    return printer.finish()


def _give_all_cores(task: AnyTask) -> None:
    is_one_rank_of_many = task.arguments.engine == "mpi"
    task.threads = task.arguments.threads or (1 if is_one_rank_of_many else share_of_cores())
    task.progress_label = None if task.arguments.quiet else ""


def _placed(tasks: Iterator[AnyTask], arguments: ModelArguments, is_batch: bool) -> Iterator[AnyTask]:
    """Check the output paths at once, and give each task its own as it comes."""
    starts = FileNames(arguments.start, ".sol") if arguments.start and names_folder(arguments.start) else None
    if is_batch and arguments.start and starts is None:
        raise InputError(f"--start {arguments.start} can serve only one model; a batch needs a folder")
    solutions = Placement("-o", arguments.output, ".sol", is_batch)
    traces = Placement("--trace", arguments.trace, ".csv", is_batch)

    def place(task: AnyTask) -> AnyTask:
        task.solution_file, task.trace_file = solutions.next_for(task.path), traces.next_for(task.path)
        task.start_file = arguments.start if starts is None else starts.next_to_read(task.path)
        return task

    return map(place, tasks)

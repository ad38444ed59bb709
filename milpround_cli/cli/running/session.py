"""A whole run of a command on models: inputs to tasks, tasks to reports, reports to output."""

import itertools
from collections.abc import Iterator
from typing import Any

from milpround_cli.cli.parsing.arguments import ModelArguments
from milpround_cli.cli.reporting.printer import Printer
from milpround_cli.cli.running import inputs, signals
from milpround_cli.cli.running.job import Job, deadline_from
from milpround_cli.cli.running.placement import (
    FileNames,
    Placement,
    names_batch,
    names_folder,
    require_distinct_outputs,
)
from milpround_cli.cli.running.tasks import ModelTask
from milpround_cli.core.cores import share_of_cores
from milpround_cli.core.errors import InputError, OutOfTimeError

AnyTask = ModelTask[Any]


def run_on_inputs(job_type: type[Job[Any]], arguments: ModelArguments, start: float) -> int:
    printer = begin(arguments, start)
    paths = arguments.input_paths()
    if names_batch(arguments):
        return run_batch(job_type, _placed(inputs.tasks_of(paths, arguments), arguments, is_batch=True), printer)

    deadline = deadline_from(start, arguments)
    must_record = arguments.json or arguments.resume is not None
    opened = inputs.open_input(paths[0], arguments, deadline, must_record=must_record)
    if not inputs.holds_reports(opened):
        if arguments.resume is not None:
            return run_batch(job_type, _placed(inputs.tasks_in(opened), arguments, is_batch=False), printer)
        return run_one(job_type, next(_placed(iter([opened]), arguments, is_batch=False)), printer, start)

    tasks, is_batch = inputs.tasks_in(opened), False
    if any(not names_folder(path) for path in arguments.model_outputs().values()):
        # Only a second report can tell whether such a path is to be a file or a folder.
        first_two = list(itertools.islice(tasks, 2))
        tasks, is_batch = itertools.chain(first_two, tasks), len(first_two) > 1
        if not is_batch and arguments.resume is None:
            return run_one(job_type, next(_placed(tasks, arguments, is_batch)), printer, None)
    return run_batch(job_type, _placed(tasks, arguments, is_batch), printer)


def begin(arguments: ModelArguments, start: float) -> Printer:
    if arguments.total_time_limit is not None:
        arguments.batch_end = start + arguments.total_time_limit
    require_distinct_outputs(arguments)
    return Printer(arguments)


def run_one(job_type: type[Job[Any]], task: AnyTask, printer: Printer, start: float | None) -> int:
    _give_all_cores(task)
    printer.add(job_type(task, start).report(), task.is_passed_on)
    return printer.finish()


def run_batch(job_type: type[Job[Any]], tasks: Iterator[AnyTask], printer: Printer) -> int:
    from milpround_cli.cli.running.batch import INTERRUPTED, Batch
    from milpround_cli.cli.running.journal import Journal

    arguments = printer.arguments
    journal = Journal(arguments.resume)
    if arguments.engine == "local":
        return printer.finish(Batch(job_type, printer, journal).run(tasks))
    # The other ranks serve this very process, so it cannot hand the work on.
    try:
        for task in tasks:
            if signals.interrupt.is_set():
                raise OutOfTimeError
            _give_all_cores(task)
            printer.add(journal.earlier_report(task) or journal.keep(job_type(task).report()), task.is_passed_on)
    except OutOfTimeError:
        return printer.finish(INTERRUPTED)
    return printer.finish()


def _give_all_cores(task: AnyTask) -> None:
    is_one_rank_of_many = task.arguments.engine == "mpi"
    task.threads = task.arguments.threads or (1 if is_one_rank_of_many else share_of_cores())
    task.progress_label = None if task.arguments.quiet else ""


def _placed(tasks: Iterator[AnyTask], arguments: ModelArguments, is_batch: bool) -> Iterator[AnyTask]:
    """Check the output paths at once, and give each task its own as it comes."""
    baseline = None
    if arguments.baseline is not None:
        from milpround_cli.cli.running.baseline import Baseline

        baseline = Baseline(arguments.baseline)
    starts = FileNames(arguments.start, ".sol") if arguments.start and names_folder(arguments.start) else None
    if is_batch and arguments.start and starts is None:
        raise InputError("this solution can serve only one model; a batch needs a folder", arguments.start)
    solutions = Placement("-o", arguments.output, arguments.output_suffix, is_batch)
    certificates = Placement("--certificate", arguments.certificate, ".proof", is_batch)
    traces = Placement("--trace", arguments.trace, ".csv", is_batch)
    # In one folder, a model's conflict and its repair need different names.
    suffix = (
        ".repaired.lp"
        if arguments.output and inputs.is_same_folder(arguments.output, arguments.repaired or "-")
        else ".lp"
    )
    repairs = Placement("--repaired", arguments.repaired, suffix, is_batch, ".repaired")

    def place(task: AnyTask) -> AnyTask:
        task.solution_file, task.trace_file = solutions.next_for(task.path), traces.next_for(task.path)
        task.certificate_file, task.repaired_file = certificates.next_for(task.path), repairs.next_for(task.path)
        task.start_file = arguments.start if starts is None else starts.next_to_read(task.path)
        task.stored = None if baseline is None else baseline.of(task.path)
        return task

    return map(place, tasks)

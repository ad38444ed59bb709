"""milpround experiment"""

from pathlib import Path
from typing import Any

from milpround_cli.cli.parsing.experiments import ExperimentArguments
from milpround_cli.cli.reporting import cells, terminal
from milpround_cli.cli.running import signals
from milpround_cli.cli.running.background import Background
from milpround_cli.cli.running.placement import make_folder
from milpround_cli.core.deadline import Deadline
from milpround_cli.experiments.studies import ExperimentOptions, ExperimentResult, run_experiment
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.reports import UNDECIDED, YES, fields_of, report_line

_OPTIONS = ("size", "seeds", "method", "iterations", "primal_agents", "dual_agents", "xi", "alpha", "delta")


def run(arguments: ExperimentArguments, start: float) -> int:
    deadline = Deadline(start, interrupt=signals.interrupt)
    options = {name: getattr(arguments, name) for name in _OPTIONS if getattr(arguments, name) is not None}
    if arguments.model is not None:
        options["model"] = read_model(arguments.model, deadline=deadline)
    make_folder(arguments.output)
    study: Any = arguments.study
    state = f"{terminal.bar(0)} preparing"

    def watch(label: str, fraction: float) -> None:
        nonlocal state
        state = f"{terminal.bar(fraction)} {deadline.elapsed():.0f} s  {label}"

    def draw() -> None:
        if not arguments.quiet:
            terminal.draw_line(state)

    folder = Path(arguments.output)
    work = Background(lambda: run_experiment(study, ExperimentOptions(**options), folder, deadline, watch))
    _show(work.result(meanwhile=draw), arguments)
    return UNDECIDED if deadline.expired() else YES


def _show(result: ExperimentResult, arguments: ExperimentArguments) -> None:
    runs = [fields_of(run) for run in result.runs]
    if arguments.json:
        for run in runs:
            terminal.show(report_line(run))
    if arguments.quiet:
        return
    for warning in result.warnings:
        terminal.tell("warning", warning)
    if runs and not arguments.json:
        table = cells.table([name.replace("_", " ") for name in runs[0]], [list(run.values()) for run in runs])
        terminal.show(f"{table}\n\n{len(result.files)} files in {terminal.printable(arguments.output)}")

"""milpround plot"""

from pathlib import Path

from milpround_cli.cli.parsing.experiments import PlotArguments
from milpround_cli.cli.running.background import Background
from milpround_cli.cli.running.placement import destination, require_apart
from milpround_cli.experiments.figures import plot_traces
from milpround_cli.formats.reports import YES


def run(arguments: PlotArguments, start: float) -> int:
    require_apart(arguments.output, arguments.traces)
    destination(arguments.output).require_writable()
    Background(lambda: plot_traces([Path(trace) for trace in arguments.traces], Path(arguments.output))).result()
    return YES

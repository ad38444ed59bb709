"""milpround generate"""

from typing import Any

from milpround_cli.cli.parsing.experiments import GenerateArguments
from milpround_cli.cli.reporting import terminal
from milpround_cli.cli.running import signals
from milpround_cli.cli.running.background import Background
from milpround_cli.cli.running.placement import destination
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.output import has_suffix
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.models.mps_writer import mps_chunks
from milpround_cli.formats.reports import YES

_FAMILIES: dict[str, Any] = {
    "gap": generate.assignment,
    "packing": generate.packing,
    "covering": generate.covering,
    "blocks": generate.blocks,
}


def run(arguments: GenerateArguments, start: float) -> int:
    if has_suffix(arguments.output, ".lp"):
        raise InputError("the model is written as MPS, so its name should end in .mps", arguments.output)
    output = destination(arguments.output)
    output.require_writable()
    deadline = Deadline(start, interrupt=signals.interrupt)

    def show(activity: str) -> None:
        terminal.draw_line(f"{deadline.elapsed():.1f} s  {activity}")

    building = Background(lambda: _FAMILIES[arguments.family](**arguments.sizes(), seed=arguments.seed))
    model = building.result(meanwhile=lambda: show("generating"))
    with output.open() as file:
        for chunk in mps_chunks(model, deadline):
            deadline.require_time()
            if not output.is_stream:
                show("writing")
            file.write(chunk)
    return YES

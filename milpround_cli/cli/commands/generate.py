"""milpround generate"""

import os
import zlib
from typing import Any

from milpround_cli import generate
from milpround_cli.cli import signals, terminal
from milpround_cli.cli.arguments import GenerateArguments
from milpround_cli.cli.background import Background
from milpround_cli.cli.placement import destination
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.formats.mps_writer import mps_chunks
from milpround_cli.formats.reports import YES

_FAMILIES: dict[str, Any] = {"gap": generate.assignment, "packing": generate.packing, "covering": generate.covering}


def run(arguments: GenerateArguments, start: float) -> int:
    name, suffix = os.path.splitext(arguments.output.lower())
    compressor = _compressor(suffix)
    if (suffix if compressor is None else os.path.splitext(name)[1]) == ".lp":
        raise InputError("the model is written as MPS, so its name should end in .mps", arguments.output)
    output = destination(arguments.output)
    output.require_writable()
    deadline = Deadline(start, interrupt=signals.interrupt)

    def show(activity: str) -> None:
        terminal.draw_line(f"{deadline.elapsed():.1f} s  {activity}")

    building = Background(lambda: _FAMILIES[arguments.family](**arguments.sizes(), seed=arguments.seed))
    model = building.result(deadline, lambda: show("generating"))
    with output.open() as file:
        for chunk in mps_chunks(model, deadline):
            deadline.require_time()
            if not output.is_stream:
                show("writing")
            file.write(chunk if compressor is None else compressor.compress(chunk))
        if compressor is not None:
            file.write(compressor.flush())
    return YES


def _compressor(suffix: str) -> Any:
    if suffix == ".bz2":
        import bz2

        return bz2.BZ2Compressor()
    if suffix == ".xz":
        import lzma

        return lzma.LZMACompressor(preset=1)
    # This gzip header holds no name or time, so one seed gives the same bytes.
    return zlib.compressobj(wbits=31) if suffix == ".gz" else None

"""Write a model in either format."""

from collections.abc import Iterator

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.output import Destination, has_suffix
from milpround_cli.formats.models.lp_writer import lp_chunks
from milpround_cli.formats.models.mps_writer import mps_chunks
from milpround_cli.formats.models.portable import Format


def model_chunks(model: Model, format: Format, deadline: Deadline | None = None) -> Iterator[bytes]:
    """The file in pieces. A name that solvers cannot read gets a stand-in, which a comment explains."""
    return lp_chunks(model, deadline) if format == "lp" else mps_chunks(model, deadline)


def write_model(model: Model, destination: Destination) -> None:
    """As MPS if the name ends in .mps, and otherwise as LP."""
    with destination.open() as file:
        file.writelines(model_chunks(model, "mps" if has_suffix(destination.path, ".mps") else "lp"))

"""Read a model in whichever format it has."""

from dataclasses import replace
from os import PathLike
from typing import Literal

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.formats.text._text import Lines
from milpround_cli.formats.text.limits import MAX_PREAMBLE_BYTES, quoted, size_text
from milpround_cli.formats.text.source import Source, numbered, opened

Format = Literal["mps", "lp"]


def read_model(
    source: str | PathLike[str] | Source,
    *,
    format: Format | None = None,
    maximize: bool | None = None,
    deadline: Deadline | None = None,
) -> Model:
    """Read an MPS or LP file, told apart by content unless `format` says. `maximize` overrides the file's sense."""
    with opened(source, deadline) as text:
        model = _parse(text, _format_of(text, format))
    return model if maximize is None else replace(model, maximize=maximize)


def _format_of(text: Source, chosen: Format | None) -> Format:
    kind = text.kind()
    if kind == "empty":
        raise InputError("it is empty")
    if chosen is not None:
        return chosen
    if kind == "mps" or kind == "lp":
        return kind
    if kind == "reports":
        raise InputError("this is JSON, not an MPS or LP model")
    head = text.head()
    lines = Lines([head])
    while (line := lines.read()) is not None:
        if not line.startswith((b"*", b"\\")):
            if line.startswith((b"/*", b"//")):
                raise lines.error(
                    "it starts with a C-style comment, as lp_solve's format may; "
                    "in CPLEX LP comments start with a backslash, and in MPS with a star"
                )
            raise lines.error(
                f"this is not a model: MPS starts with NAME or ROWS, LP with Minimize or Maximize, not {quoted(line)}"
            )
    if len(head) >= MAX_PREAMBLE_BYTES:
        raise InputError(
            f"it starts with more comments and empty lines than the limit of {size_text(MAX_PREAMBLE_BYTES)}"
        )
    raise InputError("it holds only comments")


def _parse(text: Source, format: Format) -> Model:
    head = text.head()
    # Each run loads only the kernel that it needs.
    if format == "mps":
        from milpround_cli.formats.models.mps import read_mps
        from milpround_cli.formats.models.pulp_sense import PulpSense

        sense = PulpSense(head)
        with numbered(sense.watch(text.chunks())) as lines:
            return read_mps(lines, head, text.deadline, sense)
    from milpround_cli.formats.models.lp_format import read_lp

    with numbered(text.chunks()) as lines:
        return read_lp(lines, head, text.deadline)

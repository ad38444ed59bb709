"""Read any solver's solution file, and write our own."""

import re
from collections.abc import Mapping
from decimal import Decimal
from os import PathLike

from milpround_cli.deadline import Deadline
from milpround_cli.formats._numbers import ExactView
from milpround_cli.formats._writing import value_lines
from milpround_cli.formats.collector import Collector
from milpround_cli.formats.names import name_table
from milpround_cli.formats.points import NoPoint, Solution, solution_from_point
from milpround_cli.formats.slices import slices
from milpround_cli.formats.source import Source, opened
from milpround_cli.model import Model
from milpround_cli.sparse import Floats

__all__ = [
    "NoPoint",
    "Solution",
    "read_solution",
    "solution_from_point",
    "solution_from_text",
    "solution_from_values",
    "solution_text",
]


def read_solution(
    source: str | PathLike[str] | Source, model: Model, *, deadline: Deadline | None = None
) -> Solution | NoPoint:
    """The layout is told by content. An unknown or repeated name is an error."""
    # A run imports only the readers that it needs.
    with opened(source, deadline) as text:
        first = text.head().lstrip()
        if re.match(rb'\{\s*("|\}|$)', first):
            from milpround_cli.formats.documents import read_json

            return read_json(text, Collector(model))
        if first.startswith((b"<?xml", b"<CPLEXSolution", b"<!")):
            from milpround_cli.formats.documents import read_xml

            return read_xml(text, Collector(model))
        from milpround_cli.formats.layouts import read_lines

        return read_lines(text, Collector(model))


def solution_from_text(model: Model, text: bytes, deadline: Deadline | None = None) -> Solution | NoPoint:
    return read_solution(Source(text), model, deadline=deadline)


def solution_from_values(
    model: Model, values: Mapping[str, float | int | str | Decimal], stated_objective: float | None = None
) -> Solution:
    """Values by name. Text keeps all its digits, and a float stands for its shortest decimal."""
    collector = Collector(model)
    for name, value in values.items():
        collector.assign_value(name, value)
    collector.stated_objective = stated_objective
    return collector.solution("values")


def solution_text(model: Model, point: Floats, deadline: Deadline | None = None) -> bytes:
    """`=obj= VALUE`, then `name value` for every column, in UTF-8."""
    values = solution_from_point(model, point).values
    objective = repr(float(model.cost @ values) + model.constant + 0.0).removesuffix(".0")
    names, view = name_table(model.column_names), ExactView(values, {})
    lines = (value_lines(names, view, *part) for part in slices(len(values), deadline))
    return b"".join([f"=obj= {objective}\n".encode(), *lines])

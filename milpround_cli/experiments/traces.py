"""Reads the CSV traces that `solve --trace` and `experiment` write."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from milpround_cli.core.errors import InputError
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.text.source import Source

_COLUMNS = ("tick", "distance", "residual", "objective", "violation", "rounding_feasible")
_MAY_BE_EMPTY = ("distance", "residual")
# A spreadsheet that saves the file again may write these.
_WORDS = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True, eq=False)
class Curve:
    """One run. NaN stands for an empty cell."""

    label: str
    ticks: Floats
    distance: Floats
    residual: Floats
    objective: Floats
    violation: Floats
    rounding_feasible: Floats

    @property
    def first_feasible(self) -> int | None:
        """The position of the first sample whose plain rounding is feasible.

        A feasible start that the agents leave at once, such as zero in a packing model, does not count.
        """
        is_feasible = self.rounding_feasible > 0
        positions = np.flatnonzero(is_feasible & (np.arange(len(is_feasible)) >= np.argmin(is_feasible)))
        return int(positions[0]) if len(positions) else None


def read_curve(path: Path, label: str) -> Curve:
    with Source(path) as source:
        name, text = source.name, "\n".join(line.rstrip("\r\n") for line in source.lines())
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        header = [cell.strip().lower() for cell in next(reader, [])]
        if absent := [column for column in _COLUMNS if column not in header and column not in _MAY_BE_EMPTY]:
            cause = f"it has no column '{absent[0]}'" if header else "it is empty"
            raise InputError(f"this is not a trace of `solve --trace` or `experiment`: {cause}", name)
        rows = [_numbers(row, header, name, reader.line_num) for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise InputError(f"this is not a CSV file: {error}", name, reader.line_num) from None
    if not rows:
        raise InputError("the trace has no rows", name)
    return Curve(label, *np.array(rows).T)


def _numbers(row: list[str], header: list[str], name: str, line: int) -> list[float]:
    if len(row) != len(header):
        raise InputError(f"the row has {len(row)} cells, but the header has {len(header)}", name, line)
    cells, numbers = dict(zip(header, row, strict=True)), []
    for column in _COLUMNS:
        cell = cells.get(column, "").strip().lower()
        try:
            number = (
                math.nan if not cell and column in _MAY_BE_EMPTY else _WORDS[cell] if cell in _WORDS else float(cell)
            )
        except ValueError:
            raise InputError(f"{column} must be a number, not {cell[:40]!r}", name, line) from None
        if column == "tick" and not 0 <= number < 1e30:
            raise InputError(f"tick must be 0 or more, not {cell}", name, line)
        # A run that diverged has numbers that no axis can hold.
        numbers.append(number if abs(number) < 1e100 else math.nan)
    return numbers

"""What the readers have gathered, and the last steps from there to a model."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.model import Decimals, Model
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Compressed, Indices, Mask, Matrix
from milpround_cli.formats.text._names import NameTable
from milpround_cli.formats.text.decimals import Numbers
from milpround_cli.formats.text.names import Names

if TYPE_CHECKING:
    from milpround_cli.core.logic import Logical


@dataclass(frozen=True, eq=False)
class DraftRows:
    names: NameTable
    lower: Numbers
    upper: Numbers


@dataclass(frozen=True, eq=False)
class DraftColumns:
    names: NameTable
    cost: Numbers
    lower: Numbers
    upper: Numbers
    is_integer: Mask


@dataclass(frozen=True, eq=False)
class DraftEntries:
    starts: Indices
    indices: Indices
    numbers: Numbers

    def transposed(self, width: int) -> "DraftEntries":
        if not self.numbers.listed:
            starts, indices, values = Matrix.from_rows(self._with(self.numbers), width).by_column
            return DraftEntries(starts, indices, replace(self.numbers, values=values))
        positions = replace(self.numbers, values=np.arange(len(self.indices), dtype=np.float64))
        starts, indices, order = Matrix.from_rows(self._with(positions), width).by_column
        return DraftEntries(starts, indices, self.numbers.take(order.astype(np.int32)))

    def take(self, kept: Mask) -> "DraftEntries":
        starts = self.starts - np.searchsorted(np.flatnonzero(~kept), self.starts)
        return DraftEntries(starts.astype(np.int32), self.indices[kept], self.numbers.take(kept))

    def _with(self, numbers: Numbers) -> Compressed:
        return Compressed(self.starts, self.indices, numbers.values)


@dataclass(frozen=True, eq=False)
class Draft:
    """It may still hold free rows and stored zeros. `entries` is by columns; `constant` holds one number."""

    rows: DraftRows
    columns: DraftColumns
    entries: DraftEntries
    constant: Numbers
    logic: tuple["Logical", ...] = ()

    def model(self, name: str, maximize: bool, warnings: list[str]) -> Model:
        rows, entries = _without_free_rows(self.rows, self.entries)
        if not entries.numbers.values.all():
            entries = entries.take(entries.numbers.values != 0)
        columns = self.columns
        rows.names.drop_index()
        columns.names.drop_index()
        return Model(
            name=name,
            maximize=maximize,
            cost=columns.cost.values,
            constant=float(self.constant.values[0]),
            matrix=Matrix(len(rows.names), Compressed(entries.starts, entries.indices, entries.numbers.values)),
            row_lower=rows.lower.values,
            row_upper=rows.upper.values,
            lower=columns.lower.values,
            upper=columns.upper.values,
            is_integer=columns.is_integer,
            row_names=Names(rows.names),
            column_names=Names(columns.names),
            decimals=Decimals(
                cost=columns.cost.listed or {},
                constant=self.constant.listed.get(0),
                entries=entries.numbers.listed or {},
                row_lower=rows.lower.listed or {},
                row_upper=rows.upper.listed or {},
                lower=columns.lower.listed or {},
                upper=columns.upper.listed or {},
            ),
            warnings=tuple(warnings),
            logic=self.logic,
        )


def _without_free_rows(rows: DraftRows, entries: DraftEntries) -> tuple[DraftRows, DraftEntries]:
    kept = np.isfinite(rows.lower.values) | np.isfinite(rows.upper.values)
    if kept.all():
        return rows, entries
    names = rows.names.select(np.flatnonzero(kept).astype(np.int32))
    entries = entries.take(kept[entries.indices])
    new_row = (np.cumsum(kept) - 1).astype(np.int32)
    return (
        DraftRows(names, rows.lower.take(kept), rows.upper.take(kept)),
        replace(entries, indices=new_row[entries.indices]),
    )


class Remarks:
    """Warnings, each kind once: its first case, and how many more there were."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._counts: dict[str, int] = {}

    def add(self, text: str, subject: str = "", line: int | None = None) -> None:
        """`text` is the kind. A `{}` in it stands for `subject`."""
        if text not in self._first:
            self._first[text] = (f"line {line}: " if line else "") + text.replace("{}", subject)
        self._counts[text] = self._counts.get(text, 0) + 1

    def warnings(self) -> list[str]:
        return [
            first if self._counts[text] == 1 else f"{first} (and {self._counts[text] - 1} more like it)"
            for text, first in self._first.items()
        ]


def unsupported(feature: str) -> str:
    return f"{feature} are not supported, and leaving them out would change the model"

"""The names of a model's rows or columns. A million `str` objects would outweigh much of its matrix."""

from collections.abc import Iterator, Sequence
from typing import overload

from milpround_cli.formats.text._names import NameTable


class Names(Sequence[str]):
    def __init__(self, table: NameTable) -> None:
        self.table = table

    def __len__(self) -> int:
        return len(self.table)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self.table.name(place) for place in range(len(self))[index]]
        return self.table.name(index + len(self) if index < 0 else index)

    def __iter__(self) -> Iterator[str]:
        return map(self.table.name, range(len(self)))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.table.position(name.encode(errors="surrogatepass")) >= 0

    def index(self, value: str, start: int = 0, stop: int | None = None) -> int:
        position = self.table.position(value.encode(errors="surrogatepass"))
        if position not in range(len(self))[start:stop]:
            raise ValueError(f"{value!r} is not among the names")
        return position

    def __repr__(self) -> str:
        return f"Names({self[:5]}{', ...' if len(self) > 5 else ''})"


def name_table(names: Sequence[str]) -> NameTable:
    return names.table if isinstance(names, Names) else NameTable(names)

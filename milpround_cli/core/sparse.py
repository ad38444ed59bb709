"""A small sparse matrix. Importing `scipy.sparse` would cost more than solving most small models."""

from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core import _sparse
from milpround_cli.core.records import dataclass

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]


class Compressed(NamedTuple):
    """Line k holds `indices[starts[k]:starts[k + 1]]`, each index once and in any order, with their `values`."""

    starts: Indices
    indices: Indices
    values: Floats

    def lengths(self) -> Indices:
        return np.diff(self.starts)

    def indices_of(self, lines: Mask) -> Indices:
        """The index of each entry in these lines."""
        return self.indices[np.repeat(lines, self.lengths())]

    def owners(self) -> Indices:
        """The line of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), self.lengths())


@dataclass(frozen=True, eq=False)
class Matrix:
    """Stored by columns. The copy by rows is made when first asked for."""

    row_count: int
    by_column: Compressed

    @classmethod
    def from_rows(cls, by_row: Compressed, column_count: int) -> "Matrix":
        return cls(len(by_row.starts) - 1, Compressed(*_sparse.transpose(*by_row, column_count)))

    @classmethod
    def from_dense(cls, dense: Any) -> "Matrix":
        transposed = np.asarray(dense, dtype=np.float64).T
        columns, rows = np.nonzero(transposed)
        starts = np.searchsorted(columns, np.arange(transposed.shape[0] + 1)).astype(np.int32)
        return cls(transposed.shape[1], Compressed(starts, rows.astype(np.int32), transposed[columns, rows]))

    def __reduce__(self) -> Any:
        return Matrix, (self.row_count, self.by_column)  # without the copy by rows

    @cached_property
    def by_row(self) -> Compressed:
        return Compressed(*_sparse.transpose(*self.by_column, self.row_count))

    @property
    def column_count(self) -> int:
        return len(self.by_column.starts) - 1

    @property
    def nonzeros(self) -> int:
        return len(self.by_column.values)

    def times(self, point: Floats) -> Floats:
        """A·z."""
        return _sparse.scatter(*self.by_column, _vector(point, self.column_count), self.row_count)

    def transposed_times(self, multipliers: Floats) -> Floats:
        """Aᵀ·y."""
        return _sparse.gather(*self.by_column, _vector(multipliers, self.row_count))

    def with_values(self, values: Floats) -> "Matrix":
        """The same pattern with other values, given in the order of `by_column`."""
        return Matrix(self.row_count, self.by_column._replace(values=_vector(values, self.nonzeros)))

    def magnitudes(self) -> "Matrix":
        return self.with_values(np.abs(self.by_column.values))

    def select(self, rows: Mask, columns: Mask) -> "Matrix":
        new_row = np.where(rows, np.cumsum(rows) - 1, -1).astype(np.int32)
        kept = _sparse.select(*self.by_column, np.flatnonzero(columns).astype(np.int32), new_row)
        return Matrix(int(np.count_nonzero(rows)), Compressed(*kept))

    def to_dense(self) -> Floats:
        dense = np.zeros((self.row_count, self.column_count))
        dense[self.by_column.indices, self.by_column.owners()] = self.by_column.values
        return dense

    def to_scipy(self) -> Any:
        from scipy.sparse import csc_array

        starts, indices, values = self.by_column
        return csc_array((values, indices, starts), shape=(self.row_count, self.column_count), copy=True)


def _vector(values: Floats, length: int) -> Floats:
    # The kernels check no index, so a wrong length must stop here.
    if values.shape != (length,):
        raise ValueError(f"expected {length} values, got an array of shape {values.shape}")
    return np.ascontiguousarray(values, dtype=np.float64)

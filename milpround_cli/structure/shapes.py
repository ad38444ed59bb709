"""The rows of a normal form by their shape. Each table is made once, for all recognisers."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure import _arrays
from milpround_cli.structure.arrays import Array, marked, renumbered, scattered, tally
from milpround_cli.structure.scaling import binaries


class Entries(NamedTuple):
    """In the order of their rows."""

    rows: Array
    columns: Array
    values: Floats

    def where(self, is_kept: Mask) -> "Entries":
        return self if is_kept.all() else Entries(self.rows[is_kept], self.columns[is_kept], self.values[is_kept])

    def of(self, rows: Mask) -> "Entries":
        return self.where(rows[self.rows])


class Differences(NamedTuple):
    """Rows `tail − head + binaries ≤ side`. The arrays go by row, with -1 where it has no such column."""

    is_one: Mask
    tails: Array
    heads: Array


class Groups(NamedTuple):
    """Disjoint sets of binaries of which exactly one is 1."""

    of_column: Array  # or -1
    rows: Array


class Shapes:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.row_count, self.column_count = problem.row_count, problem.column_count
        self.is_binary = binaries(problem)
        by_row = problem.matrix.by_row
        self.lengths = by_row.lengths()
        self.entries = Entries(by_row.owners(), by_row.indices, by_row.values)
        is_binary = self.is_binary[by_row.indices]
        self.binary_entries, self.other_entries = self.entries.where(is_binary), self.entries.where(~is_binary)
        self.other_counts = tally(self.other_entries.rows, self.row_count)
        self.binary_counts = self.lengths - self.other_counts
        self.sides = problem.row_upper
        self.is_equality = problem.row_lower == problem.row_upper
        self.is_inequality = np.isinf(problem.row_lower)

    def rows_with(self, entries: Entries, is_counted: Mask) -> Mask:
        return marked(entries.rows[is_counted], self.row_count)

    def rows_within(self, columns: Mask) -> Mask:
        """Those that have no other column."""
        return ~self.rows_with(self.entries, ~columns[self.entries.columns])

    @cached_property
    def is_unit(self) -> Mask:
        """All coefficients are 1 or -1."""
        return ~self.rows_with(self.entries, np.abs(self.entries.values) != 1)

    @cached_property
    def negative_counts(self) -> Array:
        return tally(self.entries.rows[self.entries.values < 0], self.row_count)

    @cached_property
    def is_count(self) -> Mask:
        """The row is a plain sum of binaries."""
        return self.is_unit & (self.other_counts == 0) & (self.negative_counts == 0)

    @cached_property
    def is_one_of(self) -> Mask:
        return self.is_count & self.is_equality & (self.sides == 1)

    @cached_property
    def groups(self) -> Groups:
        rows = np.flatnonzero(self.is_one_of)
        # Where two families cross, the rows of one length make the most regular whole.
        lengths = self.lengths[rows]
        order = np.lexsort((lengths, -tally(lengths, 1)[lengths]))
        owners = _arrays.disjoint_rows(self.problem.matrix.by_row, rows[order].astype(np.int32), self.column_count)
        return Groups(renumbered(owners)[0], np.flatnonzero(marked(owners[owners >= 0], self.row_count)))

    @cached_property
    def ties(self) -> Array:
        """By row, the binary that must be 1 for any of its other columns to be positive; or else -1."""
        is_tie = self.is_inequality & (self.sides == 0) & (self.negative_counts == 1) & (self.lengths > 1)
        entries = self.binary_entries.where(is_tie[self.binary_entries.rows] & (self.binary_entries.values < 0))
        return scattered(entries.rows, entries.columns, self.row_count)

    @cached_property
    def differences(self) -> Differences:
        entries = self.other_entries.of(self.is_inequality & (self.other_counts <= 2))
        tails, heads = (
            scattered(entries.rows[is_end], entries.columns[is_end], self.row_count)
            for is_end in (entries.values == 1, entries.values == -1)
        )
        is_one = (self.other_counts > 0) & ((tails >= 0).astype(int) + (heads >= 0) == self.other_counts)
        return Differences(is_one, np.where(is_one, tails, -1), np.where(is_one, heads, -1))

"""A part is what one activity has in one row."""

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import least, most, tally
from milpround_cli.structure.shapes import Entries, Shapes


class Parts:
    def __init__(self, shapes: Shapes, entries: Entries) -> None:
        count = len(shapes.groups.rows)
        keys = entries.rows.astype(np.int64) * count + shapes.groups.of_column[entries.columns]
        keys, self.of_entry = np.unique(keys, return_inverse=True)
        self.entries, self.rows, self.groups = entries, keys // count, keys % count
        self.lengths = tally(self.of_entry, len(keys))
        self.counts = tally(self.rows, shapes.row_count)  # of parts, by row
        self.signs = tally(self.of_entry, len(keys), np.sign(entries.values)) / np.maximum(self.lengths, 1)

    def least(self, by_column: Floats) -> Floats:
        return least(self.of_entry, by_column[self.entries.columns], len(self.rows))

    def most(self, by_column: Floats) -> Floats:
        return most(self.of_entry, by_column[self.entries.columns], len(self.rows))

"""A problem with some rows dropped and others added. Its points are the original's."""

from dataclasses import dataclass, replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Floats, Mask, Matrix


@dataclass(frozen=True, eq=False)
class RowExchange:
    problem: Problem
    kept: Mask
    added: Compressed
    added_lower: Floats
    added_upper: Floats

    def transformed(self) -> Problem:
        problem, old, new = self.problem, self.problem.matrix.by_row, self.added
        entries = np.repeat(self.kept, old.lengths())
        lengths = np.concatenate([[0], old.lengths()[self.kept], new.lengths()])
        by_row = Compressed(
            np.cumsum(lengths).astype(np.int32),
            np.concatenate([old.indices[entries], new.indices]),
            np.concatenate([old.values[entries], new.values]),
        )
        return replace(
            problem,
            matrix=Matrix.from_rows(by_row, problem.column_count),
            row_lower=np.concatenate([problem.row_lower[self.kept], self.added_lower]),
            row_upper=np.concatenate([problem.row_upper[self.kept], self.added_upper]),
        )

    def project(self, point: Floats) -> Floats:
        return point

    restore = project

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        """Those of the added rows are lost, which weakens a bound but leaves it valid."""
        whole = np.zeros(len(self.kept))
        whole[self.kept] = multipliers[: np.count_nonzero(self.kept)]
        return whole

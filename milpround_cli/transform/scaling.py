"""Rows multiplied by positive factors. The agents need no such copy, since they scale their steps instead."""

from dataclasses import dataclass, replace

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats


@dataclass(frozen=True, eq=False)
class RowScaling:
    problem: Problem
    factors: Floats

    def transformed(self) -> Problem:
        problem, factors, entries = self.problem, self.factors, self.problem.matrix.by_column
        matrix = problem.matrix.with_values(entries.values * factors[entries.indices])
        return replace(
            problem, matrix=matrix, row_lower=problem.row_lower * factors, row_upper=problem.row_upper * factors
        )

    def project(self, point: Floats) -> Floats:
        return point

    restore = project

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        return multipliers * self.factors

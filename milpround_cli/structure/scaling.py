"""Undoes the signs and scales that a modeller has given to rows and columns."""

from dataclasses import dataclass

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure import _arrays
from milpround_cli.structure.arrays import marked, scattered, spanning_forest, tally

# Files hold twelve digits or more, and a quotient of two such numbers loses one.
_NOISE = 2e-11
# Continuous columns get new units only where that leaves this share of their rows with equal coefficients.
_EVEN_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Rescaled:
    """Each row is divided by its unit, and each column is measured in its own. Units may be negative."""

    problem: Problem
    row_units: Floats
    column_units: Floats

    def transformed(self) -> Problem:
        problem, rows, units, entries = self.problem, self.row_units, self.column_units, self.problem.matrix.by_column
        values = entries.values / rows[entries.indices]
        if np.any(units != 1):
            values *= np.repeat(units, entries.lengths())
        return Problem(
            _snapped(problem.cost * units),
            problem.constant,
            problem.matrix.with_values(_snapped(values)),
            *_ends(problem.row_lower, problem.row_upper, rows),
            *_ends(problem.lower, problem.upper, units),
            problem.is_integer,
        )

    def project(self, point: Floats) -> Floats:
        return point / self.column_units

    def restore(self, point: Floats) -> Floats:
        return point * self.column_units

    def restore_multipliers(self, multipliers: Floats) -> Floats:
        return multipliers / self.row_units


def binaries(problem: Problem) -> Mask:
    return problem.is_integer & (problem.lower == 0) & (problem.upper == 1)


def unit_columns(problem: Problem) -> Problem | Rescaled:
    """No column lies below zero, and times, loads or flows that meet in rows have one unit."""
    units = np.where(problem.upper <= 0, -1.0, 1.0) * _even_units(problem)
    return problem if np.all(units == 1) else Rescaled(problem, np.ones(problem.row_count), units)


def unit_rows(problem: Problem) -> Problem | Rescaled:
    """A row with one side has an upper one. With two sides, it has their middle above zero, or else most entries."""
    lower, upper, by_row = problem.row_lower, problem.row_upper, problem.matrix.by_row
    with np.errstate(invalid="ignore"):
        leaning = np.where(np.isinf(lower), 1.0, np.where(np.isinf(upper), -1.0, lower + upper))
    if (is_level := leaning == 0).any():
        leaning[is_level] = np.diff(np.append(0, np.cumsum(np.sign(by_row.values)))[by_row.starts])[is_level]
    units = np.where(leaning < 0, -1.0, 1.0) * _arrays.row_units(by_row, binaries(problem))
    return problem if np.all(units == 1) else Rescaled(problem, units, np.ones(problem.column_count))


def _even_units(problem: Problem) -> Floats:
    """Units in which the columns that are not binary have equal coefficients in each row, where such units exist."""
    by_row, count = problem.matrix.by_row, problem.column_count
    entries = np.flatnonzero(~(problem.is_integer & (problem.upper - problem.lower <= 1))[by_row.indices])
    rows = by_row.owners()[entries]
    follows = np.flatnonzero(rows[1:] == rows[:-1])
    before, after, rows = entries[follows], entries[follows + 1], rows[follows]
    sizes = np.abs(by_row.values[before] / by_row.values[after])
    is_uneven = marked(rows[np.abs(sizes - 1) > _NOISE], problem.row_count)[rows]
    if not is_uneven.any():
        return np.ones(count)
    # Even rows come first, so that a side constraint with weights cannot change a model that needs no change.
    lengths = tally(rows, problem.row_count)[rows]
    order = np.argsort(is_uneven * np.minimum(lengths, 255).astype(np.uint8), kind="stable")
    tails, heads, steps = by_row.indices[before], by_row.indices[after], np.log(sizes)
    roots, heights = spanning_forest(count, tails[order], heads[order], steps[order])
    is_left_uneven = marked(rows[np.abs(heights[heads] - heights[tails] - steps) > 1e-9], problem.row_count)
    is_even = tally(roots[tails], count, (is_left_uneven[rows] - (1 - _EVEN_SHARE)) / lengths) < 0
    # An integer column keeps its unit, and so sets that of its component.
    integers = np.flatnonzero(problem.is_integer)
    heights -= scattered(roots[integers], heights[integers], count, 0.0)[roots]
    is_even[roots[integers[np.abs(heights[integers]) > 1e-9]]] = False
    return np.where(is_even[roots] & (np.abs(heights) > 1e-9), np.exp(np.clip(heights, -30, 30)), 1.0)


def _snapped(values: Floats) -> Floats:
    whole = np.rint(values)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values - whole) <= np.minimum(_NOISE * np.abs(whole), 1e-7), whole, values)


def _ends(lower: Floats, upper: Floats, units: Floats) -> tuple[Floats, Floats]:
    one, other = _snapped(lower / units) + 0.0, _snapped(upper / units) + 0.0
    return np.where(units > 0, one, other), np.where(units > 0, other, one)

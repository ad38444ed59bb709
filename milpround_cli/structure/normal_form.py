"""One form for the many ways to write a model, on which structure is recognised and searched.

It is a presolve that keeps what the usual one would blur: it eliminates no flow, and tightens no big M.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.structure.arrays import marked
from milpround_cli.structure.definitions import write_out_cost, write_out_sums
from milpround_cli.structure.scaling import binaries, unit_columns, unit_rows
from milpround_cli.transform import _presolve
from milpround_cli.transform.presolve import Presolved
from milpround_cli.transform.presolvers.parallel_rows import merge_parallel_rows
from milpround_cli.transform.presolvers.removal import remove_settled
from milpround_cli.transform.presolvers.singleton_rows import singletons_to_bounds
from milpround_cli.transform.rows import RowExchange

_MOST_ROUNDS = 4


def normal_form(problem: Problem, is_over: Callable[[], bool] = lambda: False) -> Presolved | None:
    """None if the problem looks infeasible, or the run is over."""
    form = Presolved(problem)
    for steps, rounds in (
        ((write_out_cost, singletons_to_bounds, _settle_rows, remove_settled), _MOST_ROUNDS),
        ((merge_parallel_rows, remove_settled, unit_columns), 1),
        ((write_out_sums, _settle_rows, remove_settled, _split_ranges, unit_rows), 1),
    ):
        for _ in range(rounds):
            matrix = form.problem.matrix
            for step in steps:
                form.apply(step(form.problem))
                if form.is_empty or is_over():
                    return None
            if form.problem.matrix is matrix or form.problem.column_count == matrix.column_count:
                break
    return form


def _settle_rows(problem: Problem) -> Problem:
    """Drop the sides that cannot be violated, and fix the columns of a row that holds only at their bounds."""
    least, most = _presolve.activity_ranges(problem)
    lower, upper = problem.lower, problem.upper
    forces = (least >= problem.row_upper - 1e-9).astype(np.float64) - (most <= problem.row_lower + 1e-9)
    if forces.any():
        entries = problem.matrix.by_column
        pulls, columns = forces[entries.indices] * entries.values, entries.owners()
        lower, upper = lower.copy(), upper.copy()
        upper[columns[pulls > 0]] = lower[columns[pulls > 0]]
        lower[columns[pulls < 0]] = upper[columns[pulls < 0]]
    # An equality keeps both sides, since that is what it is known by.
    is_open = (problem.row_lower < problem.row_upper) | (most - least <= 1e-9)
    return replace(
        problem,
        lower=lower,
        upper=upper,
        row_lower=np.where(is_open & (least >= problem.row_lower - 1e-9), -np.inf, problem.row_lower),
        row_upper=np.where(is_open & (most <= problem.row_upper + 1e-9), np.inf, problem.row_upper),
    )


def _split_ranges(problem: Problem) -> Problem | RowExchange:
    """A range on times or flows is two rules, such as the two orders of a pair."""
    lower, upper = problem.row_lower, problem.row_upper
    is_split = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    if is_split.any():
        is_split &= marked(problem.matrix.by_column.indices_of(~binaries(problem)), problem.row_count)
    if not is_split.any():
        return problem
    copies = problem.matrix.select(is_split, np.ones(problem.column_count, bool)).by_row
    uppers = replace(problem, row_lower=np.where(is_split, -np.inf, lower))
    return RowExchange(uppers, is_split | True, copies, lower[is_split], np.full(is_split.sum(), np.inf))

"""Probing: fixes binary columns that propagation refutes, and ties together those that always move as one."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed
from milpround_cli.transform.presolvers._probing import Prober
from milpround_cli.transform.rows import RowExchange

# It goes on for another slice of work, up to this many, while the last one settled this share of the binaries.
_MOST_SLICES, _LEAST_SHARE = 8, 0.002
_SLICE_WORK = 8_000_000


def probe(problem: Problem) -> Problem | RowExchange | None:
    binaries = np.flatnonzero(problem.is_integer & (problem.lower == 0) & (problem.upper == 1))
    if len(binaries) == 0:
        return problem
    order = binaries[np.argsort(-problem.matrix.by_column.lengths()[binaries], kind="stable")].astype(np.int32)
    prober = Prober(problem)
    pairs = prober.equivalences()
    for _ in range(_MOST_SLICES):
        known = prober.finds + len(pairs)
        order, pairs = order[prober.probe(order, _SLICE_WORK) :], prober.equivalences()
        if prober.finds + len(pairs) - known <= _LEAST_SHARE * len(binaries):
            break
    if prober.is_empty:
        return None
    problem = problem.tightened(*prober.box(), problem.is_integer)
    if not pairs:
        return problem
    columns, views = np.array(pairs, dtype=np.int32).T
    sides = (views & 1).astype(np.float64)
    equalities = Compressed(
        np.arange(0, 2 * len(pairs) + 1, 2, dtype=np.int32),
        np.column_stack([columns, views >> 1]).ravel(),
        np.column_stack([np.ones(len(pairs)), 2 * sides - 1]).ravel(),
    )
    return RowExchange(problem, np.ones(problem.row_count, dtype=bool), equalities, sides, sides)

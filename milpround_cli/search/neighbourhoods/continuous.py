"""Fixes continuous columns too, where they alone would make a neighbourhood too large."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.search.nearness import distances_from
from milpround_cli.search.workspace import Workspace


def with_fewer_continuous(workspace: Workspace, part: Problem, is_open: Mask, best: Floats, room: float) -> Problem:
    """Keep about `room` nonzeros: near the free integer columns, and where `best` has slack to give or take."""
    heights = part.matrix.by_column.lengths()
    if heights[is_open].sum() <= room:
        return part
    is_free = is_open & part.is_integer
    keys = distances_from(part, is_free)
    is_movable = (best > part.lower) & (best < part.upper)
    if workspace.guide is not None:
        is_movable |= np.abs(workspace.guide - best) > 1e-3 * (1 + np.abs(best))
    keys *= np.where(is_movable, 0.2, 1.0) * (1 + workspace.random.random(len(keys)))
    columns = np.flatnonzero(is_open & ~part.is_integer)
    columns = columns[np.argsort(keys[columns])]
    fixed = columns[np.cumsum(heights[columns]) > max(room - heights[is_free].sum(), room / 2)]
    lower, upper = part.lower.copy(), part.upper.copy()
    lower[fixed] = upper[fixed] = best[fixed]
    return replace(part, lower=lower, upper=upper)

"""Rosters: blocks of binaries, each a line of days with rules on neighbouring days and a few totals."""

from dataclasses import replace

import numpy as np

from milpround_cli.structure.blocks import Blocks, find_blocks
from milpround_cli.structure.shapes import Shapes


def find_rosters(shapes: Shapes) -> Blocks | None:
    """Every column is a binary of a block, or a slack."""
    is_slack = (shapes.problem.matrix.by_column.lengths() <= 1) & ~shapes.is_binary
    if np.mean(~is_slack & ~shapes.is_binary) > 0.02 or (blocks := find_blocks(shapes)) is None:
        return None
    decisions = blocks.columns & shapes.is_binary
    rows = blocks.rows & shapes.rows_within(decisions)
    # Without rules that overlap, a block has no line to follow.
    if np.mean(blocks.mean_supports[blocks.rows] >= 1) < 0.5:
        return None
    return replace(blocks, rows=rows, decisions=decisions, derived=decisions & False)

"""The most general structure: some binaries are the decisions, and all other columns follow from them."""

import numpy as np

from milpround_cli.structure.arrays import marked
from milpround_cli.structure.followers import find_followers
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes


def find_decisions(shapes: Shapes) -> Structure | None:
    """The choices of one among many come first, and any binary that does not follow from those is a decision too."""
    problem, decisions = shapes.problem, shapes.groups.of_column >= 0
    if decisions.any():
        decisions |= find_followers(problem, decisions).is_open & shapes.is_binary
    else:
        decisions = shapes.is_binary & ~marked(shapes.ties[shapes.ties >= 0], shapes.column_count)
    if decisions.sum() < 10 or find_followers(problem, decisions).is_open.any():
        return None
    return Structure(np.zeros(shapes.row_count, bool), decisions, decisions & False)

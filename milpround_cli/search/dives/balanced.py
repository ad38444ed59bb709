"""Rounds a guide with an eye on each row's running error, where propagation would see a violation too late."""

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.search.dives._balance import Balance
from milpround_cli.search.dives.fixing import in_slices
from milpround_cli.search.dives.plans import ordered
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace

# How far the guide moves towards the best point, by turns.
_RETREATS = (0.02, 0.006, 0.05)
# A rounding that is cut short is worth little, so it may take this many times its turn.
_MOST_OVERRUN = 5.0


def balanced_rounding(workspace: Workspace, turn: int, budget: Budget) -> Floats | None:
    """Each choice is judged by the augmented Lagrangian. The point may still violate rows. None if time runs out."""
    problem, guide, multipliers, diver = workspace.problem, workspace.guide, workspace.multipliers, workspace.free_diver
    assert guide is not None and multipliers is not None
    doubt = np.where(problem.is_integer, np.abs(guide - np.rint(guide)), 0.0)
    masses, (_, rows, values) = doubt + 1e-3, problem.matrix.by_column
    by_entry = np.repeat(masses, problem.matrix.by_column.lengths())
    # What one rounding typically does to a row, and to the objective.
    totals = [
        np.bincount(rows, weights, problem.row_count) + 1e-12 for weights in (by_entry * np.abs(values), by_entry)
    ]
    sizes = totals[0] / totals[1]
    price = (np.abs(multipliers) @ totals[0] + np.abs(problem.cost) @ masses) / masses.sum() or 1.0
    stiffness = (0.3, 10.0)[turn // 2 % 2] * (np.abs(multipliers) + price / sizes) / sizes
    noise = workspace.random.random(len(guide))
    keys = noise if turn % 2 else 1e-3 * noise - guide % 1
    keys = np.where(doubt > 0.01, keys, np.where(guide > problem.lower + 0.5, noise - 3, noise + 2))
    diver.restart()
    workspace.clock.charge(10 * problem.matrix.nonzeros)
    shifts = multipliers / stiffness
    if workspace.point is not None:
        # Aim a little towards the best point: the room that it leaves in the rows can take the rounding errors.
        retreat = _RETREATS[turn % len(_RETREATS)] * (workspace.point - guide)
        guide = np.where(problem.is_integer, guide, guide + retreat)
        shifts -= problem.matrix.times(retreat) * (problem.row_lower < problem.row_upper)
    balance = Balance(diver, problem, guide, shifts, stiffness / 2)
    if not in_slices(balance.round, diver, ordered(workspace, keys), budget.part(_MOST_OVERRUN), heeds_budget=True):
        return None
    return workspace.inside(np.clip(guide, *diver.box()))

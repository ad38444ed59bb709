"""In which order a dive takes the integer columns, and which value it tries first."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.search.tuning import FAR
from milpround_cli.search.workspace import Workspace


class Plan(NamedTuple):
    order: Indices
    target: Floats


def ordered(workspace: Workspace, keys: Floats) -> Indices:
    """The integer columns by rising key."""
    return workspace.integers[np.argsort(keys[workspace.integers])]


def corner(workspace: Workspace, is_up: Mask) -> Floats:
    problem = workspace.problem
    bounds = np.where(is_up, problem.upper, problem.lower)
    return workspace.inside(np.where(np.abs(bounds) < FAR, bounds, 0.0))


def blind_plan(workspace: Workspace, turn: int) -> Plan:
    """A plan that needs no LP. The turns go through the safe side, the bold side and the cheap side of the box."""
    problem, (down, up) = workspace.problem, workspace.locks
    is_binary = problem.upper - problem.lower == 1
    if turn % 3 == 0:
        target = corner(workspace, down > up)
    elif turn % 3 == 1:
        target = corner(workspace, (down > up) | ((down == up) & is_binary))
    else:
        target = corner(workspace, (problem.cost < 0) | ((problem.cost == 0) & (down > up)))
    if turn < 2:
        # Files tend to list what matters first.
        return Plan(workspace.integers, target)
    noise = workspace.random.random(problem.column_count)
    cheapness = np.where(target > problem.lower, problem.cost, -problem.cost) / (1 + down + up)
    return Plan(ordered(workspace, cheapness * (1 + noise) + 1e-9 * noise if turn % 2 else noise - is_binary), target)


def guided_plan(workspace: Workspace, guide: Floats, turn: int) -> Plan:
    """Round a guide. The surest columns go first, so that propagation decides the doubtful ones."""
    problem = workspace.problem
    noise = workspace.random.random(problem.column_count)
    fraction = guide - np.floor(guide + 1e-6)
    blur = 1e-6 if turn < 3 else 0.3 * workspace.random.random()
    is_raised = guide > problem.lower + 1e-3
    if turn % 3 == 0:
        # Largest values first and upwards, as choices of one among many need.
        target = np.ceil(guide - np.where(problem.upper - problem.lower == 1, 1e-3, 0.5))
        keys = np.where(is_raised, -np.where(fraction < 1e-3, 1, fraction) + blur * noise, 1 + _unlikeliness(workspace))
    else:
        threshold = 0.5 if turn % 3 == 1 else np.clip(noise, 0.05, 0.95)
        target = np.floor(guide + 1 - threshold)
        distance = np.abs(target - guide) + blur * workspace.random.random(problem.column_count)
        keys = distance + np.where(target > problem.lower, -1, -1e-3 * _unlikeliness(workspace))
    # A column that only pays for the others, such as a capacity, is too low in the LP. Propagation will raise it.
    down, up = workspace.locks
    is_paying = np.where(problem.cost > 0, up == 0, down == 0) & (problem.cost != 0)
    keys[is_paying & ((problem.upper - problem.lower > 1) | (turn % 4 == 3))] += 10
    return Plan(ordered(workspace, keys), np.where(problem.is_integer, target, guide))


def start_plan(workspace: Workspace, start: Floats) -> Plan:
    """Keep what can be kept of a start, its nonzeros first. NaN marks a column for which it has no value."""
    is_missing = np.isnan(start)
    target = np.where(is_missing, blind_plan(workspace, 0).target, start)
    return Plan(ordered(workspace, np.where(is_missing, 2.0, start == 0)), target)


def _unlikeliness(workspace: Workspace) -> Floats:
    """Between 0 and 1: lowest for the columns that the LP prices out most clearly."""
    costs = workspace.problem.cost if workspace.reduced_costs is None else workspace.reduced_costs
    return 1 - np.abs(costs) / (np.abs(costs).max(initial=0) + 1e-9)

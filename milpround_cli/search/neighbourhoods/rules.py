"""Which integer columns to fix around a point. They are fixed in the order of a rule, until few enough are free."""

from collections.abc import Callable

import numpy as np

from milpround_cli.core.sparse import Floats, Indices, Matrix
from milpround_cli.search._graph import distances, spread
from milpround_cli.search.dives.plans import ordered
from milpround_cli.search.workspace import Workspace

# Takes the centre and the share of the integer columns that will stay free.
Neighbourhood = Callable[[Workspace, Floats, float], Indices]


def _noise(workspace: Workspace) -> Floats:
    return workspace.random.random(workspace.problem.column_count)


def _promise(workspace: Workspace) -> Floats:
    """Between 0 and 1, and noisy: highest for the columns that the LP is least sure of."""
    if workspace.reduced_costs is None:
        return _noise(workspace)
    sizes = np.abs(workspace.reduced_costs)
    typical = float(np.mean(sizes)) + 1e-9
    return typical / (typical + (sizes + 0.01 * typical) * (0.5 + _noise(workspace)))


def _distances(workspace: Workspace, centre: Floats, size: float) -> Floats:
    """How late a growth through the rows reaches each column, from a few costly or random ones."""
    problem, random = workspace.problem, workspace.random
    is_dear = problem.cost * (centre - np.where(problem.cost > 0, problem.lower, problem.upper).clip(-1e9, 1e9)) > 1e-9
    candidates = np.flatnonzero(is_dear) if is_dear.any() and random.random() < 0.6 else workspace.integers
    starts, rows, _ = problem.matrix.by_column
    chosen = random.choice(candidates, random.integers(1, 4))
    seeds = np.concatenate([rows[starts[column] : starts[column + 1]] for column in chosen])
    longest = max(20, int(size * problem.column_count / 2))
    return spread(problem.matrix, random.permutation(seeds).astype(np.int32), longest, int(random.integers(2**62)))


def rins(workspace: Workspace, centre: Floats, size: float) -> Indices:
    """Free what the guide would change."""
    assert workspace.guide is not None
    disagreement = np.minimum(np.abs(workspace.guide - centre), 1)
    keys = np.where(disagreement > 0.01, 1 + disagreement * (0.3 + _noise(workspace)), _promise(workspace))
    return ordered(workspace, keys)


def nearby(workspace: Workspace, centre: Floats, size: float) -> Indices:
    return ordered(workspace, _noise(workspace) - _distances(workspace, centre, size))


def _release(workspace: Workspace, centre: Floats, size: float, keys: Floats) -> Indices:
    """Free a share of the columns that are off zero, and with them the zeros that they had ruled out."""
    integers = workspace.integers
    support, zeros = integers[centre[integers] != 0], integers[centre[integers] == 0]
    kept = support[np.argsort(-keys[support])][: max(0, len(support) - 3 - int(size**0.5 * len(support) * 0.8))]
    promise = _promise(workspace) + (0 if workspace.guide is None else np.abs(workspace.guide))
    return np.concatenate([kept, zeros[np.argsort(promise[zeros])]])


def release_any(workspace: Workspace, centre: Floats, size: float) -> Indices:
    return _release(workspace, centre, size, _noise(workspace))


def release_nearby(workspace: Workspace, centre: Floats, size: float) -> Indices:
    return _release(workspace, centre, size, _distances(workspace, centre, size) + _noise(workspace))


def window(workspace: Workspace, centre: Floats, size: float) -> Indices:
    """Free a run of columns, since a file's order often follows time or place."""
    count = workspace.problem.column_count
    middle = workspace.random.choice(workspace.integers)
    return ordered(workspace, -np.abs((np.arange(count) - middle + count / 2) % count - count / 2))


def scattered(workspace: Workspace, centre: Floats, size: float) -> Indices:
    """Free the columns of random rows."""
    matrix, random = workspace.problem.matrix, workspace.random
    seeds = random.permutation(np.flatnonzero(matrix.by_row.lengths() <= max(20, size * matrix.column_count / 2)))
    return ordered(workspace, _noise(workspace) - spread(matrix, seeds.astype(np.int32), 0, 0))


def blocks(workspace: Workspace, centre: Floats, size: float) -> Indices:
    """Free whole blocks, more often those that the guide would change."""
    assert workspace.blocks is not None
    labels, problem = workspace.blocks.labels, workspace.problem
    keys = _noise(workspace)
    if workspace.guide is not None and workspace.random.random() < 0.7:
        changes = np.bincount(labels, problem.is_integer * np.minimum(np.abs(workspace.guide - centre), 1), len(keys))
        keys *= 0.3 + np.minimum(changes, 4)
    return ordered(workspace, keys[labels])


def periods(workspace: Workspace, centre: Floats, size: float) -> Indices:
    """Free the columns around one coupling row in many blocks: in a model of time, a window of periods."""
    assert workspace.blocks is not None
    labels, rows, longest = workspace.blocks
    matrix, random = workspace.problem.matrix, workspace.random
    steps = _steps_from(matrix, random.choice(rows, 1), longest, int(random.integers(2, 6)))
    return ordered(workspace, -steps * (1 + random.choice([0.1, 4.0]) * _noise(workspace)[labels]))


def _steps_from(matrix: Matrix, rows: Indices, longest: int, shortest: int) -> Floats:
    """The distance of each column from `rows`, where a step through a long row counts as many."""
    lengths = matrix.by_row.lengths()
    return (
        distances(matrix, rows, np.where(lengths <= longest, np.maximum(1, lengths // shortest), 0).astype(np.int32))
        + 1
    )


def crossover(workspace: Workspace, centre: Floats, size: float) -> Indices:
    """Free what other points of the pool do differently."""
    members, keys = workspace.pool.members[1:], _promise(workspace)
    near = _distances(workspace, centre, size)
    for weight, place in enumerate(workspace.random.permutation(len(members))[:3]):
        differs = workspace.integers[members[place][1] != centre[workspace.integers]]
        keys[differs] = np.maximum(keys[differs], 6 - weight - near[differs] / (1 + near.max()))
    return ordered(workspace, keys)


def is_possible(rule: Neighbourhood, workspace: Workspace) -> bool:
    if workspace.point is None or len(workspace.integers) == 0 or (rule is rins and workspace.guide is None):
        return False
    if rule in (blocks, periods):
        return not workspace.is_huge and workspace.blocks is not None
    return rule is not crossover or len(workspace.pool.members) > 2

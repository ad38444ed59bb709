"""A specialist's input, read back from a model's file by the names that the generators give to rows and columns."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from milpround_cli import read_model
from milpround_cli.core.model import Model

Data = dict[str, Any]


def _family(names: Any, family: str) -> dict[tuple[int, ...], int]:
    """From the numbers in each name to its position."""
    parts = ((name.rpartition(family + "_"), place) for place, name in enumerate(names))
    return {tuple(map(int, rest.split("_"))): place for (before, found, rest), place in parts if found and not before}


def problem_data(path: Path) -> Data | None:
    """None for a model that neither specialist can take."""
    model = read_model(path)
    if arcs := _family(model.column_names, "go"):
        return _routes(model, arcs)
    if _family(model.row_names, "resource"):
        return _project(model)
    return _shop(model) if _family(model.row_names, "order") and _family(model.column_names, "before") else None


def _routes(model: Model, arcs: dict[tuple[int, ...], int]) -> Data:
    size, matrix = max(max(arc) for arc in arcs) + 1, model.matrix.to_scipy()
    lengths, demands, capacity = np.zeros((size, size), int), [0] * size, 1
    for arc, column in arcs.items():
        lengths[arc] = model.cost[column]
    is_tour = (0,) in _family(model.row_names, "leave")
    if not is_tour and (loads := _family(model.column_names, "load")):
        demands[1:], capacity = [int(model.lower[loads[i,]]) for i in range(1, size)], model.upper[loads[1,]]
    elif not is_tour:
        deliveries = _family(model.row_names, "delivers")
        demands[1:] = [abs(int(model.row_upper[deliveries[i,]])) for i in range(1, size)]
        capacity = abs(matrix[_family(model.row_names, "carries")[0, 1], arcs[0, 1]])
    return {
        "kind": "routes",
        "lengths": lengths.tolist(),
        "demands": demands,
        "capacity": int(capacity),
        "is_tour": is_tour,
    }


def _shop(model: Model) -> Data:
    """An activity is a list of modes, each a duration and what it needs of each resource."""
    from scipy.sparse.csgraph import connected_components

    starts, orders, matrix = (
        _family(model.column_names, "start"),
        _family(model.row_names, "order"),
        model.matrix.to_scipy(),
    )
    steps, uses = sorted(starts), _family(model.column_names, "uses")
    modes = defaultdict(list)
    for (job, step, machine), column in uses.items():
        modes[job, step].append((abs(int(matrix[orders[job, step], column])), {machine: 1}))
    if not uses:
        is_apart = np.array([name.startswith("apart") for name in model.row_names])
        meetings = abs(matrix.tocsr()[is_apart][:, [starts[step] for step in steps]])
        for step, machine in zip(steps, connected_components(meetings.T @ meetings)[1].tolist(), strict=True):
            modes[step].append((int(model.row_lower[orders[step]]), {machine: 1}))
    arcs = [(place - 1, place) for place, (_, step) in enumerate(steps) if step]
    machines = {machine for own in modes.values() for _, needs in own for machine in needs}
    activities = [modes[step] for step in steps]
    return {"kind": "schedule", "activities": activities, "arcs": arcs, "capacities": dict.fromkeys(machines, 1)}


def _project(model: Model) -> Data:
    starts, by_column = _family(model.column_names, "start"), model.matrix.by_column
    resources = {row: key for key, row in _family(model.row_names, "resource").items()}
    firsts = {}
    for key in sorted(starts):
        firsts.setdefault(key[0], starts[key])
    activities = []
    for column in firsts.values():
        span = slice(by_column.starts[column], by_column.starts[column + 1])
        entries = zip(by_column.indices[span].tolist(), by_column.values[span].tolist(), strict=True)
        needs = {resources[row]: int(value) for row, value in entries if row in resources}
        activities.append([(len({period for _, period in needs}), {kind: need for (kind, _), need in needs.items()})])
    capacities = {kind: int(model.row_upper[row]) for row, (kind, _) in resources.items()}
    numbers = {activity: number for number, activity in enumerate(firsts)}
    arcs = [(numbers[before], numbers[after]) for before, after in _family(model.row_names, "order")]
    return {"kind": "schedule", "activities": activities, "arcs": arcs, "capacities": capacities}

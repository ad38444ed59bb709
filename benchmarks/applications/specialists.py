"""A specialist on a problem's own data: `python benchmarks/applications/specialists.py DATA SECONDS`.

PyVRP takes routes, and CP-SAT with intervals takes schedules. It prints the objective, which is the specialist's word.
"""

import json
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

START = time.monotonic()
# CP-SAT's neighbourhood searches only run with this many workers, even on one core.
WORKERS = 8


def left(seconds: float) -> float:
    return max(0.01, seconds - (time.monotonic() - START))


def routes(data: dict[str, Any], seconds: float) -> float | None:
    import numpy as np
    import pyvrp
    from pyvrp.stop import MaxRuntime

    lengths = np.array(data["lengths"])
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in lengths],
        [pyvrp.Client(place, delivery=[demand]) for place, demand in enumerate(data["demands"]) if place],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(1 if data["is_tour"] else len(lengths) - 1, capacity=[data["capacity"]])],
        [lengths],
        [0 * lengths],
    )
    result = pyvrp.solve(problem, MaxRuntime(left(seconds)), collect_stats=False)
    return result.cost() if result.is_feasible() else None


def schedule(data: dict[str, Any], seconds: float) -> float | None:
    from ortools.sat.python import cp_model

    model, users, spans = cp_model.CpModel(), defaultdict(list), []
    horizon = sum(max(duration for duration, _ in modes) for modes in data["activities"])
    makespan = model.new_int_var(0, horizon, "")
    for modes in data["activities"]:
        start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
        chosen = [model.new_bool_var("") for _ in modes]
        length = model.new_int_var_from_domain(cp_model.Domain.from_values([duration for duration, _ in modes]), "")
        model.new_interval_var(start, length, end, "")
        model.add_exactly_one(chosen)
        model.add(makespan >= end)
        spans.append((start, end))
        for is_chosen, (duration, needs) in zip(chosen, modes, strict=True):
            model.add(length == duration).only_enforce_if(is_chosen)
            interval = model.new_optional_fixed_size_interval_var(start, duration, is_chosen, "")
            for resource, need in needs.items():
                users[resource].append((interval, need))
    for before, after in data["arcs"]:
        model.add(spans[after][0] >= spans[before][1])
    for resource, capacity in data["capacities"].items():
        intervals, needs = zip(*users[resource], strict=True)
        if capacity == 1:
            model.add_no_overlap(intervals)
        else:
            model.add_cumulative(intervals, needs, capacity)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = left(seconds), WORKERS
    return solver.objective_value if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    print(json.dumps({"routes": routes, "schedule": schedule}[given["kind"]](given, float(sys.argv[2]))))

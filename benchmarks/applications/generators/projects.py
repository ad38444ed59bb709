"""Time-indexed schedules. `size` counts the activities."""

from random import Random
from typing import Literal

import pulp
import pyomo.environ as pyomo
from pulp import lpSum

from benchmarks.applications.generators.writing import binaries, variable, variables


def project(
    size: int, random: Random, *, orders: Literal["sums", "periods", "columns"] = "sums", mode_count: int = 1
) -> pulp.LpProblem:
    """The orders compare sums of times, forbid pairs period by period, or compare columns for the starts.

    With several modes, the faster ones cost more of a budget.
    """
    problem, resources, modes = pulp.LpProblem("project"), range(3), range(mode_count)
    times = {(a, m): time + 2 * m for a in range(size) for time in [random.randint(2, 8)] for m in modes}
    needs = {
        (a, m, r): max(need - m, 0)
        for a in range(size)
        for r in resources
        for need in [random.randint(0, 9)]
        for m in modes
    }
    capacity, horizon = 10 + size // 8, 20 + 5 * size if size < 20 else 50 + 2 * size
    arcs = sorted({(random.randrange(max(0, b - 25), b), b) for b in range(size // 6 + 1, size) for _ in range(2)})
    starts = binaries(problem, "start", [(a, m, t) for a, m in times for t in range(horizon - times[a, m] + 1)])
    own = {a: [(m, t) for m in modes for t in range(horizon - times[a, m] + 1)] for a in range(size)}
    begin = {a: lpSum(t * starts[a, m, t] for m, t in own[a]) for a in own}
    lasts = {a: lpSum(times[a, m] * starts[a, m, t] for m, t in own[a]) for a in own}
    makespan = variable(problem, "makespan")
    problem += makespan
    if orders == "columns":
        sums, begin = begin, variables(problem, "begin", own)
        lasts = {a: times[a, 0] for a in own}
        for a in own:
            problem += begin[a] == sums[a], f"begins_{a}"
    for a in own:
        problem += lpSum(starts[a, m, t] for m, t in own[a]) == 1, f"once_{a}"
        problem += makespan >= begin[a] + lasts[a], f"ends_{a}"
    for a, b in arcs:
        if orders != "periods":
            problem += begin[b] >= begin[a] + lasts[a], f"order_{a}_{b}"
        for now in range(horizon - times[a, 0] + 1 if orders == "periods" else 0):
            late = lpSum(starts[a, m, t] for m, t in own[a] if t >= now)
            problem += late + lpSum(starts[b, m, t] for m, t in own[b] if t < now + times[a, 0]) <= 1
    for r in resources:
        for now in range(horizon):
            running = [(a, m, t) for (a, m), time in times.items() for t in range(now - time + 1, now + 1)]
            load = [needs[a, m, r] * starts[a, m, t] for a, m, t in running if (a, m, t) in starts and needs[a, m, r]]
            problem += lpSum(load) <= capacity, f"resource_{r}_{now}"
    if mode_count > 1:
        prices = [random.randint(1, 9) for _ in own]
        spent = lpSum(prices[a] * (mode_count - m) * column for (a, m, _), column in starts.items())
        problem += spent <= sum(prices) * 0.6 * mode_count + 9, "budget"
    return problem


def single_machine(size: int, random: Random) -> pyomo.ConcreteModel:
    """Weighted tardiness with release dates. No row states a time."""
    model, times = pyomo.ConcreteModel(), [random.randint(1, 10) for _ in range(size)]
    horizon = 3 * sum(times) // 2
    releases, weights = [random.randint(0, horizon // 3) for _ in times], [random.randint(1, 9) for _ in times]
    dues = [release + random.randint(0, horizon // 4) for release in releases]
    options = [(j, t) for j in range(size) for t in range(releases[j], horizon - times[j] + 1)]
    model.start = pyomo.Var(options, within=pyomo.Binary)
    lateness = (weights[j] * max(t + times[j] - dues[j], 0) * model.start[j, t] for j, t in options)
    model.cost = pyomo.Objective(expr=sum(lateness))
    model.rules = rules = pyomo.ConstraintList()
    for job in range(size):
        rules.add(sum(model.start[j, t] for j, t in options if j == job) == 1)
    for now in range(min(releases), horizon):
        running = [(j, t) for j in range(size) for t in range(now - times[j] + 1, now + 1)]
        rules.add(sum(model.start[key] for key in running if key in model.start) <= 1)
    return model

"""Sequences on machines. `size` counts the jobs."""

import itertools
from random import Random

import pulp
import pyomo.environ as pyomo
from pulp import lpSum

from benchmarks.applications.generators.writing import binaries, variable, variables


def job_shop(size: int, random: Random, *, has_rules: bool = False) -> pulp.LpProblem:
    """Manne's pairs. The rules give some jobs a deadline, and tie some orders to each other."""
    problem, count = pulp.LpProblem("job_shop"), min(max(2, 3 * size // 4), 20)
    steps = list(itertools.product(range(size), range(count)))
    routes, times = [random.sample(range(count), count) for _ in range(size)], {s: random.randint(1, 99) for s in steps}
    horizon = sum(times.values())
    start, makespan = variables(problem, "start", steps, 0, horizon), variable(problem, "makespan", 0, horizon)
    problem += makespan
    for j, o in steps:
        problem += start.get((j, o + 1), makespan) >= start[j, o] + times[j, o], f"order_{j}_{o}"
    pairs = [(m, j, k) for m in range(count) for j, k in itertools.combinations(range(size), 2)]
    before = binaries(problem, "before", pairs)
    for m, j, k in pairs:
        one, other = (j, routes[j].index(m)), (k, routes[k].index(m))
        problem += start[other] >= start[one] + times[one] - horizon * (1 - before[m, j, k]), f"apart_{m}_{j}_{k}"
        problem += start[one] >= start[other] + times[other] - horizon * before[m, j, k], f"apart_{m}_{k}_{j}"
    for j in range(0, size if has_rules else 0, 5):
        problem += start[j, count - 1] <= 1.5 * sum(times[j, o] for o in range(count)), f"deadline_{j}"
        one, other = random.sample(pairs, 2)
        problem += before[one] + before[other] <= 1, f"not_both_{j}"
    return problem


def flexible_shop(size: int, random: Random, *, has_rules: bool = False) -> pulp.LpProblem:
    """Each operation has a choice of machines. The rule is a budget for energy, of which fast machines use more."""
    problem, count = pulp.LpProblem("flexible_shop"), max(2, 2 * size // 3)
    steps = list(itertools.product(range(size), range(count)))
    times = {
        (*s, m): random.randint(5, 20)
        for s in steps
        for m in random.sample(range(count), random.randint(1, min(4, count)))
    }
    horizon, choices = 20 * len(steps), {s: [m for m in range(count) if (*s, m) in times] for s in steps}
    start, makespan = variables(problem, "start", steps, 0, horizon), variable(problem, "makespan", 0, horizon)
    uses = binaries(problem, "uses", times)
    problem += makespan
    for j, o in steps:
        problem += lpSum(uses[j, o, m] for m in choices[j, o]) == 1, f"assign_{j}_{o}"
        duration = lpSum(times[j, o, m] * uses[j, o, m] for m in choices[j, o])
        problem += start.get((j, o + 1), makespan) >= start[j, o] + duration, f"order_{j}_{o}"
    for one, other in itertools.combinations(steps, 2):
        if one[0] != other[0] and (shared := set(choices[one]) & set(choices[other])):
            (before,) = binaries(problem, "before", [(*one, *other)]).values()
            for m in sorted(shared):
                away = 2 - uses[(*one, m)] - uses[(*other, m)]
                problem += start[other] >= start[one] + times[(*one, m)] - horizon * (1 - before + away)
                problem += start[one] >= start[other] + times[(*other, m)] - horizon * (before + away)
    if has_rules:
        energy = {key: 25 - time + random.randint(0, 9) for key, time in times.items()}
        mean = sum(sum(energy[(*s, m)] for m in choices[s]) / len(choices[s]) for s in steps)
        problem += lpSum(energy[key] * uses[key] for key in uses) <= round(mean), "energy"
    return problem


def parallel_machines(size: int, random: Random) -> pyomo.ConcreteModel:
    """Weighted tardiness with setup times, with completion times of their own and an order for each machine."""
    jobs, machines, model = range(size), range(2 + size // 20), pyomo.ConcreteModel()
    times = {(j, m): random.randint(20, 99) for j in jobs for m in machines}
    setups = {pair: random.randint(1, 19) for pair in itertools.permutations(jobs, 2)}
    model.start, model.end, model.late = (pyomo.Var(jobs, within=pyomo.NonNegativeReals) for _ in range(3))
    model.on = pyomo.Var(jobs, machines, within=pyomo.Binary)
    model.before = pyomo.Var(list(setups), machines, within=pyomo.Binary)
    model.cost = pyomo.Objective(expr=sum(random.randint(1, 9) * model.late[j] for j in jobs))
    model.rules = rules = pyomo.ConstraintList()
    for j in jobs:
        rules.add(sum(model.on[j, m] for m in machines) == 1)
        rules.add(model.end[j] == model.start[j] + sum(times[j, m] * model.on[j, m] for m in machines))
        rules.add(model.late[j] >= model.end[j] - random.randint(0, 40 * size // len(machines)))
    for (j, k), m in itertools.product(setups, machines):
        rules.add(model.start[k] >= model.end[j] + setups[j, k] - 120 * size * (1 - model.before[j, k, m]))
        if j < k:
            rules.add(model.before[j, k, m] + model.before[k, j, m] >= model.on[j, m] + model.on[k, m] - 1)
    return model


def flow_shop(size: int, random: Random) -> pyomo.ConcreteModel:
    """All machines take the jobs in one order. The times are whole completion times."""
    jobs, machines, model = range(size), range(2 + size // 4), pyomo.ConcreteModel()
    times = {(j, m): random.randint(1, 99) for j in jobs for m in machines}
    pairs, big = list(itertools.permutations(jobs, 2)), sum(times.values())
    model.end = pyomo.Var(jobs, machines, within=pyomo.NonNegativeIntegers)
    model.before, model.makespan = pyomo.Var(pairs, within=pyomo.Binary), pyomo.Var()
    model.cost = pyomo.Objective(expr=model.makespan)
    model.rules = rules = pyomo.ConstraintList()
    for j, m in times:
        rules.add(model.end[j, m] >= (model.end[j, m - 1] if m else 0) + times[j, m])
    for j in jobs:
        rules.add(model.makespan >= model.end[j, machines[-1]])
    for j, k in pairs:
        if j < k:
            rules.add(model.before[j, k] + model.before[k, j] == 1)
        for m in machines:
            rules.add(model.end[k, m] >= model.end[j, m] + times[k, m] - big * (1 - model.before[j, k]))
    return model
